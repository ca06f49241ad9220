//! Factorisations of matrices whose rows are vectors.

use std::ffi::c_char;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use ndarray_linalg::{QRInto, SVD};

use crate::{Error, Result};

/// A singular value counts toward the rank above this share of the largest.
pub const RANK_TOLERANCE: f64 = 1e-10;

/// X X', at half the cost of a general product. For X'X, pass `x.t()`.
pub fn gram(x: ArrayView2<f64>) -> Array2<f64> {
    use cblas_sys::{CblasLower, CblasNoTrans, CblasRowMajor, CblasTrans, cblas_dsyrk};
    let (n, k) = x.dim();
    let mut product = Array2::zeros((n, n));
    if n == 0 || k == 0 {
        return product;
    }
    let (x, transpose, lead) = match x.t().is_standard_layout() {
        true => (x.reversed_axes().into(), CblasTrans, n),
        false => (x.as_standard_layout(), CblasNoTrans, k),
    };
    let x: ndarray::CowArray<f64, _> = x;
    let (n_, k_) = (n as i32, k as i32);
    // SAFETY: x is contiguous with rows of `lead` entries, and the product is n x n.
    unsafe {
        cblas_dsyrk(CblasRowMajor, CblasLower, transpose, n_, k_, 1.0, x.as_ptr(), lead as i32, 0.0, product.as_mut_ptr(), n_);
    }
    for i in 0..n {
        for j in 0..i {
            product[[j, i]] = product[[i, j]];
        }
    }
    product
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
    let mut a = if contiguous { symmetric } else { symmetric.to_owned() };
    let (mut values, mut vectors) = (Array1::zeros(n), Array2::zeros((k, n)));
    let (mut work, mut iwork, mut support) = (vec![0.0; 96 * n], vec![0; 10 * n], vec![0; 2 * n]);
    let (size, first, mut found, mut info) = (n as i32, (n - k + 1) as i32, 0, 0);
    let [vectors_too, by_index, lower] = b"VIL".map(|flag| flag as c_char);
    // SAFETY: every buffer has at least the size that LAPACK documents for dsyevr.
    unsafe {
        lapack_sys::dsyevr_(
            &vectors_too, &by_index, &lower, &size, a.as_mut_ptr(), &size, &0.0, &0.0, &first, &size, &0.0,
            &mut found, values.as_mut_ptr(), vectors.as_mut_ptr(), &size, support.as_mut_ptr(),
            work.as_mut_ptr(), &(96 * size), iwork.as_mut_ptr(), &(10 * size), &mut info,
        );
    }
    if info != 0 || found as usize != k {
        return Err(Error::Diverged(format!("the eigensolver stopped with code {info}")));
    }
    let descending: Vec<usize> = (0..k).rev().collect();
    Ok((values.select(Axis(0), &descending), vectors.select(Axis(0), &descending)))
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
