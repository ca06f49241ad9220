//! The geodesic distance to the true subspace at the end of training, or else to the principal subspace of the
//! evaluation samples.

use super::parts::angles::OptimalSubspaces;
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use crate::Result;

const SUMMARY: &str = "Geodesic distance to the true subspace, or else the principal one";

pub const METRIC: Metric =
    Metric::new("subspace_distance", Better::Lower, SUMMARY, measure).title("Subspace distance (rad)");

fn measure(input: &MetricInput) -> Result<f64> {
    let v = input.subspace()?;
    let reference = input.evaluation.reference(v.rank())?;
    OptimalSubspaces::new(&reference, v.rank())?.distance(v)
}
