//! The largest eigenpairs of a positive semidefinite matrix that is known only by its products with rows, and is
//! too large to form.
//!
//! It is no solver of its own. It calls Lanczos, or block Krylov if the matrix or the memory is too small for a Lanczos
//! basis. It deflates the large eigenvalues so that the small ones come out accurately too.

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};

use super::krylov::{Krylov, KrylovGoal};
use super::lanczos::lanczos;
use crate::linalg::lapack::dense_eigen::Eigen;
use crate::linalg::lapack::qr::orthonormalise;
use crate::linalg::storage::random::gaussian;
use crate::sys::memory;
use crate::{Error, Result, seed};

/// One round keeps the eigenvalues above this fraction of its largest.
const RESOLVED: f64 = 1e-4;
/// An eigenvalue below this fraction of the largest counts as zero: a singular value 1e-10 of the first.
const RANK: f64 = 1e-20;
/// The most restarts of Lanczos in one round.
const MAX_RESTARTS: usize = 500;
/// The most passes of block Krylov in one round.
const MAX_PASSES: usize = 5000;
/// The memory for the Lanczos basis. Each restart costs some products, so a large basis is faster.
const LANCZOS_BYTES: f64 = 3.2e8;

/// The least memory that [`operator_eigen`] needs for an n x n matrix.
pub fn operator_eigen_bytes(n: usize, k: usize) -> f64 {
    // This holds the smallest Lanczos basis, of 3 K + 60 vectors, and twice what Krylov needs.
    2.0 * Krylov::min_bytes(n, k)
}

/// The K largest eigenpairs, to rounding. Fails if the rank is below K.
///
/// Eigenvalues far below the largest are lost in its rounding error. So the pairs are found in rounds, each in the
/// complement of those before it.
pub fn operator_eigen(n: usize, k: usize, apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>) -> Result<Eigen> {
    let (mut values, mut vectors) = (Vec::<f64>::new(), Array2::<f64>::zeros((0, n)));
    let probe = || gaussian(4, n, &mut seed::rng(0, "operator"));
    while values.len() < k {
        let outside = |rows: ArrayView2<f64>| &rows - &rows.dot(&vectors.t()).dot(&vectors);
        let deflated = |rows: ArrayView2<f64>| match values.len() {
            0 => apply(rows),
            _ => Ok(outside(apply(outside(rows).view())?.view())),
        };
        let floor = values.first().map_or(0.0, |largest| RANK * largest);
        // If only rounding error is left, the solvers would never converge.
        if floor > 0.0 && deflated(probe().view())?.iter().all(|entry| entry.abs() <= floor) {
            return Err(Error::Rank { found: values.len(), needed: k });
        }
        let (next, mut rows) = leading_pairs(n, k - values.len(), &deflated)?;
        let is_resolved = |value: &&f64| **value > (RESOLVED * next[0]).max(floor) && value.is_normal();
        let resolved = next.iter().take_while(is_resolved).count();
        if resolved == 0 {
            return Err(Error::Rank { found: values.len(), needed: k });
        } else if resolved == k {
            return Ok((next, rows));
        } else if resolved < next.len() {
            // One more product purges the small directions from these vectors. Otherwise deflating by them would leave
            // a part of the large eigenvalues behind.
            rows = deflated(rows.slice(s![..resolved, ..]))? / next[0];
        }
        vectors = orthonormalise(concatenate(Axis(0), &[vectors.view(), rows.view()])?.view())?;
        values.extend(next.slice(s![..resolved]));
    }
    Ok((values.into(), vectors))
}

/// K pairs, whose errors are relative to the largest eigenvalue.
fn leading_pairs(n: usize, k: usize, apply: &impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>) -> Result<Eigen> {
    let bytes = LANCZOS_BYTES.max(operator_eigen_bytes(n, k)).min(memory::headroom().bytes / 3.0);
    if let Some(found) = lanczos(n, k, (n / 2).min((bytes / 8.0) as usize / n), MAX_RESTARTS, apply)? {
        return Ok(found);
    }
    // A third of the memory is left for the blocks that `apply` allocates.
    let bytes = 2.0 / 3.0 * bytes.max(operator_eigen_bytes(n, k));
    let krylov = Krylov {
        n,
        k,
        goal: KrylovGoal::Exact,
        bytes,
        min_passes: 2,
        max_passes: MAX_PASSES,
        condition: f64::INFINITY,
    };
    let ritz = krylov.solve(None, |rows, mut image| apply(rows).map(|product| image.assign(&product)))?;
    if !ritz.converged {
        return Err(Error::Diverged(format!("the eigenvectors did not settle in {MAX_PASSES} steps")));
    }
    Ok((ritz.values.slice_move(s![..k]), ritz.vectors.slice(s![..k, ..]).to_owned()))
}
