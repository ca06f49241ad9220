//! The mean absolute entry of x - V V'x over the evaluation samples.

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use super::parts::residual::{observed_sum, residual_ratios};
use crate::Result;

const SUMMARY: &str = "Mean absolute entry of the residual";

pub const METRIC: Metric =
    Metric::joint("reconstruction_mae", Better::Lower, SUMMARY, measure).title("Reconstruction error (mean absolute)");

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    residual_ratios(evaluation, models, |residual, _| observed_sum(residual, f64::abs), |mean| mean)
}
