//! Tests of the metrics, and what they share.

mod closed_forms;
mod ties;
mod truth;

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::Array2;
use serde_json::Value;

use super::{Evaluation, MetricEntry, find};
use crate::Subspace;
use crate::datasets::{BUILTIN_KINDS, Dataset, DatasetConfig, Locations, Samples, Seeds, TrialData};
use crate::estimators::{Model, Registry, Setup};

fn data_of(x: Array2<f64>) -> TrialData {
    TrialData::of(Samples::from_array(x))
}

fn draw(keys: Value) -> TrialData {
    let config = DatasetConfig::check(BUILTIN_KINDS, serde_json::from_value(keys).unwrap()).unwrap();
    Dataset::open(&config, &Locations::default()).unwrap().draw(Seeds { experiment: 1, trial: 2 }, 2).unwrap()
}

fn span(rows: Array2<f64>) -> Model {
    Subspace::from_rows(rows.view()).unwrap().into()
}

fn fit(kind: &str, x: &Array2<f64>, k: usize) -> Model {
    let mut estimator = Registry::builtin().get(kind).unwrap().start(&Setup::new(x.ncols(), k, 0), &[]).unwrap();
    estimator.update(x.view()).unwrap();
    estimator.model().unwrap()
}

fn score_after(seen: usize, name: &str, data: &TrialData, model: &Model) -> f64 {
    let entry = MetricEntry::start(*find(name).unwrap(), name, None, BTreeMap::new(), Path::new(".")).unwrap();
    entry.score(&Evaluation::new(data), &[super::ScoredModel { model, seen, center: None }]).unwrap()[0].unwrap()
}

fn score(name: &str, data: &TrialData, model: &Model) -> f64 {
    score_after(data.train.len(), name, data, model)
}

#[track_caller]
fn assert_scores(data: &TrialData, model: &Model, expected: &[(&str, f64)]) {
    for (name, expected) in expected {
        let value = score(name, data, model);
        assert!((value - expected).abs() < 1e-9, "{name}: {value} against {expected}");
    }
}
