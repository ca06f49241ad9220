//! The largest eigenpairs of a symmetric matrix, by LAPACK.
//!
//! ndarray-linalg has only the QR iteration for all of them. For the top 10 of 250 or 700 it takes 6 and 12 times
//! as long as the drivers here, and faer 2.6 and 2.0 times.

use std::ffi::c_char;

use ndarray::{Array1, Array2, Axis};

use super::products::mirror_lower;
use super::tridiagonal::eigen_in_steps;
use crate::error::bail;
use crate::linalg::resources::check_deadline;
use crate::{Error, Result};

/// Eigenvalues, and their eigenvectors as rows.
pub type Eigen = (Array1<f64>, Array2<f64>);

/// From this many rows on, one call to LAPACK would outlast a deadline by too much.
const MIN_ROWS_FOR_STEPS: usize = 1200;

/// The `k` largest eigenvalues of a symmetric matrix, descending, and their eigenvectors as rows.
pub fn top_eigen(symmetric: Array2<f64>, k: usize) -> Result<Eigen> {
    if !symmetric.is_square() {
        bail!("a {} x {} matrix is not square, so it has no eigenvalues", symmetric.nrows(), symmetric.ncols());
    }
    check_deadline()?;
    let (n, k) = (symmetric.nrows(), k.min(symmetric.nrows()));
    if k == 0 {
        return Ok((Array1::zeros(0), Array2::zeros((0, n))));
    }
    if !symmetric.iter().all(|entry| entry.is_finite()) {
        return Err(Error::Diverged("a Gram matrix overflowed: rescale the data".into()));
    }
    let a = row_major(symmetric);
    // Inverse iteration costs time for each vector. For more than a fifth of them, divide and conquer is cheaper.
    let count = if 5 * k > n { n } else { k };
    let (values, vectors) = match n {
        MIN_ROWS_FOR_STEPS.. => eigen_in_steps(a, count)?,
        _ if count == n => all_eigen(a)?,
        _ => some_eigen(a, count)?,
    };
    let descending: Vec<usize> = (0..vectors.nrows()).rev().take(k).collect();
    Ok((values.select(Axis(0), &descending), vectors.select(Axis(0), &descending)))
}

/// A symmetric matrix in row-major order, as LAPACK needs it. A column-major one is its own transpose, and isn't
/// copied.
pub fn row_major(symmetric: Array2<f64>) -> Array2<f64> {
    if symmetric.is_standard_layout() {
        symmetric
    } else if symmetric.t().is_standard_layout() {
        symmetric.reversed_axes()
    } else {
        symmetric.as_standard_layout().into_owned()
    }
}

/// All eigenpairs of a row-major symmetric matrix, ascending.
fn all_eigen(mut a: Array2<f64>) -> Result<Eigen> {
    assert!(a.is_square() && a.is_standard_layout(), "the matrix is not square and row-major");
    let n = a.nrows();
    let (mut values, mut work, mut iwork) = (Array1::zeros(n), vec![0.0; 1 + 96 * n + 2 * n * n], vec![0; 3 + 5 * n]);
    let ([size, work_len, iwork_len], mut info) = ([n, work.len(), iwork.len()].map(|count| count as i32), 0);
    let [vectors_too, lower] = b"VL".map(|flag| flag as c_char);
    // SAFETY: every buffer has at least the size that LAPACK documents for dsyevd.
    #[rustfmt::skip]
    unsafe {
        lapack_sys::dsyevd_(
            &vectors_too, &lower, &size, a.as_mut_ptr(), &size, values.as_mut_ptr(),
            work.as_mut_ptr(), &work_len, iwork.as_mut_ptr(), &iwork_len, &mut info,
        );
    };
    match info {
        0 => Ok((values, a)),
        _ => Err(Error::Diverged(format!("the eigensolver stopped with code {info}"))),
    }
}

/// The `k` largest eigenpairs of a row-major symmetric matrix, ascending.
fn some_eigen(mut a: Array2<f64>, k: usize) -> Result<Eigen> {
    assert!(a.is_square() && a.is_standard_layout(), "the matrix is not square and row-major");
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
    // Bisection can fail inside a cluster of equal eigenvalues. `dsyevr` has left our strict lower triangle as it was.
    a.diag_mut().assign(&diagonal);
    mirror_lower(&mut a);
    all_eigen(a)
}
