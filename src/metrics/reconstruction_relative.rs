//! |X - X V V'| / |X| in the Frobenius norm, with X the evaluation samples.

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use super::parts::residual::{observed_sum, residual_ratios};
use crate::Result;

const SUMMARY: &str = "Frobenius norm of the residual over that of the centred samples";

pub const METRIC: Metric =
    Metric::joint("reconstruction_relative", Better::Lower, SUMMARY, measure).title("Reconstruction error (relative)");

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    let square = |x: f64| x * x;
    residual_ratios(
        evaluation,
        models,
        |residual, x| (observed_sum(residual, square).0, observed_sum(x, square).0),
        f64::sqrt,
    )
}
