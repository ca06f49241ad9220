//! The F1 score of the test frame's thresholded residual against its foreground mask.
//!
//! A pixel counts as foreground if the root mean square of its channels' residuals exceeds the threshold.

use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use super::parts::residual::test_frame_residual;
use crate::Result;
use crate::datasets::DataCapability;
use crate::io::Layout;
use crate::params::Param;

const SUMMARY: &str = "Pixels whose residual passes a threshold, against the mask";

pub const METRIC: Metric = Metric::new("foreground_f1", Better::Higher, SUMMARY, measure)
    .title("Foreground F1")
    .at_most(1.0)
    .params(&[Param::number(
        "threshold",
        0.1,
        "The residual of a foreground pixel, as a fraction of the largest pixel value",
    )
    .within(0.0, 1.0)])
    .needs(DataCapability::TestFrame);

fn measure(input: &MetricInput) -> Result<f64> {
    let max_value = if let Layout::Image { max_value, .. } = input.data().layout { max_value } else { 1.0 };
    let threshold = input.params().number("threshold")? * max_value;
    let (test, residual) = test_frame_residual(input)?;
    let residual = input.data().in_data_units(residual);
    let (mut true_positives, mut marked) = (0, 0);
    for (pixel, &in_mask) in residual.exact_chunks(residual.len() / test.mask.len()).into_iter().zip(&test.mask) {
        let detected = (pixel.dot(&pixel) / pixel.len() as f64).sqrt() > threshold;
        true_positives += u32::from(detected && in_mask);
        marked += u32::from(detected) + u32::from(in_mask);
    }
    Ok(if marked == 0 { 1.0 } else { f64::from(2 * true_positives) / f64::from(marked) })
}
