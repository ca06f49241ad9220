//! The largest principal angle to the subspace that `subspace_distance` measures to.

use super::parts::angles::OptimalSubspaces;
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use crate::Result;

const SUMMARY: &str = "Largest principal angle to the same subspace";

pub const METRIC: Metric = Metric::new("largest_angle", Better::Lower, SUMMARY, measure)
    .title("Largest principal angle (rad)")
    .at_most(std::f64::consts::FRAC_PI_2);

fn measure(input: &MetricInput) -> Result<f64> {
    let v = input.subspace()?;
    let reference = input.evaluation.reference(v.rank())?;
    OptimalSubspaces::new(&reference, v.rank())?.largest_angle(v)
}
