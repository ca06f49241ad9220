//! |V V' - U U'|^2 in the Frobenius norm, which is twice the sum of the principal angles' squared sines.
//!
//! U is the true subspace of the last sample seen, or else the principal subspace of the evaluation samples.

use super::parts::angles::OptimalSubspaces;
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use crate::Result;

const SUMMARY: &str = "Squared Frobenius distance between the projections on the model and on the present truth";

pub const METRIC: Metric =
    Metric::new("projection_error", Better::Lower, SUMMARY, measure).title("Squared projection error");

fn measure(input: &MetricInput) -> Result<f64> {
    let v = input.subspace()?;
    let reference = input.evaluation.reference_after(input.seen(), v.rank())?;
    Ok(2.0 * OptimalSubspaces::new(&reference, v.rank())?.squared_sines(v)?.0)
}
