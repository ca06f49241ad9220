//! Measures of a model against one trial's data. Estimators never score themselves.

mod anomaly;
mod background;
mod distance;
mod evaluation;
mod expressed_variance;
mod kernel;
mod reconstruction;
mod spectrum;
#[cfg(test)]
mod tests;

pub use evaluation::Evaluation;
pub use reconstruction::{residual, sample_errors};

use crate::data::DatasetSpec;
use crate::estimators::{KernelModel, Model};
use crate::{Result, Subspace};

/// Every metric, in the order of the documentation.
pub static ALL: [Metric; 12] = [
    expressed_variance::METRIC,
    distance::GEODESIC,
    distance::LARGEST_ANGLE,
    reconstruction::RMSE,
    reconstruction::MAE,
    reconstruction::RELATIVE,
    reconstruction::VERTEX,
    kernel::ARE,
    kernel::RESIDUAL,
    background::RMSE,
    background::F1,
    anomaly::AUC,
];

pub fn find(name: &str) -> Option<&'static Metric> {
    ALL.iter().find(|metric| metric.name == name)
}

#[derive(Debug)]
pub struct Metric {
    pub name: &'static str,
    /// For the axis of a figure.
    pub label: &'static str,
    pub summary: &'static str,
    pub higher_is_better: bool,
    /// Whether a dataset has what the metric needs.
    pub suits: fn(&DatasetSpec) -> bool,
    measure: Measure,
}

#[derive(Debug)]
enum Measure {
    /// Takes many models, so that one pass over a stream serves them all.
    Linear(fn(&Evaluation, &[&Subspace]) -> Result<Vec<f64>>),
    Kernel(fn(&Evaluation, &KernelModel, &Model) -> Result<f64>),
}

impl Metric {
    pub fn is_kernel(&self) -> bool {
        matches!(self.measure, Measure::Kernel(_))
    }

    /// One value for each model, or `None` for a model of the other kind.
    pub fn score(&self, evaluation: &Evaluation, models: &[&Model]) -> Result<Vec<Option<f64>>> {
        match self.measure {
            Measure::Linear(measure) => {
                let subspaces: Vec<&Subspace> = models.iter().filter_map(|model| model.subspace()).collect();
                let mut values =
                    if subspaces.is_empty() { Vec::new() } else { measure(evaluation, &subspaces)? }.into_iter();
                Ok(models.iter().map(|model| model.subspace().and_then(|_| values.next())).collect())
            }
            Measure::Kernel(measure) => models
                .iter()
                .map(|model| match model {
                    Model::Kernel(kernel) => measure(evaluation, kernel, model).map(Some),
                    _ => Ok(None),
                })
                .collect(),
        }
    }
}
