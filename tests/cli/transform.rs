//! `transform`: what it computes, and the tables that it writes.

use crate::lab::*;

/// Samples on the line through (4, 5, 1) along (3, 4, 0) / 5, with the scores -5, 0 and 5.
const LINE: &str = ",kind,a,b,c\nfirst,=u,1,1,1\nsecond,v,4,5,1\nthird,u,7,9,1\n";

fn lab_with_model(options: &str) -> Lab {
    let lab = Lab::new();
    lab.write("x.csv", LINE);
    lab.run(&format!("fit x.csv -a pca -k 1 --out m.h5{options}")).exits(0);
    lab
}

/// The numbers of the first sample.
fn printed(lab: &Lab, arguments: &str) -> Vec<f64> {
    let table = lab.run(&format!("transform m.h5 {arguments} --out -")).exits(0).out;
    table.lines().nth(1).unwrap().split(',').map(|cell| cell.parse().unwrap()).collect()
}

fn peers(check: &str) {
    let lab = Lab::new();
    let mut command = lab.command("python3");
    command.arg(project("tests/peers/check_transform.py")).arg(check).arg(project("tests/reference"));
    println!("{}", Ran::of(&mut command).exits(0).out);
}

#[test]
fn each_quantity_has_its_closed_form_in_the_file_s_own_units() {
    for (options, scale) in [("", 1.0), (" --scale 10", 10.0)] {
        let lab = lab_with_model(options);
        lab.write("new.csv", "a,b,c\n10,13,4\n");
        assert_close(&printed(&lab, "new.csv"), &[10.0 * scale], 1e-12);
        assert_close(&printed(&lab, "new.csv --as whitened"), &[2.0], 1e-12);
        assert_close(&printed(&lab, "new.csv --as reconstruction"), &[10.0, 13.0, 1.0], 1e-12);
        assert_close(&printed(&lab, "new.csv --as residual"), &[0.0, 0.0, 3.0], 1e-12);
        assert_close(&printed(&lab, "new.csv --as distance"), &[3.0], 1e-12);
    }
}

#[test]
fn missing_entries_are_filled_and_an_empty_sample_gives_nan() {
    let lab = lab_with_model("");
    lab.write("gap.csv", "a,b,c\n10,nan,4\n");
    assert_close(&printed(&lab, "gap.csv --as reconstruction"), &[10.0, 13.0, 1.0], 1e-12);
    assert_close(&printed(&lab, "gap.csv --as distance"), &[3.0], 1e-12);
    assert!(printed(&lab, "gap.csv --as residual").iter().map(|x| x.is_nan()).eq([false, true, false]));
    lab.write("empty.csv", "a,b,c\nnan,nan,nan\n1,1,1\n");
    for quantity in ["scores", "whitened", "reconstruction", "residual", "distance"] {
        assert!(printed(&lab, &format!("empty.csv --as {quantity}")).iter().all(|x| x.is_nan()), "{quantity}");
    }
    lab.run("transform m.h5 empty.csv --out s.npy").exits(0).says("1 of 2 samples have no entries");
    lab.run("fit x.csv -a kpca -k 1 --out m.h5").exits(0);
    assert!(printed(&lab, "empty.csv")[0].is_nan());
    lab.run("transform m.h5 gap.csv --out s.npy").exits(2).says("a kernel model needs every entry");
}

#[test]
fn labels_come_through_from_several_files_and_stay_text() {
    let lab = lab_with_model("");
    lab.write("y.csv", ",kind,a,b,c\n\"fourth, too\",-1,4,5,2\n");
    let ran = lab.run("transform m.h5 x.csv y.csv --labels kind --as distance --with-labels --out -").exits(0);
    let labels: Vec<&str> = ran.out.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    assert_eq!(labels, [",kind", "first,'=u", "second,v", "third,u", "\"fourth, too\",-1"]);
    assert!(ran.out.starts_with(",kind,distance\n") && ran.err.contains("4 samples"));
    lab.run("transform m.h5 [xy].csv --labels kind --as residual --out r.tsv").exits(0);
    assert!(lab.read("r.tsv").starts_with("a\tb\tc\n") && lab.read("r.tsv").lines().count() == 5);
}

