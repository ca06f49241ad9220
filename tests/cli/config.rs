//! Experiment files: what they can say, and what a mistake in one looks like.

use crate::lab::*;

#[test]
fn a_mistake_shows_its_file_line_and_fix_before_any_work() {
    let good = [TOP, TOY, RIGA, OJA].concat();
    let mistakes = [
        ("alpha", "alhpa", 14, "did you mean `alpha`?"),
        ("trials", "trails", 2, "did you mean `trials`?"),
        ("\"riga\"", "\"rigga\"", 11, "did you mean `riga`?"),
        ("samples", "sampels", 9, "did you mean `samples`?"),
        ("\"gaussian\"", "\"gausian\"", 7, "did you mean `gaussian`?"),
        ("seed = 3", "metrics = [\"expresed_variance\"]", 1, "did you mean `expressed_variance`?"),
        ("seed = 3", "metrics = [\"anomaly_auc\"]", 1, "no dataset here"),
        ("kind = \"gaussian\"", "use = \"yalb\"", 7, "did you mean `yaleb`?"),
        ("[0.5, 5]", "[0.5, -5]", 14, "positive"),
        ("[0.5, 5]", "[]", 14, "empty grid"),
        ("[0.5, 5]", "nan", 14, "finite"),
        ("[0.5, 5]", "[1, 1.0]", 12, "stands twice"),
        ("[0.5, 5]", "{ tune = [5, 1] }", 14, "low < high"),
        ("trials = 3", "trials = \"3\"", 2, "whole number"),
        ("trials = 3", "trials = 0", 2, "from 1 to"),
        ("trials = 3", "trials = 1000000", 2, "the limit is"),
        ("[1, 2]", "[0]", 3, "K must be"),
        ("[1, 2]", "9", 5, "above the dimension 8"),
        ("dim = 8", "dim = 3\ndrift = 1", 5, "to drift in"),
        ("dim = 8", "dim = 8 8", 8, ""),
        ("[[dataset]]", "[dataset]", 5, "two brackets"),
        ("seed = 3", "slurm.time = \"1; reboot\"", 1, "`time` must be"),
    ];
    for (right, wrong, line, fix) in mistakes {
        let lab = Lab::with(&[&good.replacen(right, wrong, 1)]);
        lab.write("first.toml", &good);
        lab.run("run first.toml e.toml --out o").exits(2).says(&format!("e.toml:{line}:")).says(fix);
        assert!(!lab.path("o").exists(), "{wrong}");
    }
}

#[test]
fn a_mistake_is_blamed_on_the_preset_or_flag_that_made_it() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.run("run e.toml --set algorithm.rigga.k=1").exits(2).says("--set").says("did you mean `riga`?");
    lab.run("run e.toml --set trials").exits(2).says("KEY=VALUE");
    lab.run("run e.toml --profile quik").exits(2).says("did you mean `quick`?");
    lab.write("configs/algorithms/slow.toml", "kind = \"oja\"\nalhpa = 1\n");
    lab.write("e.toml", [TOP, TOY, "[[algorithm]]\nuse = \"slow\"\n"].concat());
    lab.run("run e.toml").exits(2).says("slow.toml:2:");
}

#[test]
fn the_entry_beats_its_preset_the_profile_beats_both_and_set_beats_all() {
    let profile = "[profile.quick]\ntrials = 1\nk = 1\ndataset.samples = [30, 40]\nalgorithm.slow.alpha = 3\n";
    let lab = Lab::with(&[TOP, TOY, "[[algorithm]]\nuse = \"slow\"\nalpha = 2\n", profile]);
    lab.write("configs/algorithms/slow.toml", "kind = \"oja\"\nalpha = 1\n");
    let settings = |flags: &str| {
        lab.run(&format!("run e.toml --out o{flags}")).exits(0);
        let mut rows: Vec<_> = lab
            .rows("o/e/trials.csv")
            .iter()
            .map(|row| format!("{} {} {}", row["dataset"], row["algorithm"], row["params"]))
            .collect();
        rows.dedup();
        rows
    };
    assert_eq!(settings(""), ["toy slow alpha=2"]);
    assert_eq!(settings(" --profile quick"), ["toy[samples=30] slow alpha=3", "toy[samples=40] slow alpha=3"]);
    assert_eq!(
        settings(" --profile quick --set dataset.toy.samples=20 --set algorithm.0.alpha=4"),
        ["toy slow alpha=4"]
    );
}

#[test]
fn a_file_saved_on_windows_reads_alike() {
    let text = ["title = \"Café\"\n", TOP, TOY, RIGA].concat().replace('\n', "\r\n");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lab = Lab::new();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16] {
        lab.write("e.toml", bytes);
        lab.run("run e.toml --out o").exits(0);
        assert!(lab.read("o/e/manifest.json").contains("\"title\": \"Café\""));
    }
}

#[test]
#[ignore = "takes a minute"]
fn every_bundled_experiment_runs_on_stand_ins() {
    let lab = Lab::new();
    lab.run("init .").exits(0);
    let ran =
        lab.run("run experiments/paper experiments/extra --profile quick --stand-ins").exits(0).says("on a stand-in");
    assert!(!ran.out.contains("not run") && !ran.err.contains("is missing"));
}

#[test]
fn every_bundled_experiment_checks_in_every_profile_and_init_overwrites_nothing() {
    let lab = Lab::new();
    lab.write("experiments/quick.toml", "mine");
    lab.run("init .").exits(0).says("kept as it is");
    assert_eq!(lab.read("experiments/quick.toml"), "mine");
    for profile in ["quick", "paper", "quick --stand-ins"] {
        lab.run(&format!("run experiments/paper experiments/extra --dry-run --profile {profile}"))
            .exits(0)
            .says("to run");
    }
    assert!(!lab.path("results").exists());
}
