//! A program that was written against release 2 still compiles, and still runs.

use std::path::Path;

use crate::lab::*;

const EXPERIMENT: &str = r#"
trials = 1
k = 2
metrics = ["leak", "count"]
dataset = [{ kind = "plane", count = 24 }, { kind = "kept" }]
algorithm = [{ kind = "pca" }, { kind = "counter", anything = "else" }]
metric = [{ name = "leak", times = 3 }, { name = "count", kind = "seen-so-far", better = "higher" }]
"#;

#[test]
fn a_program_of_release_2_runs() {
    let lab = Lab::with(&[EXPERIMENT]);
    // cargo builds the examples beside the tests.
    let program = Path::new(PROGRAM).with_file_name("examples/release_2");
    Ran::of(&mut lab.command(&program)).exits(0).says("all held");
    Ran::of(lab.command(&program).args(["run", "e.toml", "--out", "o"])).exits(0);
    let last = |dataset: &str, algorithm: &str, metric: &str| -> f64 {
        let is_wanted =
            |row: &Row| [&row["dataset"], &row["algorithm"], &row["metric"]] == [dataset, algorithm, metric];
        lab.rows("o/e/metrics.csv").into_iter().rfind(is_wanted).unwrap()["value"].parse().unwrap()
    };
    for (dataset, samples) in [("plane", 24.0), ("kept", 30.0)] {
        assert!(last(dataset, "pca", "leak").abs() < 1e-12 && last(dataset, "counter", "leak") > 0.1, "{dataset}");
        assert_eq!(last(dataset, "counter", "count"), samples);
    }
}
