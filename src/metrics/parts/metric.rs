//! The description of a metric that the registry holds.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::evaluation::Evaluation;
use super::fitted::Affine;
use super::input::MetricInput;
use crate::Result;
use crate::datasets::Feature;
use crate::params::{Param, Params};

/// The direction in which a metric improves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// As for an error.
    Lower,
    /// As for an accuracy.
    Higher,
}

/// The models that a metric can score. The others get no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Models {
    /// Those with a basis.
    Linear,
    /// Those that only give scores.
    Kernel,
    /// Both.
    All,
}

/// A metric that keeps something between trials. Trials call it from several threads.
pub trait Scorer: Send + Sync {
    /// The same input must give the same value.
    fn score(&self, input: &MetricInput) -> Result<f64>;

    /// The models that it can score.
    fn models(&self) -> Models {
        Models::Linear
    }

    /// A digest of all that the values depend on outside this program and the entry's keys, such as a script.
    /// Cached trials are recomputed when it changes.
    fn digest(&self) -> String {
        String::new()
    }

    /// The files that it has read so far, each with its SHA-256 (in hexadecimal) at the time of reading. A cached
    /// trial is used only while they are unchanged.
    fn files_read(&self) -> Vec<(PathBuf, String)> {
        Vec::new()
    }

    /// Whether it has a value for this input. Where it has none, the other metrics are still taken.
    fn applies(&self, _input: &MetricInput) -> bool {
        true
    }

    /// Whether it is taken only on the datasets that have a truth.
    fn needs_truth(&self) -> bool {
        false
    }
}

pub type Together = fn(&Evaluation, &[Affine]) -> Result<Vec<f64>>;
type StartScorer = fn(&Params, &Path) -> Result<Box<dyn Scorer>>;

#[derive(Clone, Copy, Debug)]
pub enum Measure {
    Each(fn(&MetricInput) -> Result<f64>),
    /// Takes many linear models, so that one pass over a stream serves them all.
    Together(Together),
    Scorer(StartScorer),
}

/// A measure of a model: its name, its documentation, its keys and how to compute it.
#[derive(Clone, Copy, Debug)]
pub struct Metric {
    pub(crate) name: &'static str,
    /// For the axis of a figure. Empty if the name must serve.
    pub(crate) label: &'static str,
    pub(crate) summary: &'static str,
    /// Nothing if each entry must say.
    pub(crate) better: Option<Better>,
    /// No value is larger, so no band in a figure reaches beyond it.
    pub(crate) greatest: f64,
    pub(crate) models: Models,
    pub(crate) params: &'static [Param],
    pub(crate) needs: Option<Feature>,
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

    /// States what figures and tables call it.
    pub const fn title(self, label: &'static str) -> Self {
        Self { label, ..self }
    }

    /// Declares its keys, which a `[[metric]]` entry sets.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// States the models that it can score.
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

    pub(in crate::metrics) const fn together(
        name: &'static str,
        better: Better,
        summary: &'static str,
        measure: Together,
    ) -> Self {
        Self::of(name, Some(better), summary, Measure::Together(measure))
    }

    pub(in crate::metrics) const fn at_most(self, greatest: f64) -> Self {
        Self { greatest, ..self }
    }

    /// Limits it to the datasets that have this.
    pub(in crate::metrics) const fn needs(self, feature: Feature) -> Self {
        Self { needs: Some(feature), ..self }
    }

    const fn of(name: &'static str, better: Option<Better>, summary: &'static str, measure: Measure) -> Self {
        Self {
            name,
            label: "",
            summary,
            better,
            greatest: f64::INFINITY,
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
