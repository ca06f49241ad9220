//! The size of the residual x - V V'x over the evaluation samples, in the data's units.
//!
//! A sample with missing entries is fitted to, and scored on, the entries that it has.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2};

use super::{Evaluation, Measure, Metric};
use crate::data::{DatasetSpec, Layout, Samples};
use crate::error::bail;
use crate::{Result, Subspace};

pub const RMSE: Metric = Metric {
    name: "reconstruction_rmse",
    label: "Reconstruction error (RMSE)",
    summary: "Root mean square entry of the residual",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Linear(|evaluation, models| ratios(evaluation, models, |r, _| sum(r, |r| r * r), f64::sqrt)),
};

pub const MAE: Metric = Metric {
    name: "reconstruction_mae",
    label: "Reconstruction error (mean absolute)",
    summary: "Mean absolute entry of the residual",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Linear(|evaluation, models| ratios(evaluation, models, |r, _| sum(r, f64::abs), |mean| mean)),
};

pub const RELATIVE: Metric = Metric {
    name: "reconstruction_relative",
    label: "Reconstruction error (relative)",
    summary: "Frobenius norm of the residual over that of the centred samples",
    higher_is_better: false,
    suits: |_| true,
    measure: Measure::Linear(|evaluation, models| {
        ratios(evaluation, models, |r, x| (sum(r, |r| r * r).0, sum(x, |x| x * x).0), f64::sqrt)
    }),
};

pub const VERTEX: Metric = Metric {
    name: "vertex_distance",
    label: "Mean vertex distance",
    summary: "Mean distance of a mesh's vertices from their reconstruction",
    higher_is_better: false,
    suits: DatasetSpec::has_vertices,
    measure: Measure::Linear(|evaluation, models| {
        if evaluation.draw.layout != Layout::Vertices {
            bail!("vertex_distance needs meshes, and these samples are none");
        }
        let lengths = |r: ArrayView2<f64>, _: ArrayView2<f64>| {
            let lengths = ndarray::Zip::from(r.exact_chunks((1, 3))).map_collect(|v| v.fold(0.0, |s, x| s + x * x));
            sum(lengths.view(), f64::sqrt)
        };
        ratios(evaluation, models, lengths, |mean| mean)
    }),
};

/// x - V V'x for each row.
pub fn residual(v: &Subspace, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut residual = samples.to_owned();
    general_mat_mul(-1.0, &v.coordinates(samples)?, &v.basis(), 1.0, &mut residual);
    Ok(residual)
}

/// For each model, the mean squared entry of each sample's residual.
pub fn sample_errors(samples: &Samples, models: &[&Subspace]) -> Result<Vec<Vec<f64>>> {
    let mut errors = vec![Vec::new(); models.len()];
    samples.for_each(|batch| {
        errors.iter_mut().zip(models).try_for_each(|(errors, v)| {
            let residual = residual(v, batch)?;
            let sums = residual.axis_chunks_iter(ndarray::Axis(0), 1).map(|row| sum(row, |r| r * r));
            errors.extend(sums.map(|(squares, count)| squares / count.max(1.0)));
            Ok(())
        })
    })?;
    Ok(errors)
}

/// The sum of `term` over the entries that are not missing, and their number.
fn sum(entries: ArrayView2<f64>, term: impl Fn(f64) -> f64) -> (f64, f64) {
    let terms = entries.mapv(term);
    match terms.sum() {
        total if !total.is_nan() => (total, terms.len() as f64),
        _ => terms.iter().filter(|x| !x.is_nan()).fold((0.0, 0.0), |(total, count), x| (total + x, count + 1.0)),
    }
}

/// `finish` of the ratio of two sums, to which `terms` adds for each batch's residual and samples.
fn ratios(
    evaluation: &Evaluation,
    models: &[&Subspace],
    terms: fn(ArrayView2<f64>, ArrayView2<f64>) -> (f64, f64),
    finish: fn(f64) -> f64,
) -> Result<Vec<f64>> {
    let mut sums = vec![(0.0, 0.0); models.len()];
    evaluation.draw.eval.for_each(|batch| {
        sums.iter_mut().zip(models).try_for_each(|(sums, v)| {
            let (above, below) = terms(residual(v, batch)?.view(), batch);
            *sums = (sums.0 + above, sums.1 + below);
            Ok(())
        })
    })?;
    Ok(sums.into_iter().map(|(above, below)| finish(above / below)).collect())
}
