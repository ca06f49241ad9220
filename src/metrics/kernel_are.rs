//! (trace Gc - trace Q'Gc Q) / N, with Gc the centred Gram matrix and Q an orthonormal basis of the centred scores.
//!
//! The metric fits the best linear reconstruction from the scores. So it is a lower bound on the true error, and it
//! puts exact kernels and random features on one scale.

use super::parts::gram::{centred_trace, gram_and_scores};
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric, Models};
use crate::Result;
use crate::linalg;

const SUMMARY: &str = "Error in feature space of the best reconstruction from the scores";

pub const METRIC: Metric = Metric::new("kernel_are", Better::Lower, SUMMARY, measure)
    .title("Average reconstruction error")
    .models(Models::Kernel);

fn measure(input: &MetricInput) -> Result<f64> {
    let (gram, scores) = gram_and_scores(input)?;
    // Q is orthogonal to the constant vector, so Q'Gc Q = Q'G Q and the Gram matrix G need not be centred.
    let q = linalg::row_space(scores.t())?;
    Ok((centred_trace(&gram) - (q.dot(&*gram) * q).sum()) / gram.nrows() as f64)
}
