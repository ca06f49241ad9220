//! The cache: what it keeps through crashes, and what it must never serve.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use rand::{Rng, SeedableRng};

use crate::lab::*;

#[test]
fn only_what_changed_is_computed() {
    let lab = Lab::with(&[TOP, MINE, RIGA]);
    let runs = |flags: &str, counts: &str| drop(lab.run(&format!("run e.toml --out o{flags}")).exits(0).says(counts));
    lab.table(1.0);
    runs("", "6 trials to run, 0 cached");
    lab.write("e.toml", [TOP, MINE, OJA, RIGA].concat());
    runs("", "12 trials to run, 6 cached");
    runs(" --set algorithm.oja.alpha=[0.5,6]", "6 trials to run, 12 cached");
    runs("", "0 trials to run, 18 cached");
    runs(" --force", "18 trials to run");
    runs(" --set dataset.center=none", "18 trials to run");

    // The file gets other content, but keeps its size and modification time.
    let (table, date) = (lab.read("x.csv"), lab.path("x.csv").metadata().unwrap().modified().unwrap());
    lab.write("x.csv", table.replacen('1', "2", 1));
    fs::File::options().write(true).open(lab.path("x.csv")).unwrap().set_modified(date).unwrap();
    runs("", "18 trials to run");

    let rebuilt = format!("cp '{PROGRAM}' other; ./other run e.toml --out o; echo >>other; ./other run e.toml --out o");
    lab.shell(&rebuilt).exits(0).says("0 trials to run").says("18 trials to run");
}

#[test]
fn a_failure_under_force_is_not_covered_by_the_earlier_success() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.run("run e.toml --out o").exits(0);
    lab.run("run e.toml --out o --force --time-limit 1e-9").exits(1);
    lab.run("run e.toml --out o").exits(0).says("6 trials to run");
}

#[test]
fn an_edited_figure_is_redrawn_with_no_trials_and_no_data() {
    let lab = Lab::with(&[TOP, MINE, RIGA]);
    lab.table(1.0);
    lab.run("run e.toml --out o").exits(0);
    let trials = lab.read("o/e/trials.csv");
    fs::remove_file(lab.path("x.csv")).unwrap();
    let figure = "[[figure]]\nname = \"new\"\ntitle = \"Redrawn\"\npanel = [{ metric = \"expressed_variance\" }]\n";
    lab.write("e.toml", [TOP, MINE, RIGA, figure].concat());
    lab.run("report e.toml --out o").exits(0);
    assert!(lab.read("o/e/figures/new.svg").contains("Redrawn"));
    assert_eq!(trials, lab.read("o/e/trials.csv"));
}

#[test]
fn fifty_kills_end_in_the_same_bytes() {
    let lab = Lab::with(&[&TOP.replace("trials = 3", "trials = 250"), &TOY.replace("200", "2000"), RIGA, OJA]);
    lab.run("run e.toml --out calm").exits(0);
    let (mut rng, mut kills, mut stored) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), 0, 0);
    for round in 0.. {
        let mut child = lab
            .command(PROGRAM)
            .args(["run", "e.toml", "--out", "o"])
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // The waits grow, so that kills fall on every stage, up to the writing of the report.
        std::thread::sleep(Duration::from_micros(rng.random_range(0..30_000 + 100 * round * round)));
        child.kill().unwrap();
        kills += u32::from(child.wait().unwrap().code().is_none());
        let preview = lab.run("run e.toml --out o --dry-run").exits(0).out;
        let cached = preview.split(", ").nth(1).unwrap().trim_end_matches(" cached").parse().unwrap();
        assert!(cached >= stored, "{stored} trials were stored, and now {cached} are");
        stored = cached;
        if kills == 50 {
            break;
        }
        assert!(round < 200, "the run is too short to be killed");
    }
    lab.run("run e.toml --out o").exits(0);
    assert_eq!(lab.read("o/e/metrics.csv"), lab.read("calm/e/metrics.csv"));
}

#[test]
fn a_damaged_record_is_reported_and_recomputed() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.run("run e.toml --out o").exits(0);
    let metrics = lab.read("o/e/metrics.csv");
    lab.write("o/e/records.jsonl", lab.read("o/e/records.jsonl").replacen("\"value\":0.", "\"value\":1.", 1));
    lab.run("report o").exits(2).says("records.jsonl:1: this record is damaged");
    lab.run("run e.toml --out o").exits(0).says("1 damaged").says("1 trial to run, 5 cached");
    assert_eq!(metrics, lab.read("o/e/metrics.csv"));
}

#[test]
fn a_second_run_into_one_folder_is_turned_away() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.write("o/e/.lock", "");
    let first = fs::File::open(lab.path("o/e/.lock")).unwrap();
    first.lock().unwrap();
    lab.run("run e.toml --out o").exits(2).says("another run is using this folder");
    first.unlock().unwrap();
    lab.run("run e.toml --out o").exits(0);
}

#[test]
fn a_disk_that_fills_up_loses_nothing() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    lab.run("run e.toml --out o").exits(0);
    let before = lab.read("o/e/metrics.csv");
    // A limit on the size of files makes writes fail midway, as a full disk does.
    lab.shell("trap '' XFSZ; ulimit -f 8; grassbench run e.toml --out o --set trials=30")
        .exits(2)
        .says("cache.jsonl")
        .says("are kept");
    assert_eq!(before, lab.read("o/e/metrics.csv"));
    assert!(!lab.run("run e.toml --out o --set trials=30").exits(0).err.contains(" 6 cached"));
    lab.run("run e.toml --out calm --set trials=30").exits(0);
    assert_eq!(lab.read("o/e/metrics.csv"), lab.read("calm/e/metrics.csv"));
}
