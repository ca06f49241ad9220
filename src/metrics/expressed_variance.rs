//! trace(V'CV) over the sum of C's top K eigenvalues.
//!
//! C is the true covariance of generated data, and else that of the evaluation samples.

use super::{Evaluation, Measure, Metric};
use crate::data::Truth;
use crate::error::bail;
use crate::{Result, Subspace};

pub const METRIC: Metric = Metric {
    name: "expressed_variance",
    label: "Expressed variance",
    summary: "Variance in the subspace, as a share of the most that K directions can hold",
    higher_is_better: true,
    suits: |_| true,
    measure: Measure::Linear(measure),
};

fn measure(evaluation: &Evaluation, models: &[&Subspace]) -> Result<Vec<f64>> {
    if let Some(truth) = &evaluation.draw.truth {
        return models.iter().map(|v| share(expressed(truth, v), truth, v.rank())).collect();
    }
    let samples = &evaluation.draw.eval;
    let mut sums = vec![0.0; models.len()];
    samples.for_each(|batch| {
        sums.iter_mut().zip(models).for_each(|(sum, v)| *sum += batch.dot(&v.basis().t()).pow2().sum());
        Ok(())
    })?;
    let shares = sums.iter().zip(models);
    shares.map(|(sum, v)| share(sum / samples.len() as f64, &evaluation.spectrum(v.rank())?.c, v.rank())).collect()
}

fn expressed(Truth { values, vectors, floor }: &Truth, v: &Subspace) -> f64 {
    v.basis().dot(&vectors.t()).pow2().dot(&(values - *floor)).sum() + floor * v.rank() as f64
}

fn share(variance: f64, c: &Truth, k: usize) -> Result<f64> {
    let most: f64 = (0..k).map(|j| c.values.get(j).unwrap_or(&c.floor)).sum();
    if most <= 0.0 {
        bail!("the evaluation samples are all zero after centring, so there is no variance to express");
    }
    Ok(variance / most)
}
