//! The median, over the evaluation samples, of the root mean square entry of x - V V'x.
//!
//! Outliers among those samples don't move it, so it can judge the tuning of a robust method.

use statrs::statistics::{Data, Median};

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use super::parts::residual::{residual, row_mean_squares};
use crate::Result;

const SUMMARY: &str = "Root mean square residual of the median sample, which outliers don't move";

pub const METRIC: Metric =
    Metric::joint("reconstruction_median", Better::Lower, SUMMARY, measure).title("Reconstruction error (median)");

fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    let data = evaluation.data;
    let mut lengths = vec![Vec::new(); models.len()];
    data.eval.for_each(|batch| {
        for (lengths, v) in lengths.iter_mut().zip(models) {
            let residuals = data.in_data_units(residual(v, batch)?);
            lengths.extend(row_mean_squares(&residuals).flatten().map(f64::sqrt));
        }
        Ok(())
    })?;
    Ok(lengths.into_iter().map(|lengths| Data::new(lengths).median()).collect())
}
