//! A metric as one experiment uses it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;

use super::evaluation::Evaluation;
use super::fitted::{AffineSubspace, ScoredModel};
use super::input::MetricInput;
use super::metric::{Better, JointMeasure, Measure, Metric, Models, Scorer};
use crate::Result;
use crate::datasets::{DataCapability, DatasetConfig};
use crate::error::Fault;
use crate::params::{Params, Value};

#[derive(Clone)]
pub struct MetricEntry {
    /// The `metric` column of the tables.
    pub name: String,
    /// The title that figures and tables show. No result depends on it.
    pub title: String,
    pub better: Better,
    pub models: Models,
    metric: Metric,
    params: Params,
    scoring: Scoring,
}

#[derive(Clone)]
enum Scoring {
    Each(Arc<dyn Scorer>),
    Joint(JointMeasure),
}

struct FunctionScorer(fn(&MetricInput) -> Result<f64>, Models);

impl Scorer for FunctionScorer {
    fn score(&self, input: &MetricInput) -> Result<f64> {
        self.0(input)
    }

    fn models(&self) -> Models {
        self.1
    }
}

impl MetricEntry {
    /// Checks the metric's keys, and starts its scorer. `better` is the direction that the `[[metric]]` entry states,
    /// if any.
    pub(crate) fn start(
        metric: Metric,
        name: &str,
        better: Option<Better>,
        keys: BTreeMap<String, Value>,
        folder: &Path,
    ) -> Result<Self, Fault> {
        let params = Params::check(metric.name, metric.params, keys)?;
        let better = match (metric.better, better) {
            (Some(own), Some(given)) if own != given => {
                return Err(Fault::new("better", format!("`{}` improves the other way: drop `better`", metric.name)));
            }
            (Some(better), _) | (_, Some(better)) => better,
            (None, None) => {
                return Err(Fault::new(
                    "name",
                    format!("`{name}` needs `better = \"lower\"` or `better = \"higher\"`"),
                ));
            }
        };
        let scoring = match metric.measure {
            Measure::Each(measure) => Scoring::Each(Arc::new(FunctionScorer(measure, metric.models))),
            Measure::Joint(measure) => Scoring::Joint(measure),
            Measure::Scorer(start) => {
                Scoring::Each(start(&params, folder).map_err(|cause| Fault::new("", cause))?.into())
            }
        };
        let models = if let Scoring::Each(scorer) = &scoring { scorer.models() } else { Models::Linear };
        let title = if name == metric.name && !metric.label.is_empty() { metric.label } else { name };
        Ok(Self { name: name.into(), title: title.into(), better, models, metric, params, scoring })
    }

    /// Whether a dataset has what the metric needs.
    pub fn suits(&self, dataset: &DatasetConfig) -> bool {
        let needs_truth = matches!(&self.scoring, Scoring::Each(scorer) if scorer.needs_truth());
        self.metric
            .needs
            .or(needs_truth.then_some(DataCapability::Truth))
            .is_none_or(|capability| dataset.offers(capability))
    }

    /// Everything except code that the metric's values depend on, for a trial's key. For a metric under its own name
    /// and with default keys, this is just the name.
    pub fn inputs(&self) -> Value {
        match self.params.without_defaults(self.metric.params) {
            keys if keys.is_empty() && self.name == self.metric.name => json!(self.name),
            keys => json!([self.name, self.metric.name, keys]),
        }
    }

    /// The digest of the metric's code outside this program, or an empty string if it has none.
    pub fn code(&self) -> String {
        if let Scoring::Each(scorer) = &self.scoring { scorer.digest() } else { String::new() }
    }

    /// The files that the metric's code has read so far, each with its SHA-256 at the time of reading.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        if let Scoring::Each(scorer) = &self.scoring { scorer.files_read() } else { Vec::new() }
    }

    /// The values of the metric's keys, any of which may name a file.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.params.all().values()
    }

    /// One value for each model, or `None` for a model that this metric does not apply to.
    pub fn score(&self, evaluation: &Evaluation, models: &[ScoredModel]) -> Result<Vec<Option<f64>>> {
        match &self.scoring {
            Scoring::Joint(measure) => {
                let subspaces: Vec<AffineSubspace> = models.iter().filter_map(ScoredModel::affine).collect();
                let mut values =
                    if subspaces.is_empty() { Vec::new() } else { measure(evaluation, &subspaces)? }.into_iter();
                Ok(models.iter().map(|fitted| fitted.affine().and_then(|_| values.next())).collect())
            }
            Scoring::Each(scorer) => {
                let one = |&fitted: &ScoredModel| {
                    let input = MetricInput::new(evaluation, fitted, &self.params);
                    let applies = self.models.include(fitted.affine().is_none()) && scorer.applies(&input);
                    applies.then(|| scorer.score(&input)).transpose()
                };
                models.iter().map(one).collect()
            }
        }
    }
}

impl fmt::Debug for MetricEntry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.inputs())
    }
}
