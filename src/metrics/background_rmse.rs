//! The root mean square difference between the reconstructed test frame and the median of the clean frames.
//!
//! After median centring, a model that reconstructs nothing scores best on this metric, so never report it alone.

use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use super::parts::residual::test_frame_residual;
use crate::Result;
use crate::datasets::DataCapability;

const SUMMARY: &str = "The reconstructed test frame against the median of the clean frames";

pub const METRIC: Metric = Metric::new("background_rmse", Better::Lower, SUMMARY, measure)
    .title("Background error (RMSE)")
    .needs(DataCapability::TestFrame);

fn measure(input: &MetricInput) -> Result<f64> {
    let (test, residual) = test_frame_residual(input)?;
    let error = input.data().in_data_units(&test.frame - residual - &test.background);
    Ok((error.dot(&error) / error.len() as f64).sqrt())
}
