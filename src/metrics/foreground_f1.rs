//! How well the large residuals of the test frame match its mask.
//!
//! A pixel is foreground where the root mean square of its channels' residuals passes the threshold.

use super::parts::input::MetricInput;
use super::parts::metric::{Better, Metric};
use super::parts::residual::of_test_frame;
use crate::Result;
use crate::datasets::Feature;
use crate::io::Layout;
use crate::params::Param;

const SUMMARY: &str = "Pixels whose residual passes a threshold, against the mask";

pub const METRIC: Metric = Metric::new("foreground_f1", Better::Higher, SUMMARY, measure)
    .title("Foreground F1")
    .at_most(1.0)
    .params(&[
        Param::number("threshold", 0.1, "The residual of a foreground pixel, as a share of white").within(0.0, 1.0)
    ])
    .needs(Feature::TestFrame);

fn measure(input: &MetricInput) -> Result<f64> {
    let max_value = if let Layout::Image { max_value, .. } = input.data().layout { max_value } else { 1.0 };
    let threshold = input.params().number("threshold")? * max_value;
    let (test, residual) = of_test_frame(input)?;
    let residual = input.data().in_data_units(residual);
    let (mut hits, mut marked) = (0, 0);
    for (pixel, &truly) in residual.exact_chunks(residual.len() / test.mask.len()).into_iter().zip(&test.mask) {
        let found = (pixel.dot(&pixel) / pixel.len() as f64).sqrt() > threshold;
        hits += u32::from(found && truly);
        marked += u32::from(found) + u32::from(truly);
    }
    Ok(if marked == 0 { 1.0 } else { f64::from(2 * hits) / f64::from(marked) })
}
