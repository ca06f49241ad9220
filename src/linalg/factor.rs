//! Factorisations of matrices whose rows are vectors.

use std::ffi::c_char;

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray, s};
use ndarray_linalg::{QRInto, SVD};

use crate::{Error, Result};

/// A singular value counts toward the rank above this share of the largest.
pub const RANK_TOLERANCE: f64 = 1e-10;

/// X X', at half the cost of a general product. For X'X, pass `x.t()`.
pub fn gram(x: ArrayView2<f64>) -> Array2<f64> {
    let mut product = vec![0.0; x.nrows() * x.nrows()];
    add_lower_gram(&mut product, x);
    let mut product = Array2::from_shape_vec((x.nrows(), x.nrows()), product).unwrap_or_default();
    mirror_lower(&mut product);
    product
}

/// Adds X X' to the lower triangle of a square matrix in row-major order.
pub fn add_lower_gram(sum: &mut [f64], x: ArrayView2<f64>) {
    use cblas_sys::{CblasLower, CblasNoTrans, CblasRowMajor, CblasTrans, cblas_dsyrk};
    let (n, k) = x.dim();
    let sum = sum[..n * n].as_mut_ptr();
    if x.is_empty() {
        return;
    }
    let (x, transpose, lead): (CowArray<f64, _>, _, _) = match x.t().is_standard_layout() {
        true => (x.reversed_axes().into(), CblasTrans, n),
        false => (x.as_standard_layout(), CblasNoTrans, k),
    };
    let [n, k, lead] = [n, k, lead].map(|count| count as i32);
    // SAFETY: x is contiguous with rows of `lead` entries, and the sum holds n x n.
    unsafe { cblas_dsyrk(CblasRowMajor, CblasLower, transpose, n, k, 1.0, x.as_ptr(), lead, 1.0, sum, n) };
}

/// The `k` largest eigenvalues of a symmetric matrix, descending, and their eigenvectors as rows.
pub fn top_eigen(symmetric: Array2<f64>, k: usize) -> Result<(Array1<f64>, Array2<f64>)> {
    let (n, k) = (symmetric.nrows(), k.min(symmetric.nrows()));
    if k == 0 {
        return Ok((Array1::zeros(0), Array2::zeros((0, n))));
    }
    if !symmetric.iter().all(|entry| entry.is_finite()) {
        return Err(Error::Diverged("a Gram matrix overflowed: rescale the data".into()));
    }
    let contiguous = symmetric.as_slice_memory_order().is_some();
    let a = if contiguous { symmetric } else { symmetric.to_owned() };
    // Inverse iteration pays for each vector, and beyond a fifth of them divide and conquer is cheaper.
    let (values, vectors) = if 5 * k > n { all_eigen(a)? } else { some_eigen(a, k)? };
    let descending: Vec<usize> = (0..vectors.nrows()).rev().take(k).collect();
    Ok((values.select(Axis(0), &descending), vectors.select(Axis(0), &descending)))
}

/// All eigenpairs of a contiguous symmetric matrix, ascending.
fn all_eigen(mut a: Array2<f64>) -> Result<(Array1<f64>, Array2<f64>)> {
    let n = a.nrows();
    let (mut values, mut work, mut iwork) = (Array1::zeros(n), vec![0.0; 1 + 96 * n + 2 * n * n], vec![0; 3 + 5 * n]);
    let ([size, room, iroom], mut info) = ([n, work.len(), iwork.len()].map(|count| count as i32), 0);
    let [vectors_too, lower] = b"VL".map(|flag| flag as c_char);
    // SAFETY: every buffer has at least the size that LAPACK documents for dsyevd.
    #[rustfmt::skip]
    unsafe {
        lapack_sys::dsyevd_(
            &vectors_too, &lower, &size, a.as_mut_ptr(), &size, values.as_mut_ptr(),
            work.as_mut_ptr(), &room, iwork.as_mut_ptr(), &iroom, &mut info,
        );
    };
    match info {
        0 => Ok((values, if a.is_standard_layout() { a } else { a.reversed_axes() })),
        _ => Err(Error::Diverged(format!("the eigensolver stopped with code {info}"))),
    }
}

/// The `k` largest eigenpairs of a contiguous symmetric matrix, ascending.
fn some_eigen(mut a: Array2<f64>, k: usize) -> Result<(Array1<f64>, Array2<f64>)> {
    let (n, diagonal) = (a.nrows(), a.diag().to_owned());
    let (mut values, mut vectors) = (Array1::zeros(n), Array2::zeros((k, n)));
    let (mut work, mut iwork, mut support) = (vec![0.0; 96 * n], vec![0; 10 * n], vec![0; 2 * n]);
    let (size, first, mut found, mut info) = (n as i32, (n - k + 1) as i32, 0, 0);
    let [vectors_too, by_index, lower] = b"VIL".map(|flag| flag as c_char);
    // SAFETY: every buffer has at least the size that LAPACK documents for dsyevr.
    #[rustfmt::skip]
    unsafe {
        lapack_sys::dsyevr_(
            &vectors_too, &by_index, &lower, &size, a.as_mut_ptr(), &size, &0.0, &0.0, &first, &size, &0.0,
            &mut found, values.as_mut_ptr(), vectors.as_mut_ptr(), &size, support.as_mut_ptr(),
            work.as_mut_ptr(), &(96 * size), iwork.as_mut_ptr(), &(10 * size), &mut info,
        );
    };
    if info == 0 && found as usize == k {
        return Ok((values, vectors));
    }
    // Bisection can fail inside a cluster of equal eigenvalues. It has left one triangle as it was.
    let mut a = if a.is_standard_layout() { a } else { a.reversed_axes() };
    a.diag_mut().assign(&diagonal);
    mirror_lower(&mut a);
    all_eigen(a)
}

/// Copies the lower triangle onto the upper one, in tiles that stay in cache.
pub fn mirror_lower(a: &mut Array2<f64>) {
    const TILE: usize = 32;
    for first in (0..a.nrows()).step_by(TILE) {
        let end = a.nrows().min(first + TILE);
        for j in 0..end {
            for i in first.max(j + 1)..end {
                a[[j, i]] = a[[i, j]];
            }
        }
    }
}

/// X = R'Q with orthonormal rows in Q, by Householder reflections.
fn lq(x: ArrayView2<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
    if !x.iter().all(|entry| entry.is_finite()) {
        return Err(Error::Diverged("the estimate is no longer finite: take smaller steps or rescale the data".into()));
    }
    let (q, r) = x.as_standard_layout().into_owned().reversed_axes().qr_into()?;
    let q = q.reversed_axes();
    Ok((if q.is_standard_layout() { q } else { q.as_standard_layout().into_owned() }, r))
}

/// As many orthonormal rows as `x` has (at most D), the first j of which span the first j of `x`.
/// Where `x` is short of rank, the result is completed with other directions.
pub fn orthonormalise(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    Ok(lq(x)?.0)
}

/// Orthonormal rows that span the rows of `x`: as many as its numerical rank.
pub fn row_space(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    if x.is_empty() {
        return Ok(Array2::zeros((0, x.ncols())));
    }
    let (q, r) = lq(x)?;
    let (Some(u), sigma, _) = r.svd(true, false)? else { return Ok(q) };
    let rank = sigma.iter().filter(|&&value| value > RANK_TOLERANCE * sigma[0]).count();
    Ok(if rank == q.nrows() { q } else { u.slice(s![.., ..rank]).t().dot(&q) })
}
