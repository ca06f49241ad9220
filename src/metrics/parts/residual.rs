//! The residual x - V V'x, and sums over it.
//!
//! A sample with missing entries is fitted to, and scored on, the entries that it has.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::evaluation::Evaluation;
use super::fitted::AffineSubspace;
use super::input::MetricInput;
use crate::Result;
use crate::datasets::{Samples, TestFrame};
use crate::error::bail;

/// The residual x - V V'x of each row x, after subtracting the model's centre.
pub fn residual(v: &AffineSubspace, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut residual = v.centred(samples).into_owned();
    general_mat_mul(-1.0, &v.coordinates(residual.view())?, &v.basis(), 1.0, &mut residual);
    Ok(residual)
}

/// For each model, the mean squared entry of each sample's residual.
pub fn sample_errors(samples: &Samples, models: &[AffineSubspace]) -> Result<Vec<Vec<f64>>> {
    let mut errors = vec![Vec::new(); models.len()];
    samples.for_each(|batch| {
        errors.iter_mut().zip(models).try_for_each(|(errors, v)| {
            errors.extend(row_mean_squares(&residual(v, batch)?).map(|mean| mean.unwrap_or(0.0)));
            Ok(())
        })
    })?;
    Ok(errors)
}

/// For each row, the mean square of the entries that are not missing, or `None` if all are missing.
pub fn row_mean_squares(rows: &Array2<f64>) -> impl Iterator<Item = Option<f64>> {
    let sums = rows.axis_chunks_iter(Axis(0), 1).map(|row| observed_sum(row, |r| r * r));
    sums.map(|(squares, count)| (count > 0.0).then(|| squares / count))
}

/// The sum of `term` over the entries that are not missing, and their number.
pub fn observed_sum(entries: ArrayView2<f64>, term: impl Fn(f64) -> f64) -> (f64, f64) {
    let terms = entries.mapv(term);
    match terms.sum() {
        total if !total.is_nan() => (total, terms.len() as f64),
        _ => terms.iter().filter(|x| !x.is_nan()).fold((0.0, 0.0), |(total, count), x| (total + x, count + 1.0)),
    }
}

/// For each model, `finish(numerator / denominator)`. Both are summed over the batches of evaluation samples, and
/// `terms` computes a batch's pair from its residuals and its samples.
pub fn residual_ratios(
    evaluation: &Evaluation,
    models: &[AffineSubspace],
    terms: impl Fn(ArrayView2<f64>, ArrayView2<f64>) -> (f64, f64),
    finish: fn(f64) -> f64,
) -> Result<Vec<f64>> {
    let mut sums = vec![(0.0, 0.0); models.len()];
    evaluation.data.eval.for_each(|batch| {
        sums.iter_mut().zip(models).try_for_each(|(sums, v)| {
            let (numerator, denominator) = terms(residual(v, batch)?.view(), batch);
            *sums = (sums.0 + numerator, sums.1 + denominator);
            Ok(())
        })
    })?;
    Ok(sums.into_iter().map(|(numerator, denominator)| finish(numerator / denominator)).collect())
}

/// The test frame, and its residual.
pub fn test_frame_residual<'a>(input: &'a MetricInput) -> Result<(&'a TestFrame, Array1<f64>)> {
    let Some(test) = &input.data().test_frame else { bail!("this dataset has no test frame") };
    Ok((test, residual(&input.affine()?, test.frame.view().insert_axis(Axis(0)))?.remove_axis(Axis(0))))
}
