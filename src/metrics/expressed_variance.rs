//! trace(V'CV) over the sum of C's top K eigenvalues.
//!
//! C is the true covariance if the data is generated, and otherwise the covariance of the evaluation samples.

use super::parts::evaluation::Evaluation;
use super::parts::fitted::AffineSubspace;
use super::parts::metric::{Better, Metric};
use crate::Result;
use crate::datasets::Covariance;
use crate::error::bail;

const SUMMARY: &str = "Variance in the subspace, as a fraction of the most that K directions can hold";

pub const METRIC: Metric =
    Metric::joint("expressed_variance", Better::Higher, SUMMARY, measure).title("Expressed variance").at_most(1.0);

pub fn measure(evaluation: &Evaluation, models: &[AffineSubspace]) -> Result<Vec<f64>> {
    if let Some(c) = true_covariance(evaluation) {
        let fraction = |v: &AffineSubspace| {
            let above_floor = v.basis().dot(&c.vectors.t()).pow2().dot(&(&c.values - c.floor)).sum();
            Ok((above_floor + c.floor * v.rank() as f64) / max_variance(c, v.rank())?)
        };
        return models.iter().map(fraction).collect();
    }
    let samples = &evaluation.data.eval;
    let mut sums = vec![0.0; models.len()];
    samples.for_each(|batch| {
        sums.iter_mut().zip(models).for_each(|(sum, v)| *sum += batch.dot(&v.basis().t()).pow2().sum());
        Ok(())
    })?;
    let fraction = |(sum, v): (&f64, &AffineSubspace)| {
        Ok(sum / samples.len() as f64 / max_variance(&evaluation.spectrum(v.rank())?.covariance, v.rank())?)
    };
    sums.iter().zip(models).map(fraction).collect()
}

/// The true covariance at the end of training. `None` if the dataset has no truth, or knows only the true subspace.
pub fn true_covariance<'a>(evaluation: &'a Evaluation) -> Option<&'a Covariance> {
    evaluation.data.truth.as_ref().filter(|truth| truth.has_variances).map(|truth| &*truth.last)
}

/// The largest variance that `k` directions can capture: the sum of the top `k` eigenvalues.
pub fn max_variance(c: &Covariance, k: usize) -> Result<f64> {
    let most: f64 = (0..k).map(|j| c.values.get(j).unwrap_or(&c.floor)).sum();
    if most <= 0.0 {
        bail!("the evaluation samples are all zero after centring, so there is no variance to express");
    }
    Ok(most)
}
