//! An experiment in which every key has been checked.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::algorithm::{self, AlgorithmContext, AlgorithmEntry};
use super::checkpoints::CheckpointSpec;
use super::dataset::{self, DatasetEntry};
use super::metric::KnownMetrics;
use super::tree::{Node, SourceSpan};
use super::{Document, FigureSpec, KnownNames, Presentation, SlurmSpec, paths, presets};
use crate::Result;
use crate::error::Fault;
use crate::metrics::MetricEntry;
use crate::registry::Registry;

const MAX_TRIALS: usize = 2_000_000;

#[derive(Clone, Debug)]
pub struct Experiment {
    pub name: String,
    pub title: String,
    pub folder: PathBuf,
    pub profile: Option<String>,
    /// The document with presets, the profile and `--set` applied, as the manifest stores it.
    pub resolved: serde_json::Value,
    pub seed: u64,
    pub trials: usize,
    pub checkpoints: CheckpointSpec,
    pub time_limit: Option<Duration>,
    /// The metrics that are reported, sorted by name.
    pub metrics: Vec<MetricEntry>,
    /// The metrics that algorithm entries are tuned on.
    tuning_metrics: Vec<MetricEntry>,
    pub datasets: Vec<DatasetEntry>,
    pub algorithms: Vec<AlgorithmEntry>,
    pub slurm: SlurmSpec,
    pub presentation: Presentation,
}

/// The top-level keys of an experiment file. The ignored fields are read elsewhere, and are listed so that serde can
/// reject unknown keys.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TopLevelKeys {
    title: Option<String>,
    #[serde(default)]
    seed: u64,
    trials: Option<usize>,
    time_limit: Option<f64>,
    #[serde(default)]
    stand_ins: bool,
    #[serde(default)]
    slurm: SlurmSpec,
    #[serde(rename = "checkpoints")]
    _checkpoints: Option<IgnoredAny>,
    #[serde(rename = "k")]
    _k: Option<IgnoredAny>,
    #[serde(rename = "metrics")]
    _metrics: Option<IgnoredAny>,
    #[serde(rename = "metric")]
    _metric: Option<IgnoredAny>,
    #[serde(rename = "dataset")]
    _dataset: Option<IgnoredAny>,
    #[serde(rename = "algorithm")]
    _algorithm: Option<IgnoredAny>,
    #[serde(rename = "figure")]
    _figure: Option<IgnoredAny>,
    #[serde(rename = "table")]
    _table: Option<IgnoredAny>,
    #[serde(rename = "style")]
    _style: Option<IgnoredAny>,
    #[serde(rename = "setting_titles")]
    _setting_titles: Option<IgnoredAny>,
    #[serde(rename = "claim")]
    _claim: Option<IgnoredAny>,
    #[serde(rename = "check")]
    _check: Option<IgnoredAny>,
    #[serde(rename = "profile")]
    _profile: Option<IgnoredAny>,
}

impl Experiment {
    pub fn check(document: Document, registry: &Registry) -> Result<Self> {
        let presentation = document.presentation();
        let Document { name, folder, profile, root } = document;
        let (top, presentation): (TopLevelKeys, _) = (root.read()?, presentation?);
        let fault = |key: &str, message: String| root.error_at(Fault::new(key, message));
        let trials = top.trials.unwrap_or(1);
        if !(1..=MAX_TRIALS).contains(&trials) {
            return Err(fault("trials", format!("`trials` must be from 1 to {MAX_TRIALS}")));
        }
        let checkpoints = CheckpointSpec::read(root.get("checkpoints"))?;
        let time_limit = top.time_limit.map(|seconds| match seconds > 0.0 && seconds <= 1e8 {
            true => Ok(Duration::from_secs_f64(seconds)),
            false => Err(fault("time_limit", "`time_limit` is in seconds, above 0 and up to 1e8".into())),
        });
        top.slurm.check().map_err(|Fault { key, message }| fault(&format!("slurm.{key}"), message))?;

        let datasets = gather(&root, "dataset", |entry| dataset::read(entry, registry.datasets(), top.stand_ins))?;
        check_distinct("dataset", datasets.iter().map(|entry| (entry.label.clone(), &entry.place)))?;
        let names = distinct(datasets.iter().map(|entry| &entry.spec.name));
        let ks = root.get("k").map_or(Ok(Vec::new()), algorithm::read_ranks)?;
        let context = AlgorithmContext { registry: registry.methods(), folder: &folder, datasets: &names, ks: &ks };
        let algorithms = gather(&root, "algorithm", |entry| algorithm::read(entry, &context))?;
        check_distinct(
            "algorithm",
            algorithms.iter().map(|entry| (format!("{} {}", entry.name, entry.label), &entry.place)),
        )?;

        let metrics = KnownMetrics::read(&root, registry.metrics(), &folder)?;
        let experiment = Self {
            title: top.title.unwrap_or_else(|| name.clone()),
            resolved: recorded(&root, &folder, &datasets),
            seed: top.seed,
            time_limit: time_limit.transpose()?,
            metrics: metrics.measured(&root, &datasets, &algorithms)?,
            tuning_metrics: metrics.tuned_on(&datasets, &algorithms)?,
            slurm: top.slurm,
            name,
            folder,
            profile,
            trials,
            checkpoints,
            datasets,
            algorithms,
            presentation,
        };
        experiment.check_size(&root)?;
        experiment.check_presentation(&root, names)?;
        Ok(experiment)
    }

