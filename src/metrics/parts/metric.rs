//! The description of a metric that the registry holds.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::evaluation::Evaluation;
use super::fitted::AffineSubspace;
use super::input::MetricInput;
use crate::Result;
use crate::datasets::DataCapability;
use crate::params::{Param, Params};

/// The direction in which a metric improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// Smaller values are better, as for an error.
    Lower,
    /// Larger values are better, as for an accuracy.
    Higher,
}

/// The models that a metric can score. The others get no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Models {
    /// Linear models, which have a basis.
    Linear,
    /// Kernel models, which give scores but have no basis.
    Kernel,
    /// Linear and kernel models.
    All,
}

/// A metric that keeps state between trials. Trials call it from several threads.
pub trait Scorer: Send + Sync {
    /// Computes the metric. The same input must give the same value.
    fn score(&self, input: &MetricInput) -> Result<f64>;

    /// The kinds of model that this scorer can score.
    fn models(&self) -> Models {
        Models::Linear
    }

    /// A digest of all that the values depend on outside this program and the entry's keys, such as a script.
    /// Cached trials are recomputed when it changes.
    fn digest(&self) -> String {
        String::new()
    }

    /// The files that the scorer has read so far, each with its SHA-256 (in hexadecimal) at the time of reading. A
    /// cached trial is used only while they are unchanged.
    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    /// Whether the metric is defined for this input. Where it is not, the other metrics are still computed.
    fn applies(&self, _input: &MetricInput) -> bool {
        true
    }

    /// Whether the metric is computed only on the datasets that have a true subspace.
    fn needs_truth(&self) -> bool {
        false
    }
}

/// Scores several linear models at once, so that one pass over a streamed dataset serves them all.
pub type JointMeasure = fn(&Evaluation, &[AffineSubspace]) -> Result<Vec<f64>>;
type StartScorer = fn(&Params, &Path) -> Result<Box<dyn Scorer>>;

/// The function that computes a metric.
#[derive(Clone, Copy, Debug)]
pub enum Measure {
    Each(fn(&MetricInput) -> Result<f64>),
    Joint(JointMeasure),
    Scorer(StartScorer),
}

/// A measure of a model: its name, its documentation, its keys and how to compute it.
#[derive(Clone, Copy, Debug)]
pub struct Metric {
    pub(crate) name: &'static str,
    /// The label of a figure's axis. If it is empty, `name` is shown.
    pub(crate) label: &'static str,
    pub(crate) summary: &'static str,
    /// `None` if each `[[metric]]` entry must state the direction.
    pub(crate) better: Option<Better>,
    /// An upper bound on the metric's values, at which figures clip their error bands.
    pub(crate) upper_bound: f64,
    pub(crate) models: Models,
    pub(crate) params: &'static [Param],
    pub(crate) needs: Option<DataCapability>,
    pub(super) measure: Measure,
}

impl Metric {
    /// A metric of linear models, which `measure` computes at each checkpoint.
    pub const fn new(
        name: &'static str,
        better: Better,
        summary: &'static str,
        measure: fn(&MetricInput) -> Result<f64>,
    ) -> Self {
        Self::of(name, Some(better), summary, Measure::Each(measure))
    }

    /// A metric that each `[[metric]]` entry gives a name and a direction. `start` is called once for each entry,
    /// with its keys and the folder of the experiment.
    pub const fn stateful(kind: &'static str, summary: &'static str, start: StartScorer) -> Self {
        Self::of(kind, None, summary, Measure::Scorer(start)).models(Models::All)
    }

    /// Sets the title that figures and tables show for the metric.
    pub const fn title(self, label: &'static str) -> Self {
        Self { label, ..self }
    }

    /// Declares the metric's keys, which a `[[metric]]` entry sets.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// Sets the kinds of model that the metric can score.
    pub const fn models(self, models: Models) -> Self {
        Self { models, ..self }
    }

    /// The name that experiments use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) fn higher_is_better(&self) -> bool {
        self.better == Some(Better::Higher)
    }

    pub(in crate::metrics) const fn joint(
        name: &'static str,
        better: Better,
        summary: &'static str,
        measure: JointMeasure,
    ) -> Self {
        Self::of(name, Some(better), summary, Measure::Joint(measure))
    }

    pub(in crate::metrics) const fn at_most(self, upper_bound: f64) -> Self {
        Self { upper_bound, ..self }
    }

    /// Restricts the metric to the datasets that provide `capability`.
    pub(in crate::metrics) const fn needs(self, capability: DataCapability) -> Self {
        Self { needs: Some(capability), ..self }
    }

    const fn of(name: &'static str, better: Option<Better>, summary: &'static str, measure: Measure) -> Self {
        Self {
            name,
            label: "",
            summary,
            better,
            upper_bound: f64::INFINITY,
            models: Models::Linear,
            params: &[],
            needs: None,
            measure,
        }
    }
}

impl Models {
    pub(crate) fn include(self, kernel: bool) -> bool {
        self == Self::All || kernel == (self == Self::Kernel)
    }
}
