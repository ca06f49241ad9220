//! trace(V'CV) over the sum of C's top K eigenvalues.
//!
//! C is the true covariance of generated data, and else that of the evaluation samples.

use super::parts::evaluation::Evaluation;
use super::parts::fitted::Affine;
use super::parts::metric::{Better, Metric};
use crate::Result;
use crate::datasets::Covariance;
use crate::error::bail;

const SUMMARY: &str = "Variance in the subspace, as a share of the most that K directions can hold";

pub const METRIC: Metric =
    Metric::together("expressed_variance", Better::Higher, SUMMARY, measure).title("Expressed variance").at_most(1.0);

pub fn measure(evaluation: &Evaluation, models: &[Affine]) -> Result<Vec<f64>> {
    if let Some(c) = true_covariance(evaluation) {
        let share = |v: &Affine| {
            let above_floor = v.basis().dot(&c.vectors.t()).pow2().dot(&(&c.values - c.floor)).sum();
            Ok((above_floor + c.floor * v.rank() as f64) / best(c, v.rank())?)
        };
        return models.iter().map(share).collect();
    }
    let samples = &evaluation.data.eval;
    let mut sums = vec![0.0; models.len()];
    samples.for_each(|batch| {
        sums.iter_mut().zip(models).for_each(|(sum, v)| *sum += batch.dot(&v.basis().t()).pow2().sum());
        Ok(())
    })?;
    let share =
        |(sum, v): (&f64, &Affine)| Ok(sum / samples.len() as f64 / best(&evaluation.spectrum(v.rank())?.c, v.rank())?);
    sums.iter().zip(models).map(share).collect()
}

/// At the end of training. A truth that is only a subspace has none.
pub fn true_covariance<'a>(evaluation: &'a Evaluation) -> Option<&'a Covariance> {
    evaluation.data.truth.as_ref().filter(|truth| truth.has_variances).map(|truth| &*truth.last)
}

/// The most variance that `k` directions can hold.
pub fn best(c: &Covariance, k: usize) -> Result<f64> {
    let most: f64 = (0..k).map(|j| c.values.get(j).unwrap_or(&c.floor)).sum();
    if most <= 0.0 {
        bail!("the evaluation samples are all zero after centring, so there is no variance to express");
    }
    Ok(most)
}