    /// The metric that an entry is tuned on, if it names one. It need not be among the reported metrics.
    pub fn tuning_metric(&self, entry: &AlgorithmEntry) -> Option<&MetricEntry> {
        let name = entry.tuning.as_ref()?.metric.as_ref()?;
        self.tuning_metrics.iter().find(|metric| metric.name == *name)
    }

    /// The reported metrics, and then the metric that this entry is tuned on.
    pub fn metrics_of(&self, entry: &AlgorithmEntry) -> impl Iterator<Item = &MetricEntry> {
        self.metrics.iter().chain(self.tuning_metric(entry))
    }

    fn check_size(&self, root: &Node) -> Result<()> {
        let figures = &self.presentation.figure;
        if figures.is_empty() || figures.iter().any(FigureSpec::needs_trials) {
            for (key, count) in [("dataset", self.datasets.len()), ("algorithm", self.algorithms.len())] {
                if count == 0 {
                    return Err(root.place.error(format!("the experiment has no [[{key}]]: add one")));
                }
            }
        }
        if let Some(entry) = self.algorithms.iter().find(|entry| entry.ks.is_empty()) {
            return Err(entry.place.error("no rank is set: put `k = 10`, or a list, at the top of the file"));
        }
        let ranks: usize = self.algorithms.iter().map(|entry| entry.ks.len()).sum();
        let total = ranks.saturating_mul(self.datasets.len()).saturating_mul(self.trials);
        if total > MAX_TRIALS {
            let message = format!("this is {total} trials, and the limit is {MAX_TRIALS}: split the experiment");
            return Err(root.error_at(Fault::new("trials", message)));
        }
        Ok(())
    }

    fn check_presentation(&self, root: &Node, datasets: Vec<String>) -> Result<()> {
        let settings = self.datasets.iter().map(|d| &d.settings).chain(self.algorithms.iter().map(|a| &a.settings));
        let names = KnownNames {
            datasets,
            algorithms: distinct(self.algorithms.iter().map(|entry| &entry.name)),
            metrics: self.metrics.iter().map(|metric| metric.name.clone()).collect(),
            settings: distinct(settings.flat_map(|settings| settings.keys())),
        };
        self.presentation.check(&names).map_err(|fault| root.error_at(fault))
    }
}

/// The document for the manifest. An absolute path to a dataset's file inside the experiment's folder is made relative.
fn recorded(root: &Node, folder: &Path, datasets: &[DatasetEntry]) -> serde_json::Value {
    let mut document = root.to_json();
    for entry in document.get_mut("dataset").and_then(|all| all.as_array_mut()).into_iter().flatten() {
        // A user's own dataset code gets its keys as they are written, which makes them inputs of a trial, so they are
        // not changed.
        let name = entry.get("name").unwrap_or(&entry["kind"]);
        if datasets.iter().any(|dataset| dataset.spec.is_user_defined() && *name == *dataset.spec.name) {
            continue;
        }
        for key in presets::PATH_KEYS {
            if let Some(rest) = entry[key].as_str().and_then(|path| paths::inside(folder, Path::new(path))) {
                entry[key] = rest.to_string_lossy().into();
            }
        }
    }
    document
}

fn gather<T>(root: &Node, key: &str, read: impl Fn(&Node) -> Result<Vec<T>>) -> Result<Vec<T>> {
    Ok(root.entries(key).iter().map(read).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    names.collect::<BTreeSet<_>>().into_iter().cloned().collect()
}

fn check_distinct<'a>(what: &str, labels: impl Iterator<Item = (String, &'a SourceSpan)>) -> Result<()> {
    let mut seen = HashSet::new();
    for (label, place) in labels {
        if let Some(label) = seen.replace(label) {
            return Err(
                place.error(format!("the {what} `{}` stands twice: drop one, or give it another `name`", label.trim()))
            );
        }
    }
    Ok(())
}
