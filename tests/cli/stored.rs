//! Files of each released format version. They are never regenerated: every release must open them.

use crate::lab::*;

fn version_1() -> Lab {
    let lab = Lab::new();
    Ran::of(lab.command("cp").arg("-R").arg(project("tests/stored/v1/.")).arg(".")).exits(0);
    lab
}

#[test]
fn results_and_baselines_of_version_1_open_whole() {
    let lab = version_1();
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
    let lab = version_1();
    for name in ["riga", "kpca", "online-kriga"] {
        lab.run(&format!("transform {name}.h5 x.csv --out now.csv")).exits(0);
        assert_close(&lab.numbers("now.csv"), &lab.numbers(&format!("{name}.csv")), 1e-12);
    }
}

#[test]
fn a_later_version_is_refused_and_left_alone() {
    let lab = version_1();
    let later = lab.read("results/study/manifest.json").replace("\"format_version\": 1", "\"format_version\": 99");
    lab.write("results/study/manifest.json", &later);
    lab.run("report results").exits(2).says("upgrade");
    lab.run("run study.toml --out results").exits(2).says("upgrade");
    assert_eq!(later, lab.read("results/study/manifest.json"));
}
