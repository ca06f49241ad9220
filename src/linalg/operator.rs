//! The largest eigenpairs of a positive semidefinite matrix that is known only by its products with rows, and is
//! too large to form.
//!
//! Where Lanczos would need too much memory or too many passes, each step finds the best block in the span of the
//! present block, the one before it and the residuals.
//! Reference: Knyazev, "Toward the optimal preconditioned eigensolver", 2001 (LOBPCG).

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

use super::eigen::{Eigen, top_eigen};
use super::lanczos::lanczos;
use super::qr::orthonormalise;
use super::random::gaussian;
use crate::sys::memory;
use crate::{Error, Result, seed};

/// A pair has converged when its residual is below this share of its eigenvalue.
const TOLERANCE: f64 = 1e-9;
/// The share of the largest eigenvalue that rounding leaves uncertain.
const NOISE: f64 = 256.0 * f64::EPSILON;
/// One round keeps the eigenvalues above this share of its largest.
const RESOLVED: f64 = 1e-4;
/// An eigenvalue below this share of the largest counts as zero: a singular value 1e-10 of the first.
const RANK: f64 = 1e-20;
const MOST_STEPS: usize = 5000;
/// Lanczos needs the fewest products, but keeps them all. It may have this much memory for them.
const LANCZOS_BYTES: f64 = 3.2e8;

/// More rows than K speed up the K-th pair, and can find a direction that the start lacks.
fn block_rows(n: usize, k: usize) -> usize {
    (k + k.div_ceil(2).max(8)).next_multiple_of(4).min(n)
}

/// The least memory that [`operator_eigen`] needs for an n x n matrix.
pub fn operator_eigen_bytes(n: usize, k: usize) -> f64 {
    8.0 * 9.0 * block_rows(n, k) as f64 * n as f64
}

/// The K largest eigenpairs, to rounding. Fails if the rank is below K.
///
/// Eigenvalues far below the largest drown in its rounding. So the pairs are found in rounds, each in the
/// complement of those before it.
pub fn operator_eigen(n: usize, k: usize, apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>) -> Result<Eigen> {
    let (mut values, mut vectors) = (Vec::<f64>::new(), Array2::<f64>::zeros((0, n)));
    while values.len() < k {
        let outside = |rows: ArrayView2<f64>| &rows - &rows.dot(&vectors.t()).dot(&vectors);
        let deflated = |rows: ArrayView2<f64>| match values.len() {
            0 => apply(rows),
            _ => Ok(outside(apply(outside(rows).view())?.view())),
        };
        let floor = values.first().map_or(0.0, |largest| RANK * largest);
        // On a remainder of mere rounding, the solvers would never settle.
        if floor > 0.0 && deflated(random_rows(4, n).view())?.iter().all(|entry| entry.abs() <= floor) {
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
            // One more product clears them of the small directions, which would else stay behind as large ones.
            rows = deflated(rows.slice(s![..resolved, ..]))? / next[0];
        }
        vectors = orthonormalise(concatenate(Axis(0), &[vectors.view(), rows.view()])?.view())?;
        values.extend(next.slice(s![..resolved]));
    }
    Ok((values.into(), vectors))
}

/// K pairs, whose errors are relative to the largest eigenvalue.
fn leading_pairs(n: usize, k: usize, apply: &impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>) -> Result<Eigen> {
    let converged = |values: &Array1<f64>, residuals: &Array2<f64>| {
        let top = values[0].max(f64::MIN_POSITIVE);
        let mut pairs = residuals.rows().into_iter().zip(values).take(k);
        pairs.all(|(residual, value)| (&residual / top).pow2().sum().sqrt() <= TOLERANCE * value / top + NOISE)
    };
    let room = LANCZOS_BYTES.max(operator_eigen_bytes(n, k)).min(memory::headroom().bytes / 3.0);
    match lanczos(n, k, (n / 2).min((room / 8.0) as usize / n), apply)? {
        Some(found) => Ok(found),
        None => iterate(random_rows(block_rows(n, k), n), k, apply, converged),
    }
}

/// A fixed start makes the answer the same for every seed.
fn random_rows(rows: usize, n: usize) -> Array2<f64> {
    gaussian(rows, n, &mut seed::rng(0, "operator"))
}

fn iterate(
    start: Array2<f64>,
    k: usize,
    apply: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>>,
    mut converged: impl FnMut(&Array1<f64>, &Array2<f64>) -> bool,
) -> Result<Eigen> {
    let mut basis = orthonormalise(start.view())?;
    drop(start);
    let (rows, mut image) = (basis.nrows(), apply(basis.view())?);
    for _ in 0..MOST_STEPS {
        let (values, mut keep) = top_eigen(basis.dot(&image.t()), rows)?;
        if basis.nrows() > rows {
            // The block before this one is the start of the basis.
            let before = Array2::eye(basis.nrows()).slice_move(s![..rows, ..]);
            keep = orthonormalise(concatenate(Axis(0), &[keep.view(), before.view()])?.view())?;
        }
        basis = keep.dot(&basis);
        image = keep.dot(&image);
        let residuals =
            &basis.slice(s![..rows, ..]) * &-&values.view().insert_axis(Axis(1)) + image.slice(s![..rows, ..]);
        if converged(&values, &residuals) || rows == basis.ncols() {
            return Ok((values.slice_move(s![..k]), basis.slice(s![..k, ..]).to_owned()));
        }
        let fresh = directions_outside(residuals, &basis)?;
        image.append(Axis(0), apply(fresh.view())?.view())?;
        basis.append(Axis(0), fresh.view())?;
    }
    Err(Error::Diverged(format!("the eigenvectors did not settle in {MOST_STEPS} steps")))
}

/// Orthonormal rows for what `rows` add to an orthonormal basis.
fn directions_outside(mut rows: Array2<f64>, basis: &Array2<f64>) -> Result<Array2<f64>> {
    rows.slice_axis_inplace(Axis(0), (..rows.nrows().min(basis.ncols() - basis.nrows())).into());
    if rows.is_empty() {
        return Ok(rows);
    }
    // Rows that are only rounding take more than one round.
    for _ in 0..3 {
        rows -= &rows.dot(&basis.t()).dot(basis);
        rows = orthonormalise(rows.view())?;
    }
    let overlap = rows.dot(&basis.t());
    let outside: Vec<usize> =
        (0..rows.nrows()).filter(|&row| overlap.row(row).iter().all(|x| x.abs() < 1e-12)).collect();
    Ok(rows.select(Axis(0), &outside))
}
