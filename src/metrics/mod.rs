//! Measures of a model against one trial's data. Estimators never score themselves.
//!
//! A new metric is a file here, and a line in [`BUILTIN`].

mod anomaly_auc;
mod background_rmse;
mod expressed_variance;
mod foreground_f1;
mod kernel_are;
mod kernel_residual;
mod largest_angle;
mod low_rank_error;
mod mean_squared_sine;
mod neighbour_accuracy;
mod parts;
mod projection_error;
mod python;
mod reconstruction_mae;
mod reconstruction_median;
mod reconstruction_relative;
mod reconstruction_rmse;
mod subspace_distance;
#[cfg(test)]
mod tests;
mod tracking_distance;
mod unexpressed_variance;
mod vertex_distance;

pub use parts::entry::MetricEntry;
pub use parts::evaluation::Evaluation;
pub use parts::fitted::ScoredModel;
pub use parts::input::MetricInput;
pub use parts::metric::{Better, Metric, Models, Scorer};
pub use parts::residual::{residual, sample_errors};

/// The built-in metrics, in the order in which the documentation lists them.
pub const BUILTIN: &[Metric] = &[
    expressed_variance::METRIC,
    unexpressed_variance::METRIC,
    subspace_distance::METRIC,
    largest_angle::METRIC,
    tracking_distance::METRIC,
    projection_error::METRIC,
    mean_squared_sine::METRIC,
    reconstruction_rmse::METRIC,
    reconstruction_mae::METRIC,
    reconstruction_median::METRIC,
    reconstruction_relative::METRIC,
    low_rank_error::METRIC,
    vertex_distance::METRIC,
    kernel_are::METRIC,
    kernel_residual::METRIC,
    neighbour_accuracy::METRIC,
    background_rmse::METRIC,
    foreground_f1::METRIC,
    anomaly_auc::METRIC,
    python::METRIC,
];

/// Finds a built-in metric. An experiment's own metrics are not found here, but are described in its manifest.
pub fn find(name: &str) -> Option<&'static Metric> {
    BUILTIN.iter().find(|metric| metric.name == name)
}
