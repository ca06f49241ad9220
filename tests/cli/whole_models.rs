//! `fit` on awkward data and from pipes, Ctrl-C, `merge` of models and `inspect` of a model.

use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::lab::*;

fn with_cases() -> Lab {
    let lab = Lab::new();
    for name in ["units.npy", "masked.npy", "offset.npy", "groups.npy", "hundreds.npy", "outlier_first.csv"] {
        std::fs::copy(project("tests/cases").join(name), lab.path(name)).unwrap();
    }
    lab
}

fn facts(lab: &Lab, file: &str) -> Value {
    serde_json::from_str(&lab.run(&format!("inspect {file} --json")).exits(0).out).unwrap()
}

fn scores(lab: &Lab, model: &str, data: &str) -> Vec<f64> {
    lab.run(&format!("transform {model} {data} --out scores.csv")).exits(0);
    lab.numbers("scores.csv")
}

/// Rows of 6 entries, as lines of a table.
fn lines(rows: std::ops::Range<u32>) -> String {
    let entry = |i: u32, j: u32| (f64::from(6 - j) * (f64::from(i).powi(2) * f64::from(j + 1)).sin()).to_string();
    rows.map(|i| (0..6).map(|j| entry(i, j)).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn awkward_data_gives_the_right_model_and_a_word_about_it() {
    let lab = with_cases();
    lab.run("fit units.npy -a pca -k 3 --out m.h5").exits(0).says("--standardize");
    lab.run("fit hundreds.npy -a kpca -k 2 --out m.h5").exits(0).says("sigma=median");
    lab.run("fit outlier_first.csv -a rriga -k 2 --center none --out m.h5").exits(0);
    for method in ["pca", "riga", "grouse", "kpca"] {
        lab.run(&format!("fit masked.npy -a {method} -k 2 --out m.h5")).exits(0).says("missing in every sample");
        assert!(scores(&lab, "m.h5", "masked.npy").iter().all(|score| score.is_finite()));
    }
    lab.run("fit offset.npy -a isvd -k 2 --center none --param center=true --out m.h5").exits(0);
    lab.run("transform m.h5 offset.npy --out s.npy").exits(0);
    assert!(facts(&lab, "s.npy")["mean"].as_f64().unwrap().abs() < 1e-9);
}

#[test]
fn a_pipe_gives_what_the_file_gives() {
    let lab = with_cases();
    lab.write("x.csv", lines(0..60));
    let fits = [
        ("groups.npy", "-a kpca -k 2"),
        ("groups.npy", "-a kpca -k 2 --center running"),
        ("x.csv", "-a online-kriga -k 2"),
        ("x.csv", "-a isvd -k 2 --param features=20"),
        ("x.csv", "-a pcp -k 2"),
        ("x.csv", "-a tga -k 2"),
        ("x.csv", "-k 2"),
        ("x.csv", "-k 0.8 --standardize"),
        ("x.csv", "-a riga -k 2 --center median --axes"),
    ];
    for (data, options) in fits {
        lab.run(&format!("fit {data} {} --out file.h5", options.replace(" --center running", ""))).exits(0);
        lab.shell(&format!("cat {data} | grassbench fit - {options} --out pipe.h5")).exits(0);
        assert_close(&scores(&lab, "pipe.h5", data), &scores(&lab, "file.h5", data), 1e-9);
    }
}

#[test]
fn a_job_that_can_t_fit_is_refused_before_the_data_is_read() {
    let lab = Lab::new();
    // The file has holes in place of its 480 GB, and a pass over them would take minutes.
    let header = format!("{:117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (200000, 300000), }");
    lab.write("huge.npy", [b"\x93NUMPY\x01\0\x76\0", header.as_bytes()].concat());
    let file = std::fs::File::options().write(true).open(lab.path("huge.npy")).unwrap();
    file.set_len(128 + 8 * 200_000 * 300_000).unwrap();
    for options in ["-a riga -k 50000", "-a pca -k 2", "-a pca -k 0.9", "-a pcp -k 2", "-a kpca -k 2", "-k 50000"] {
        let script = format!("ulimit -v 8000000; timeout 20 grassbench fit huge.npy {options} --out m.h5");
        lab.shell(&script).exits(2).says("of memory");
    }
}

#[test]
fn files_resumed_fits_and_merged_fits_agree() {
    let lab = Lab::new();
    lab.write("all.csv", lines(0..90));
    for (name, rows) in [("part-2", 0..20), ("part-10", 20..90)] {
        lab.write(&format!("{name}.csv"), lines(rows));
        lab.run(&format!("fit {name}.csv -k 2 --scale 3 --out {name}.h5")).exits(0).says("auto chose pca");
    }
    lab.run("fit all.csv -k 2 --scale 3 --out whole.h5").exits(0).says("cumulative");
    let expected = scores(&lab, "whole.h5", "all.csv");
    for command in [
        "fit part-2.csv part-10.csv -k 2 --scale 3",
        "fit part-*.csv -k 2 --scale 3",
        "fit part-10.csv --resume part-2.h5",
        "merge part-2.h5 part-10.h5",
    ] {
        lab.run(&format!("{command} --out m.h5")).exits(0).says("90 samples");
        assert_close(&scores(&lab, "m.h5", "all.csv"), &expected, 1e-9);
    }
    for (command, cause) in [
        ("fit part-*.csv -k 2 --out part-2.csv", "would replace"),
        ("merge part-2.h5 part-10.h5 --out part-2.h5", "would replace"),
        ("merge part-2.h5 part-2.h5 --out m.h5", "named twice"),
        ("merge part-2.h5 all.csv --out m.h5", "not a grassbench model"),
        ("merge part-2.h5 gone.h5 --out m.h5", "gone.h5"),
        ("fit all.csv -k 1.5 --out m.h5", "fraction of the variance"),
        ("fit all.csv -a kpca -k 0.5 --out m.h5", "whole number"),
        ("fit all.csv --resume whole.h5 -k 3 --out m.h5", "another -k"),
    ] {
        lab.run(command).exits(2).says(cause);
    }
}

#[test]
fn ctrl_c_leaves_a_checkpoint_that_goes_on_exactly_and_spares_an_older_model() {
    let lab = Lab::new();
    lab.write("all.csv", lines(0..21_000));
    lab.run("fit all.csv -a riga -k 2 --center running --out m.h5").exits(0);
    let (older, expected) = (std::fs::read(lab.path("m.h5")).unwrap(), scores(&lab, "m.h5", "all.csv"));

    let mut command = lab.command(PROGRAM);
    command.args("fit - -a riga -k 2 --out m.h5".split(' ')).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = spawn_interruptible(&mut command);
    // This is far more than a pipe holds, so the fit is under way once it has been written. The pipe stays open.
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all((lines(0..20_000) + "1,2,3,4,5,6").as_bytes()).unwrap();
    std::thread::sleep(Duration::from_millis(200));
    assert_eq!(interrupt(child), Some(130));
    assert_eq!(std::fs::read(lab.path("m.h5")).unwrap(), older);

    let checkpoint = facts(&lab, "m.checkpoint.h5");
    assert_eq!(checkpoint["unfinished"], true);
    lab.run("transform m.checkpoint.h5 all.csv --out s.npy").exits(0).says("unfinished");
    let rest = format!("all.csv --range {}:", checkpoint["samples"]);
    lab.run(&format!("fit {rest} --resume m.checkpoint.h5 --out m.h5")).exits(0).says("21000 samples");
    assert_close(&scores(&lab, "m.h5", "all.csv"), &expected, 1e-8);
    assert!(!lab.path("m.checkpoint.h5").exists());
}

#[test]
fn a_periodic_checkpoint_outlives_a_fit_that_fails() {
    let lab = Lab::new();
    lab.write("x.csv", lines(0..40_000) + "1,2,nan,4,5,6\n");
    lab.run("fit x.csv -a isvd -k 2 --center none --checkpoint-every 1e-9 --out m.h5").exits(2).says("missing");
    let checkpoint = facts(&lab, "m.h5");
    assert!(checkpoint["unfinished"] == true && checkpoint["samples"].as_u64().unwrap() > 10_000);
}

#[test]
fn inspect_describes_and_draws_a_model() {
    let lab = Lab::new();
    lab.write("x.csv", "a,b\n1,1\n4,5\n7,9\n");
    lab.run("fit x.csv -k 1 --out m.h5").exits(0).says("100.00%");
    let model = facts(&lab, "m.h5");
    assert!(model["algorithm"] == "pca" && model["k"] == 1 && model["samples"] == 3 && model["columns"][1] == "b");
    assert_close(&[&model["variance"][0], &model["total_variance"]].map(|x| x.as_f64().unwrap()), &[25.0; 2], 1e-12);
    assert_eq!(facts(&lab, "m.h5 --variable basis")["dim"], 2);
    lab.run("inspect m.h5 --scree scree.svg").exits(0).says("25.000");
    assert!(lab.read("scree.svg").contains("Component"));
    lab.run("inspect m.h5 --components c.png").exits(2).says("not images");
    lab.run("inspect x.csv --scree scree.svg").exits(2).says("this is data");

    lab.write("x.csv", lines(0..30));
    lab.run("fit x.csv -a riga -k 2 --out m.h5").exits(0).says("--axes");
    lab.run("inspect m.h5 --scree scree.svg").exits(2).says("--axes");
    for frame in 0..5_u8 {
        let pixels = (0..6).map(|pixel| (frame * frame * 3 + pixel * frame * 7) % 101);
        lab.write(&format!("frames/{frame}.pgm"), Vec::from_iter(b"P5 3 2 255\n".iter().copied().chain(pixels)));
    }
    lab.run("fit frames -k 2 --out m.h5").exits(0);
    lab.run("inspect m.h5 --components c.svg").exits(0).says("3 x 2 grey");
    assert_eq!(lab.read("c.svg").matches("<image").count(), 3);
}

#[test]
#[ignore = "needs scikit-learn and h5py"]
fn models_agree_with_scikit_learn() {
    let lab = Lab::new();
    Ran::of(lab.command("python3").arg(project("tests/peers/models.py"))).exits(0);
}

#[test]
fn stored_models_of_version_2_give_their_scores_and_go_on() {
    let lab = Lab::new();
    Ran::of(lab.command("cp").arg("-R").arg(project("tests/stored/v2/models/.")).arg(".")).exits(0);
    for name in ["standardized-pca", "standardized-riga", "masked-kpca"] {
        assert_eq!(facts(&lab, &format!("{name}.h5"))["format_version"], 2);
        assert_close(&scores(&lab, &format!("{name}.h5"), "x.csv"), &lab.numbers(&format!("{name}.csv")), 1e-12);
        lab.run(&format!("fit more.csv --resume {name}.h5 --out m.h5")).exits(0);
        assert_close(&scores(&lab, "m.h5", "x.csv"), &lab.numbers(&format!("{name}-resumed.csv")), 1e-9);
    }
}
