//! The top eigenpairs of C = X'X / N over the evaluation samples: the reference that models are scored against.
//!
//! This PCA is deliberately separate from the one in `pca` and the estimators. If a metric ran the code that it judges,
//! a fault in that code would cancel and score as perfect. So it uses only f64 matrix products, LAPACK's dense
//! eigensolver and plain subspace iteration: none of the Krylov solvers, single-precision kernels or choices of `auto`.
//!
//! Its needs differ too. Where eigenvalues cluster, it must still return their sum, which `expressed_variance` can use,
//! and it must find every eigenvalue that ties with eigenvalue K.

use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, s};

use crate::datasets::{Covariance, Samples};
use crate::error::bail;
use crate::sys::memory;
use crate::{Result, linalg, seed};

/// The largest covariance or Gram matrix that is formed and given to LAPACK.
const MAX_DENSE_ORDER: usize = 4096;
const MAX_PASSES: usize = 50;

pub struct SampleSpectrum {
    pub covariance: Arc<Covariance>,
    /// False if the eigenvalues are so close that subspace iteration found their sum, but not their eigenvectors.
    pub converged: bool,
    /// Whether a dense eigensolver was used, so that the eigenvectors are correct to rounding.
    pub is_exact: bool,
    /// Whether all eigenvalues beyond those in `covariance` are zero.
    pub is_complete: bool,
}

/// How the eigenpairs are computed: from the D x D covariance, from the N x N Gram matrix, or without forming either.
#[derive(Clone, Copy)]
pub enum SpectrumSolver {
    Covariance,
    Gram,
    SubspaceIteration,
}

impl SpectrumSolver {
    pub fn for_samples(samples: &Samples) -> Self {
        if samples.dim() <= MAX_DENSE_ORDER && (samples.is_streamed() || samples.dim() <= samples.len()) {
            Self::Covariance
        } else if samples.len() <= MAX_DENSE_ORDER && !samples.is_streamed() {
            Self::Gram
        } else {
            Self::SubspaceIteration
        }
    }

    /// How many eigenpairs to compute when `k` are needed. The dense solvers round up, which costs little, so that one
    /// decomposition serves a grid over K and the result does not depend on the grid.
    pub fn eigenpairs(self, k: usize) -> usize {
        if matches!(self, Self::SubspaceIteration) { k } else { k.next_multiple_of(128) }
    }

    pub fn decompose(self, samples: &Samples, k: usize) -> Result<SampleSpectrum> {
        let (len, dim) = (samples.len() as f64, samples.dim() as f64);
        let entries = match self {
            Self::Covariance => 2.0 * dim * dim,
            Self::Gram => len * (dim + 2.0 * len) + 3.0 * len.min(k as f64) * dim,
            Self::SubspaceIteration => 4.0 * (2 * k + 10) as f64 * dim,
        };
        let fix = "score fewer samples with `test`, or use reconstruction_rmse";
        memory::require(8.0 * entries, "finding the principal subspace of the evaluation samples", fix)?;
        match self {
            Self::Covariance => covariance(samples, k),
            Self::Gram => gram(samples, k),
            Self::SubspaceIteration => iterate(samples, k),
        }
    }
}

pub fn expect_complete(batch: ArrayView2<f64>) -> Result<()> {
    if batch.fold(false, |missing, x| missing | x.is_nan()) {
        bail!("the evaluation samples have missing entries, so their covariance is unknown: use reconstruction_rmse");
    }
    Ok(())
}

fn covariance(samples: &Samples, k: usize) -> Result<SampleSpectrum> {
    let mut sum = Array2::zeros((samples.dim(), samples.dim()));
    samples.for_each(|batch| {
        expect_complete(batch)?;
        linalg::add_lower_gram(sum.as_slice_mut().unwrap_or_default(), batch.t());
        Ok(())
    })?;
    linalg::mirror_lower(&mut sum);
    let (values, vectors) = linalg::top_eigen(sum / samples.len() as f64, k)?;
    let c = Covariance { values, vectors, floor: 0.0 };
    Ok(SampleSpectrum { covariance: Arc::new(c), converged: true, is_exact: true, is_complete: k >= samples.dim() })
}

fn gram(samples: &Samples, k: usize) -> Result<SampleSpectrum> {
    let x = samples.to_array()?;
    expect_complete(x.view())?;
    let (values, left) = linalg::top_eigen(linalg::gram(x.view()) / x.nrows() as f64, k)?;
    let rank = values.iter().filter(|&&value| value > 1e-14 * values[0]).count().max(1);
    let vectors = linalg::orthonormalise(left.slice(s![..rank, ..]).dot(&x).view())?;
    let c = Covariance { values: values.slice_move(s![..rank]), vectors, floor: 0.0 };
    Ok(SampleSpectrum {
        covariance: Arc::new(c),
        converged: true,
        is_exact: true,
        is_complete: rank < k || k >= x.nrows(),
    })
}

/// Subspace iteration, with one pass over the samples in each step, in memory that does not depend on N.
///
/// It also returns estimates of `k + 10` further eigenpairs, which have converged only if they tie with eigenvalue `k`.
fn iterate(samples: &Samples, k: usize) -> Result<SampleSpectrum> {
    let rows = (2 * k + 10).min(samples.dim());
    let mut product = linalg::gaussian(rows, samples.dim(), &mut seed::rng(0, "spectrum"));
    let (mut passes, mut previous_sum) = (0, 0.0);
    loop {
        let q = linalg::orthonormalise(product.view())?;
        product.fill(0.0);
        samples.for_each(|batch| {
            expect_complete(batch)?;
            general_mat_mul(1.0 / samples.len() as f64, &q.dot(&batch.t()), &batch, 1.0, &mut product);
            Ok(())
        })?;
        let (values, rotation) = linalg::top_eigen(product.dot(&q.t()), rows)?;
        passes += 1;
        let sum = values.slice(s![..k.min(rows)]).sum();
        let converged = sum - previous_sum <= 1e-12 * previous_sum;
        if converged || passes == MAX_PASSES {
            let c = Covariance { values, vectors: rotation.dot(&q), floor: 0.0 };
            return Ok(SampleSpectrum {
                covariance: Arc::new(c),
                converged,
                is_exact: false,
                is_complete: rows == samples.dim(),
            });
        }
        previous_sum = sum;
    }
}
