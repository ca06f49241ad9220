//! The ordinary files of `tests/cases`, each against the values that `right.json` gives for it.

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::lab::{Lab, PROGRAM, Ran, project};

#[derive(Deserialize)]
struct Case {
    file: String,
    #[serde(default)]
    args: Vec<String>,
    /// What `inspect --json` must print.
    right: Option<Map<String, Value>>,
    tolerance: Option<f64>,
    /// Text that the error must contain, if refusing the file is acceptable or is the only right answer.
    #[serde(alias = "or_a_refusal_naming")]
    a_refusal_naming: Option<String>,
}

fn inspect(file: &str, args: &[String]) -> Ran {
    Ran::of(Lab::new().command(PROGRAM).args(["inspect", "--json"]).arg(project("tests/cases").join(file)).args(args))
}

impl Case {
    fn holds(&self, ran: &Ran) -> bool {
        match (ran.code, &self.right, &self.a_refusal_naming) {
            (Some(0), Some(right), _) => {
                let facts: Value = serde_json::from_str(&ran.out).unwrap();
                right.iter().all(|(key, value)| match (key.as_str(), value.as_f64(), facts[key].as_f64()) {
                    ("mean", Some(right), Some(ours)) => {
                        (ours - right).abs() <= self.tolerance.unwrap_or(1e-6) * right.abs()
                    }
                    _ => facts[key] == *value,
                })
            }
            (Some(2), _, Some(word)) => {
                let message = ran.err.replace(&self.file, "");
                message.contains(word) && !message.contains("damaged")
            }
            _ => false,
        }
    }
}

fn assert_all_hold(video: bool) {
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(project("tests/cases/right.json")).unwrap()).unwrap();
    let cases: Vec<&Case> =
        cases.iter().filter(|case| video == (case.file.ends_with(".mkv") || case.file.ends_with(".mp4"))).collect();
    let fault = |case: &&Case| {
        let ran = inspect(&case.file, &case.args);
        (!case.holds(&ran) || ran.err.contains("panicked")).then(|| format!("{}: {}{}", case.file, ran.out, ran.err))
    };
    let faults: Vec<String> = cases.iter().filter_map(fault).collect();
    assert!(!cases.is_empty() && faults.is_empty(), "{}", faults.concat());
}

#[test]
fn every_file_gives_its_right_values() {
    assert_all_hold(false);
}

#[test]
#[ignore = "needs ffmpeg"]
fn every_video_gives_its_right_values() {
    assert_all_hold(true);
}

#[test]
fn a_guess_is_said_on_stderr_and_a_doubt_stops() {
    let ran = inspect("spectra.csv", &[]).exits(0);
    assert_eq!(ran.err.matches("line 1 is taken for a header").count(), 1, "{}", ran.err);
    inspect("indexed.csv", &["--labels=1".into()]).exits(2).says("`name:1`").says("`position:1`");
}

#[test]
fn samples_in_columns_are_matched_by_the_names_of_the_rows() {
    let (lab, cases) = (Lab::new(), project("tests/cases").display().to_string());
    lab.shell(&format!("grassbench fit '{cases}/wide.csv' --columns -a pca -k 2 --out m.h5")).exits(0);
    let transform =
        |name: &str| lab.shell(&format!("grassbench transform m.h5 '{cases}/{name}.csv' --columns --out {name}.csv"));
    transform("wide").exits(0);
    match transform("wide_reordered") {
        ran if ran.code == Some(0) => {
            crate::lab::assert_close(&lab.numbers("wide.csv"), &lab.numbers("wide_reordered.csv"), 1e-12)
        }
        ran => drop(ran.exits(2).says("v0")),
    }
}

#[test]
fn a_row_of_millions_of_fields_is_refused_within_a_memory_limit() {
    let lab = Lab::new();
    lab.write("wide.csv", "1,".repeat(6_000_000) + "1\n");
    lab.shell("ulimit -d 1000000; grassbench inspect wide.csv").exits(2).says("6000001 fields").says("memory");
}
