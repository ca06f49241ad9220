//! Baselines, and what counts as a change.

use std::fs;

use crate::analysis::ChangeKind::*;
use crate::analysis::fixture::{self, DISTANCE, VARIANCE, end, record, results, spec};
use crate::analysis::{Baseline, BaselineFolder, ChangeKind, Comparison, diff, gate};
use crate::config::CheckSpec;
use crate::store::{Record, Results, Status};

const VERSION_1: &str = include_str!("baseline-v1.toml");

/// The results behind the stored baseline.
fn accepted() -> Results {
    let mut diverged = record("toy", "oja alpha=9", 2, 0, &[]);
    end(&mut diverged, Status::Diverged);
    let first = record("toy", "riga", 2, 0, &[(10, VARIANCE, 0.5), (100, VARIANCE, 0.9), (100, DISTANCE, 0.1 + 0.2)]);
    results([diverged, first, record("toy", "riga", 2, 1, &[(100, VARIANCE, 1.0), (100, DISTANCE, 2e-15)])])
}

fn read(text: &str) -> crate::Result<Baseline> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    Baseline::read(file.path())
}

fn edited(edit: impl FnOnce(&mut Vec<Record>)) -> Results {
    let mut records = accepted().records;
    edit(&mut records);
    results(records)
}

fn change_kinds(comparison: &Comparison) -> Vec<ChangeKind> {
    comparison.cases.iter().flat_map(|case| &case.changes).map(|change| change.kind).collect()
}

#[test]
fn format_1_is_read_and_written() {
    let (folder, baseline) = (tempfile::tempdir().unwrap(), Baseline::of(&accepted()).unwrap());
    let path = Baseline::path(folder.path(), "study");
    baseline.write(&path).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), VERSION_1);
    assert_eq!(read(VERSION_1).unwrap(), baseline);
}

#[test]
fn any_name_survives_the_file() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let baseline = Baseline::of(&edited(|r| r[0].id.params = "a=\"'''\\\n中 ]]".into())).unwrap();
    baseline.write(file.path()).unwrap();
    assert_eq!(Baseline::read(file.path()).unwrap(), baseline);
}

#[test]
fn only_rounding_and_improvements_pass() {
    type Edit = fn(&mut Vec<Record>);
    let cases: [(Edit, &[ChangeKind]); 15] = [
        (|r| r[1].scores[1].value -= 8e-7, &[]),
        (|r| r[2].scores[1].value *= 100.0, &[]),
        (|r| (r[1].seconds, r[1].key) = (9.0, "another build".into()), &[]),
        (|r| r[1].scores[1].value -= 1e-6, &[Regressed]),
        (|r| r[1].scores[1].value += 1e-6, &[Improved]),
        (|r| r[1].scores[2].value += 1e-6, &[Regressed]),
        (|r| r[1].scores[2].value -= 1e-6, &[Improved]),
        (|r| r[1].scores[1].value = f64::NAN, &[Regressed]),
        (|r| r[1].inputs = "other".into(), &[Inputs]),
        (|r| end(&mut r[1], Status::Diverged), &[Failing]),
        (|r| end(&mut r[0], Status::Skipped), &[Failing]),
        (|r| r[0].status = Status::Ok, &[Improved]),
        (|r| r[2].id.trial = 2, &[Missing, New]),
        (|r| r[2].scores.truncate(1), &[Missing]),
        (Vec::clear, &[Missing; 3]),
    ];
    let baseline = read(VERSION_1).unwrap();
    for (i, (edit, expected)) in cases.into_iter().enumerate() {
        let comparison = gate(&baseline, &edited(edit), &CheckSpec::default());
        assert_eq!(change_kinds(&comparison), expected, "case {i}");
        assert_eq!(comparison.passed(), matches!(expected, [] | [Improved]), "case {i}");
        assert_eq!(comparison.identical(), expected.is_empty(), "case {i}");
    }
}

#[test]
fn a_tolerance_reaches_only_what_it_names() {
    let (baseline, worse) = (read(VERSION_1).unwrap(), edited(|r| r[1].scores[1].value -= 0.001));
    let cases = [
        ("tolerance = 0.01", true),
        ("absolute = 0.01", true),
        ("algorithm.riga = 0.01", true),
        ("algorithm.oja = 0.01", false),
        ("metric.expressed_variance = 0.01, algorithm.riga = 1e-9", true),
        ("metric.subspace_distance = 0.01", false),
        ("tolerance = 0.01, algorithm.riga = 1e-9", false),
    ];
    for (keys, passes) in cases {
        let tolerances: CheckSpec = spec(keys);
        tolerances.check(&fixture::known_names()).unwrap();
        assert_eq!(gate(&baseline, &worse, &tolerances).passed(), passes, "{keys}");
    }
    for (keys, key) in
        [("algorithm.rigga = 0.1", "algorithm.rigga"), ("tolerance = inf", "tolerance"), ("absolute = -1", "absolute")]
    {
        assert_eq!(spec::<CheckSpec>(keys).check(&fixture::known_names()).unwrap_err().key, key);
    }
}

#[test]
fn diff_sees_every_checkpoint_even_when_inputs_differ() {
    let after = edited(|r| (r[1].scores[0].value, r[1].inputs) = (0.4, "other".into()));
    let comparison = diff(&accepted(), &after, &CheckSpec::default());
    assert_eq!(change_kinds(&comparison), [Inputs, Regressed]);
    assert_eq!(comparison.cases[1].changes[1].seen, Some(10));
}

#[test]
fn unfinished_trials_are_not_accepted() {
    for status in [Status::Failed, Status::Timeout, Status::Skipped] {
        let message = Baseline::of(&edited(|r| end(&mut r[2], status))).unwrap_err().to_string();
        assert!(
            message.contains("1 of its 3 trials") && message.contains("trial 1 of riga on toy, K = 2"),
            "{message}"
        );
    }
    assert!(Baseline::of(&results([])).is_err());
}

#[test]
fn a_bad_baseline_is_an_error() {
    let cases = [
        (VERSION_1.replace("version = 1", "version = 2"), "format 2"),
        (VERSION_1.replace("trial = 1", "trial = 0"), "twice"),
        (VERSION_1.replace("0.9", "inf"), "cannot be accepted"),
        (VERSION_1.replace("diverged", "failed"), "cannot be accepted"),
        (VERSION_1[..300].into(), "line"),
        (String::new(), "format_version"),
    ];
    for (text, expected) in cases {
        let message = read(&text).unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains("grassbench accept"), "{message}");
    }
    assert!(Baseline::read("absent.toml".as_ref()).unwrap_err().to_string().contains("no baseline at absent.toml"));
}

#[test]
fn accepting_never_overwrites_an_experiment() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "trials = 3").unwrap();
    let refusal = BaselineFolder(".".as_ref()).check_replaceable(file.path(), file.path()).unwrap_err();
    assert!(refusal.to_string().contains("is no baseline"));
}
