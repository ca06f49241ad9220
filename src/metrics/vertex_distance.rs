//! The mean distance of a vertex from its reconstruction, in the data's units.

use ndarray::{ArrayView2, Zip};

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use super::parts::residual::{observed_sum, residual_ratios};
use crate::Result;
use crate::datasets::DataCapability;
use crate::error::bail;
use crate::io::Layout;

const SUMMARY: &str = "Mean distance of a mesh's vertices from their reconstruction";

pub const METRIC: Metric = Metric::joint("vertex_distance", Better::Lower, SUMMARY, measure)
    .title("Mean vertex distance")
    .needs(DataCapability::Vertices);

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    if evaluation.data.layout != Layout::Vertices {
        bail!("vertex_distance needs meshes, and these samples are none");
    }
    let lengths = |residual: ArrayView2<f64>, _: ArrayView2<f64>| {
        let residual = evaluation.data.in_data_units(residual.to_owned());
        let squares = Zip::from(residual.exact_chunks((1, 3))).map_collect(|v| v.fold(0.0, |s, x| s + x * x));
        observed_sum(squares.view(), f64::sqrt)
    };
    residual_ratios(evaluation, models, lengths, |mean| mean)
}
