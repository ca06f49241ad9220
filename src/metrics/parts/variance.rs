//! The variance that a subspace is measured against.

use super::evaluation::Evaluation;
use crate::Result;
use crate::datasets::Covariance;
use crate::error::bail;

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
