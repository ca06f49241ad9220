//! Files of each released format version. They are never regenerated: every release must open them.

use crate::lab::*;

/// A scratch folder with a copy of this folder of `tests/stored`.
fn copy_of(folder: &str) -> Lab {
    let lab = Lab::new();
    Ran::of(lab.command("cp").arg("-R").arg(project(&format!("tests/stored/{folder}/."))).arg(".")).exits(0);
    lab
}

#[test]
fn results_and_baselines_of_version_1_open_whole() {
    let lab = copy_of("v1");
    lab.run("report results").exits(0);
    assert!(
        lab.read("results/study/report.html").contains("oja")
            && lab.read("results/study/figures/scores.svg").contains("<circle")
    );
    lab.run("verify results --base .").exits(0).says("reproduced");
    lab.run("check study.toml --baselines baselines").exits(0);
}

#[test]
fn models_of_version_1_give_the_scores_that_they_gave() {
    let lab = copy_of("v1");
    for name in ["riga", "kpca", "online-kriga"] {
        lab.run(&format!("transform {name}.h5 x.csv --out now.csv")).exits(0);
        assert_close(&lab.numbers("now.csv"), &lab.numbers(&format!("{name}.csv")), 1e-12);
    }
}

#[test]
fn results_and_baselines_of_release_2_open_whole() {
    let lab = copy_of("release-2/study");
    lab.run("report results").exits(0);
    assert!(lab.read("results/study/report.html").contains("risvd"));
    lab.run("verify results --base .").exits(0).says("reproduced");
    lab.run("check study.toml gaps.toml --baselines baselines").exits(0);
}

/// Each line of `fits.txt` has a model's name, its data, the data that it was resumed with, and its options.
#[test]
fn models_of_release_2_are_applied_fitted_resumed_and_merged_as_they_were() {
    let lab = copy_of("release-2/models");
    let (fits, mut merged) = (lab.read("fits.txt"), 0);
    for line in fits.lines() {
        let [name, data, more, options] = line.splitn(4, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        // The order of a sum in f32 depends on the processor.
        let tolerance = if options.contains("f32") { 1e-4 } else { 1e-9 };
        let expect_scores = |model: &str, stored: String| {
            println!("{stored}");
            lab.run(&format!("transform {model} {data} --out now.csv")).exits(0);
            assert_close(&lab.numbers("now.csv"), &lab.numbers(&stored), tolerance);
        };
        expect_scores(&format!("{name}.h5"), format!("{name}.csv"));
        lab.run(&format!("fit {data} {options} --out now.h5")).exits(0);
        expect_scores("now.h5", format!("{name}.csv"));
        lab.run(&format!("fit {more} --resume {name}.h5 --out now.h5")).exits(0);
        expect_scores("now.h5", format!("{name}-resumed.csv"));
        if lab.path(&format!("{name}-more.h5")).exists() {
            lab.run(&format!("merge {name}.h5 {name}-more.h5 --out now.h5")).exits(0);
            expect_scores("now.h5", format!("{name}-merged.csv"));
            merged += 1;
        }
    }
    assert_eq!((fits.lines().count(), merged), (16, 4));
}

#[test]
fn a_checkpoint_of_release_2_is_resumed() {
    let lab = copy_of("release-2/checkpoint");
    for name in ["riga", "isvd"] {
        lab.run(&format!("fit x.csv --resume {name}.h5 --out now.h5")).exits(0).says("stopped after 16384 samples");
        lab.run("transform now.h5 x.csv --out now.csv").exits(0);
        assert_close(&lab.numbers("now.csv"), &lab.numbers(&format!("{name}-resumed.csv")), 1e-9);
    }
}

#[test]
fn a_later_version_is_refused_and_left_alone() {
    let lab = copy_of("v1");
    let later = lab.read("results/study/manifest.json").replace("\"format_version\": 1", "\"format_version\": 99");
    lab.write("results/study/manifest.json", &later);
    lab.run("report results").exits(2).says("upgrade");
    lab.run("run study.toml --out results").exits(2).says("upgrade");
    assert_eq!(later, lab.read("results/study/manifest.json"));
}
