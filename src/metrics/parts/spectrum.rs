//! The top eigenpairs of C = X'X / N over the evaluation samples.

use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, s};

use crate::datasets::{Covariance, Samples};
use crate::error::bail;
use crate::sys::memory;
use crate::{Result, linalg, seed};

/// The largest Gram matrix that is decomposed directly.
const DIRECT: usize = 4096;
const MOST_PASSES: usize = 50;

pub struct Spectrum {
    pub c: Arc<Covariance>,
    /// False where the eigenvalues lie so close that iteration found their sum, but not their vectors.
    pub settled: bool,
    /// Whether a matrix was decomposed, so that the vectors are right to rounding.
    pub direct: bool,
    /// Whether all further eigenvalues are zero.
    pub whole: bool,
}

/// The matrix that is decomposed.
#[derive(Clone, Copy)]
pub enum Route {
    Covariance,
    Gram,
    Iteration,
}

impl Route {
    pub fn for_samples(samples: &Samples) -> Self {
        if samples.dim() <= DIRECT && (samples.is_streamed() || samples.dim() <= samples.len()) {
            Self::Covariance
        } else if samples.len() <= DIRECT && !samples.is_streamed() {
            Self::Gram
        } else {
            Self::Iteration
        }
    }

    /// Rounded up where more cost little, so that one decomposition serves a grid of K, and the same one whatever
    /// the grid.
    pub fn eigenpairs(self, k: usize) -> usize {
        if matches!(self, Self::Iteration) { k } else { k.next_multiple_of(128) }
    }

    pub fn decompose(self, samples: &Samples, k: usize) -> Result<Spectrum> {
        let (len, dim) = (samples.len() as f64, samples.dim() as f64);
        let entries = match self {
            Self::Covariance => 2.0 * dim * dim,
            Self::Gram => len * (dim + 2.0 * len) + 3.0 * len.min(k as f64) * dim,
            Self::Iteration => 4.0 * (2 * k + 10) as f64 * dim,
        };
        let fix = "score fewer samples with `test`, or use reconstruction_rmse";
        memory::require(8.0 * entries, "finding the principal subspace of the evaluation samples", fix)?;
        match self {
            Self::Covariance => covariance(samples, k),
            Self::Gram => gram(samples, k),
            Self::Iteration => iterate(samples, k),
        }
    }
}

pub fn expect_complete(batch: ArrayView2<f64>) -> Result<()> {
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
    let c = Covariance { values, vectors, floor: 0.0 };
    Ok(Spectrum { c: Arc::new(c), settled: true, direct: true, whole: k >= samples.dim() })
}

fn gram(samples: &Samples, k: usize) -> Result<Spectrum> {
    let x = samples.to_array()?;
    expect_complete(x.view())?;
    let (values, left) = linalg::top_eigen(linalg::gram(x.view()) / x.nrows() as f64, k)?;
    let rank = values.iter().filter(|&&value| value > 1e-14 * values[0]).count().max(1);
    let vectors = linalg::orthonormalise(left.slice(s![..rank, ..]).dot(&x).view())?;
    let c = Covariance { values: values.slice_move(s![..rank]), vectors, floor: 0.0 };
    Ok(Spectrum { c: Arc::new(c), settled: true, direct: true, whole: rank < k || k >= x.nrows() })
}

/// Subspace iteration: one pass a step, in memory that doesn't depend on N.
///
/// It also gives the estimates of some further eigenpairs, which have settled only if they tie with number `k`.
fn iterate(samples: &Samples, k: usize) -> Result<Spectrum> {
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
        let (values, turn) = linalg::top_eigen(image.dot(&q.t()), rows)?;
        passes += 1;
        let sum = values.slice(s![..k.min(rows)]).sum();
        let settled = sum - before <= 1e-12 * before;
        if settled || passes == MOST_PASSES {
            let c = Covariance { values, vectors: turn.dot(&q), floor: 0.0 };
            return Ok(Spectrum { c: Arc::new(c), settled, direct: false, whole: rows == samples.dim() });
        }
        before = sum;
    }
}