#[test]
fn named_rows_in_another_order_are_refused() {
    let lab = Lab::new();
    for name in ["wide.csv", "wide_reordered.csv"] {
        lab.write(name, std::fs::read(project("tests/cases").join(name)).unwrap());
    }
    lab.run("fit wide.csv --columns -a pca -k 2 --out m.h5").exits(0);
    lab.run("transform m.h5 wide.csv --columns --out s.csv").exits(0);
    lab.run("transform m.h5 wide_reordered.csv --columns --out s.csv").exits(2).says("same order");
}

#[test]
fn what_cannot_be_done_is_refused_and_nothing_is_lost() {
    let lab = lab_with_model("");
    lab.run("fit x.csv -a riga -k 1 --out span.h5").exits(0);
    lab.run("fit x.csv -a kpca -k 1 --out kernel.h5").exits(0);
    lab.write("late.csv", format!("a,b,c\n{}1,inf,1\n", "1,2,3\n".repeat(20_000)));
    lab.write("huge.csv", "a,b,c\n1.7e308,1.7e308,0\n");
    lab.write("mixed.csv", "x,c,b\n1,2,3\n");
    for name in ["s.csv", "s.npy", "s.parquet", "s.h5"] {
        lab.write(name, "kept");
        lab.run(&format!("transform m.h5 late.csv --out {name}")).exits(2).says("is infinite");
        assert_eq!(lab.read(name), "kept");
    }
    for (arguments, cause) in [
        ("span.h5 x.csv --as whitened --out s.csv", "--axes"),
        ("kernel.h5 x.csv --as residual --out s.csv", "kernel model"),
        ("m.h5 huge.csv --out s.csv", "overflow"),
        ("m.h5 mixed.csv --out s.csv", "same order"),
        ("m.h5 x.csv --out m.h5", "would replace"),
        ("m.h5 x.csv --with-labels --out s.npy", "no place for labels"),
        ("m.h5 x.csv --out s.mp4", "--as reconstruction"),
        ("m.h5 x.csv --as residual --out pictures/", "not grey or RGB pictures"),
    ] {
        lab.run(&format!("transform {arguments}")).exits(2).says(cause);
    }
    assert_eq!(lab.shell("ls -A | grep -c -e partial -e pictures || true").out, "0\n");
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let lab = lab_with_model("");
    let rows: String = (0..20_000).map(|row| format!("{},2,3\n", f64::from(row).sqrt())).collect();
    lab.write("long.csv", format!("a,b,c\n{rows}"));
    for name in ["s.csv", "s.npy", "s.parquet", "s.h5"] {
        lab.shell(&format!("trap '' XFSZ; ulimit -f 8; grassbench transform m.h5 long.csv --out {name}"))
            .exits(2)
            .says(name);
        assert!(!lab.path(name).exists());
    }
    let ran = lab.shell("set -o pipefail; grassbench transform m.h5 long.csv --out - | head -n 1").exits(0);
    assert_eq!(ran.out, "score_1\n");
}

#[test]
fn an_interrupted_transform_leaves_no_file_behind() {
    use std::io::Write;
    use std::process::Stdio;
    let lab = lab_with_model("");
    let files = || lab.path("").read_dir().unwrap().count();
    let mut command = lab.command(PROGRAM);
    command.args(["transform", "m.h5", "-", "--out", "s.npy"]).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = spawn_interruptible(&mut command);
    let (mut pipe, start) = (child.stdin.take().unwrap(), std::time::Instant::now());
    // The third file is the draft of the output.
    while files() == 2 {
        assert!(start.elapsed().as_secs() < 60, "the command has not begun to write");
        pipe.write_all("1,2,3\n".repeat(1000).as_bytes()).unwrap();
    }
    assert_eq!((interrupt(child), files()), (Some(130), 2));
}

#[test]
#[ignore = "needs scikit-learn"]
fn wine_and_digits_give_scikit_learn_s_results() {
    peers("scikit_learn");
}

#[test]
#[ignore = "needs scikit-learn"]
fn pcp_s_reconstruction_is_the_reference_low_rank_part() {
    peers("low_rank_part");
}

#[test]
#[ignore = "needs pandas and h5py"]
fn every_format_holds_the_same_numbers_and_labels() {
    peers("formats");
}

#[test]
#[ignore = "needs SciPy"]
fn sparse_samples_give_what_dense_ones_do() {
    peers("sparse");
}

#[test]
#[ignore = "needs NumPy"]
fn ten_times_the_rows_take_no_more_memory() {
    peers("memory");
}
