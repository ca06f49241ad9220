//! The tuner's search, on losses whose minimum is known.

use serde_json::{Value, json};

use super::Study;
use crate::config::{Document, Experiment, Overrides};
use crate::estimators::{Family, Method, Param, Registry};
use crate::runner::search::search;

/// The winner, whether it is at an edge, and every first value that was tried.
fn tune(keys: &str, loss: impl Fn(&[f64]) -> f64) -> (Value, bool, Vec<f64>) {
    const PARAMS: &[Param] =
        &[Param::number("a", 1.0, "").within(0.0, 1.0), Param::count("n", 1, 2, ""), Param::any("")];
    let method = Method::new("any", Family::Linear, "", |_, _| unreachable!()).params(PARAMS);
    let text = format!("k = 1\ndataset = [{{ kind = 'circles', samples = 9 }}]\n[[algorithm]]\nkind = 'any'\n{keys}");
    let study = Study::new(&text, Registry::builtin().with(method).unwrap());
    let document = Document::read(&study.path("e.toml"), &Overrides::default()).unwrap();
    let entry = Experiment::check(document, &study.registry).unwrap().algorithms.remove(0);
    let mut tried = Vec::new();
    let best = search(&entry.tuning.as_ref().unwrap().params, |values| {
        entry.with_tuned(values).ok()?;
        let numbers: Vec<f64> = values.iter().map(|value| value.as_f64().unwrap()).collect();
        tried.push(numbers[0]);
        Some(loss(&numbers))
    });
    let best = best.unwrap();
    (best.values.into(), !best.at_edge.is_empty(), tried)
}

fn near(target: f64) -> impl Fn(&[f64]) -> f64 {
    move |x| (x[0] / target).ln().abs()
}

#[test]
fn a_range_grows_towards_its_minimum_and_then_looks_halfway() {
    let (best, at_edge, tried) = tune("x = { tune = [0.01, 1] }", near(18.0));
    assert_eq!(tried, [0.01, 0.0316, 0.1, 0.316, 1.0, 3.16, 10.0, 31.6, 100.0, 17.8, 56.2]);
    assert_eq!((best, at_edge), (json!([17.8]), false));
}

#[test]
fn no_value_lies_beyond_a_bound() {
    for keys in ["a = { tune = [0.01, 1] }", "x = { tune = [0.01, 1], bounds = [0, 1] }", "x = { tune = [0.9, 1] }"] {
        let (best, at_edge, tried) = tune(keys, near(18.0));
        assert!(best == json!([1.0]) && at_edge && tried.iter().all(|&x| x <= 1.0), "{keys}: {tried:?}");
    }
}

#[test]
fn close_values_stay_apart() {
    let (best, _, mut tried) = tune("x = { tune = [0.999, 0.9999] }", near(0.99945));
    assert!((best[0].as_f64().unwrap() - 0.99945).abs() < 6e-5, "{best}");
    tried.sort_by(f64::total_cmp);
    tried.dedup();
    assert_eq!((tried.len(), tried[0], tried[6]), (7, 0.999, 0.9999));
    assert_eq!(tune("x = { tune = [0.9, 0.9995] }", |x| -x[0]).0, json!([0.9995]));
    assert_eq!(tune("x = { tune = { values = [0.999, 0.9995, 1] } }", near(0.9995)).0, json!([0.9995]));
}

#[test]
fn whole_numbers_stay_whole() {
    assert_eq!(tune("n = { tune = [2, 4] }", near(0.1)), (json!([2]), true, vec![2.0, 3.0, 4.0]));
    assert_eq!(tune("x = { tune = [1, 100], integer = true }", near(17.0)).0, json!([18]));
}

#[test]
fn several_parameters_are_tried_in_every_combination() {
    // No single move from any other point leads to the minimum.
    let needle = |x: &[f64]| if x[0] == 7.0 { (x[1] / 60.0).ln().abs().min(2.0) } else { 1.0 + x[1] / 1e3 };
    let (best, at_edge, _) = tune("n = { tune = { values = [3, 7, 11] } }\nx = { tune = [0.1, 1000] }", needle);
    assert_eq!((best, at_edge), (json!([7, 56.2]), false));
}
