//! The top eigenpairs of C = X'X / N over the evaluation samples.

use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, s};

use super::Evaluation;
use crate::data::{Samples, Truth};
use crate::error::bail;
use crate::{Result, linalg, seed};

/// The largest Gram matrix that is decomposed directly.
const DIRECT: usize = 4096;
const MOST_PASSES: usize = 50;

pub(super) struct Spectrum {
    pub c: Truth,
    /// False where the eigenvalues lie so close that iteration found their sum, but not their vectors.
    pub settled: bool,
}

impl Evaluation<'_> {
    /// At least `k` eigenpairs, or all that are not zero.
    pub(super) fn spectrum(&self, k: usize) -> Result<Arc<Spectrum>> {
        let samples = &self.draw.eval;
        let by_covariance = samples.dim() <= DIRECT && (samples.is_streamed() || samples.dim() <= samples.len());
        let by_gram = samples.len() <= DIRECT && !samples.is_streamed();
        // Rounded up, so that one decomposition serves a grid of K, and the same one whatever the grid.
        let many = k.next_multiple_of(128);
        match (by_covariance, by_gram) {
            (true, _) => self.spectra.get(many, || covariance(samples, many)),
            (_, true) => self.spectra.get(many, || gram(samples, many)),
            _ => self.spectra.get(k, || iterate(samples, k)),
        }
    }
}

pub(super) fn expect_complete(batch: ArrayView2<f64>) -> Result<()> {
    if batch.fold(false, |missing, x| missing | x.is_nan()) {
        bail!("the evaluation samples have missing entries, so their covariance is unknown: use reconstruction_rmse");
    }
    Ok(())
}

fn covariance(samples: &Samples, k: usize) -> Result<Spectrum> {
    let mut sum = Array2::zeros((samples.dim(), samples.dim()));
    samples.for_each(|batch| {
        expect_complete(batch)?;
        linalg::add_lower_gram(sum.as_slice_mut().unwrap_or_default(), batch.t());
        Ok(())
    })?;
    linalg::mirror_lower(&mut sum);
    let (values, vectors) = linalg::top_eigen(sum / samples.len() as f64, k)?;
    Ok(Spectrum { c: Truth { values, vectors, floor: 0.0 }, settled: true })
}

fn gram(samples: &Samples, k: usize) -> Result<Spectrum> {
    let x = samples.to_array()?;
    expect_complete(x.view())?;
    let (values, left) = linalg::top_eigen(linalg::gram(x.view()) / x.nrows() as f64, k)?;
    let rank = values.iter().filter(|&&value| value > 1e-14 * values[0]).count().max(1);
    let vectors = linalg::orthonormalise(left.slice(s![..rank, ..]).dot(&x).view())?;
    Ok(Spectrum { c: Truth { values: values.slice_move(s![..rank]), vectors, floor: 0.0 }, settled: true })
}

/// Subspace iteration: one pass a step, in memory that doesn't depend on N.
pub(super) fn iterate(samples: &Samples, k: usize) -> Result<Spectrum> {
    let rows = (2 * k + 10).min(samples.dim());
    let mut image = linalg::gaussian(rows, samples.dim(), &mut seed::rng(0, "spectrum"));
    let (mut passes, mut before) = (0, 0.0);
    loop {
        let q = linalg::orthonormalise(image.view())?;
        image.fill(0.0);
        samples.for_each(|batch| {
            expect_complete(batch)?;
            general_mat_mul(1.0 / samples.len() as f64, &q.dot(&batch.t()), &batch, 1.0, &mut image);
            Ok(())
        })?;
        let (values, turn) = linalg::top_eigen(image.dot(&q.t()), k)?;
        passes += 1;
        let settled = values.sum() - before <= 1e-12 * before;
        if settled || passes == MOST_PASSES {
            return Ok(Spectrum { c: Truth { values, vectors: turn.dot(&q), floor: 0.0 }, settled });
        }
        before = values.sum();
    }
}
