//! Triangular solves, by `dtrsm`. ndarray-linalg would transpose both matrices, and solves only from the left.

use cblas_sys::{CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, CblasRight, CblasRowMajor, CblasTrans, CblasUpper};
use ndarray::{Array2, ArrayView2};

/// L^-1 B, where L is the lower triangle of a square matrix.
pub fn solve_lower(lower: ArrayView2<f64>, b: Array2<f64>) -> Array2<f64> {
    solve(lower, b, false)
}

/// B L^-1, where L is the lower triangle of a square matrix.
pub fn solve_lower_from_right(lower: ArrayView2<f64>, b: Array2<f64>) -> Array2<f64> {
    solve(lower, b, true)
}

fn solve(lower: ArrayView2<f64>, b: Array2<f64>, from_right: bool) -> Array2<f64> {
    let (side, size) = if from_right { (CblasRight, b.ncols()) } else { (CblasLeft, b.nrows()) };
    assert!(lower.dim() == (size, size) && !b.is_empty(), "the triangle doesn't fit the other matrix");
    let by_columns = !lower.is_standard_layout() && lower.t().is_standard_layout();
    let (triangle, transpose) = if by_columns { (CblasUpper, CblasTrans) } else { (CblasLower, CblasNoTrans) };
    let lower = if by_columns { lower.t().into() } else { lower.as_standard_layout() };
    let mut b = if b.is_standard_layout() { b } else { b.as_standard_layout().into_owned() };
    let ([m, n, size], l) = ([b.nrows(), b.ncols(), size].map(|count| count as i32), lower.as_ptr());
    // SAFETY: L holds size x size entries and B m x n, both contiguous.
    #[rustfmt::skip]
    unsafe {
        cblas_sys::cblas_dtrsm(
            CblasRowMajor, side, triangle, transpose, CblasNonUnit, m, n, 1.0, l, size, b.as_mut_ptr(), n,
        );
    };
    b
}
