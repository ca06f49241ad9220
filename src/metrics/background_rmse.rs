//! The reconstructed test frame against the median of the clean frames.
//!
//! After median centring a model that reconstructs nothing wins this, so never show it alone.

use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use super::parts::residual::of_test_frame;
use crate::Result;
use crate::datasets::Feature;

const SUMMARY: &str = "The reconstructed test frame against the median of the clean frames";

pub const METRIC: Metric = Metric::new("background_rmse", Better::Lower, SUMMARY, measure)
    .title("Background error (RMSE)")
    .needs(Feature::TestFrame);

fn measure(input: &MetricInput) -> Result<f64> {
    let (test, residual) = of_test_frame(input)?;
    let error = input.data().in_data_units(&test.frame - residual - &test.background);
    Ok((error.dot(&error) / error.len() as f64).sqrt())
}
