//! Made-up results whose right answers are known, for tests.

use std::collections::BTreeMap;

use rand::Rng;
use rand_distr::StandardNormal;
use serde::de::DeserializeOwned;

use crate::config::KnownNames;
use crate::seed;
use crate::store::{
    BuildInfo, FORMAT_VERSION, Machine, Manifest, ManifestDataset, Record, Results, Score, Status, TrialId,
};

pub const VARIANCE: &str = "expressed_variance";
pub const DISTANCE: &str = "subspace_distance";

/// A finished trial. `method` is a name and its parameters, and `data` is a name and its grid point.
pub fn record(data: &str, method: &str, k: usize, trial: usize, scores: &[(usize, &str, f64)]) -> Record {
    let (algorithm, params) = method.split_once(' ').unwrap_or((method, ""));
    let (source, point) = data.split_once(' ').unwrap_or((data, ""));
    let dataset = if point.is_empty() { source.into() } else { format!("{source}[{point}]") };
    let settings = params.split(' ').chain(point.split(' ')).filter_map(|word| word.split_once('='));
    Record {
        key: format!("{data}/{method}/{k}/{trial}"),
        inputs: format!("{:012x}ffff", 1000 * k + trial),
        id: TrialId { dataset, algorithm: algorithm.into(), params: params.into(), k, trial },
        source: source.into(),
        kind: algorithm.into(),
        stand_in: false,
        settings: settings.map(|(key, value)| (key.into(), value.into())).collect(),
        status: Status::Ok,
        message: String::new(),
        seconds: 1.0,
        tuned: String::new(),
        skipped_samples: 0,
        scores: scores.iter().map(|&(seen, metric, value)| Score { seen, metric: metric.into(), value }).collect(),
        ..Record::default()
    }
}

/// One trial for each final value of expressed variance, on `toy` at K = 2.
pub fn finals(method: &str, values: &[f64]) -> Vec<Record> {
    values
        .iter()
        .enumerate()
        .map(|(trial, &value)| record("toy", method, 2, trial, &[(100, VARIANCE, value)]))
        .collect()
}

pub fn end(record: &mut Record, status: Status) {
    (record.status, record.message, record.scores) = (status, "it went wrong".into(), Vec::new());
}

pub fn stand_in(mut record: Record) -> Record {
    record.stand_in = true;
    record.id.dataset += " (stand-in)";
    record
}

pub fn results(records: impl IntoIterator<Item = Record>) -> Results {
    let mut records: Vec<Record> = records.into_iter().collect();
    records.sort_by(|a, b| a.id.cmp(&b.id));
    let note = |r: &Record| ManifestDataset {
        sha256: "ab".repeat(32),
        samples: 100,
        dim: 5,
        stand_in: r.stand_in,
        ..ManifestDataset::default()
    };
    let manifest = Manifest {
        metrics: Default::default(),
        format_version: FORMAT_VERSION,
        name: "study".into(),
        title: "A study".into(),
        profile: None,
        folder: ".".into(),
        config: serde_json::json!({ "metrics": [VARIANCE, DISTANCE] }),
        datasets: records.iter().map(|record| (record.id.dataset.clone(), note(record))).collect(),
        program: BuildInfo { version: "0.1.0".into(), commit: "0123abc".into(), build: "feed".into() },
        machine: Machine { cpu: "a CPU".into(), blas: "OpenBLAS".into(), threads: 2 },
        ..Manifest::default()
    };
    Results { manifest, records, figure_data: BTreeMap::new() }
}

/// Ten trials at K = 2, 5 and 20. A method's distance is `scale` sqrt(K / seen), with 10% noise, and its
/// time is `cost` K, with 5% noise. `pca` has only a final score.
pub fn study_of(methods: &[(&str, f64, f64)]) -> Results {
    let mut rng = seed::rng(1, "study");
    let mut noise = |size: f64| (size * rng.sample::<f64, _>(StandardNormal)).exp();
    let mut records = Vec::new();
    for &(method, scale, cost) in methods {
        for (k, trial) in [2, 5, 20].into_iter().flat_map(|k| (0..10).map(move |trial| (k, trial))) {
            let mut scores = Vec::new();
            for step in if method == "pca" { 12 } else { 0 }..=12 {
                let seen = 10f64.powf(1.0 + f64::from(step) / 4.0).round();
                let distance = scale * (k as f64 / seen).sqrt() * noise(0.1);
                scores.extend([(seen as usize, VARIANCE, 1.0 / (1.0 + distance)), (seen as usize, DISTANCE, distance)]);
            }
            records.push(Record { seconds: cost * k as f64 * noise(0.05), ..record("toy", method, k, trial, &scores) });
        }
    }
    results(records)
}

pub fn study() -> Results {
    study_of(&[
        ("riga", 1.0, 0.01),
        ("pca", 0.5, 0.2),
        ("oja alpha=0.005", 30.0, 0.04),
        ("oja alpha=0.05", 9.0, 0.04),
        ("oja alpha=0.2", 3.0, 0.04),
        ("oja alpha=tuned", 1.5, 0.04),
    ])
}

/// The names of the datasets, methods, metrics and settings in [`study`].
pub fn known_names() -> KnownNames {
    let words = |words: &[&str]| words.iter().map(|&word| word.into()).collect();
    KnownNames {
        datasets: words(&["toy"]),
        algorithms: words(&["riga", "pca", "oja"]),
        metrics: words(&[VARIANCE, DISTANCE]),
        settings: words(&["alpha", "samples"]),
    }
}

/// Reads the inside of an inline TOML table.
pub fn spec<T: DeserializeOwned>(keys: &str) -> T {
    toml::from_str::<BTreeMap<String, T>>(&format!("it = {{ {keys} }}")).unwrap().remove("it").unwrap()
}
