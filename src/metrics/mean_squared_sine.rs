//! The mean squared sine of the principal angles to the subspace that `projection_error` measures to.

use super::parts::angles::OptimalSubspaces;
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use crate::Result;

const SUMMARY: &str = "Mean squared sine of the principal angles to the present truth";

pub const METRIC: Metric = Metric::new("mean_squared_sine", Better::Lower, SUMMARY, measure)
    .title("Mean squared sine of the angles")
    .at_most(1.0);

fn measure(input: &MetricInput) -> Result<f64> {
    let v = input.subspace()?;
    let reference = input.evaluation.reference_after(input.seen(), v.rank())?;
    let (sum, angles) = OptimalSubspaces::new(&reference, v.rank())?.squared_sines(v)?;
    Ok(sum / angles.max(1) as f64)
}
