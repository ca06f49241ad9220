//! The geodesic distance to the true subspace of the last sample seen.

use super::parts::angles::OptimalSubspaces;
use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use crate::Result;
use crate::datasets::DataCapability;
use crate::error::bail;

const SUMMARY: &str = "Geodesic distance to the truth of the last sample seen";

pub const METRIC: Metric = Metric::new("tracking_distance", Better::Lower, SUMMARY, measure)
    .title("Tracking distance (rad)")
    .needs(DataCapability::Truth);

fn measure(input: &MetricInput) -> Result<f64> {
    let v = input.subspace()?;
    let Some(truth) = input.data().truth_after(input.seen())? else {
        bail!("this dataset gives no `truth`: give one, or use subspace_distance");
    };
    OptimalSubspaces::new(&truth, v.rank())?.distance(v)
}
