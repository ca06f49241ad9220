//! Small operations on row-major slices, none of which allocates.

use cblas_sys::{CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, CblasRight, CblasRowMajor};
use ndarray::{ArrayView2, ShapeError};

use crate::linalg::vectorised;
use crate::{Error, Result, linalg};

impl From<ShapeError> for Error {
    fn from(cause: ShapeError) -> Self {
        Self::invalid(format_args!("an array has the wrong shape: {cause}"))
    }
}

/// The entries of a row-major matrix.
pub fn entries<'a>(matrix: ArrayView2<'a, f64>) -> Result<&'a [f64]> {
    matrix.to_slice().ok_or_else(|| Error::invalid("a matrix is not in row-major order"))
}

/// sign(a) max(|a| - c, 0)
#[inline(always)]
pub fn soft(a: f64, c: f64) -> f64 {
    let excess = a.abs() - c;
    if excess > 0.0 { excess.copysign(a) } else { 0.0 }
}

/// y = a y + b x
pub fn blend(y: &mut [f64], a: f64, b: f64, x: &[f64]) {
    vectorised(|| y.iter_mut().zip(x).for_each(|(y, x)| *y = a * *y + b * x));
}

/// C = keep C + factor A B, where A and C have `rows` rows.
pub fn add_product(c: &mut [f64], keep: f64, factor: f64, a: &[f64], b: &[f64], rows: usize) {
    let (inner, columns) = (a.len() / rows, c.len() / rows);
    let (a, b, c) = (a.as_ptr(), b[..inner * columns].as_ptr(), c.as_mut_ptr());
    let [m, n, k] = [rows, columns, inner].map(|count| count as i32);
    // SAFETY: A holds m x k entries, B k x n and C m x n.
    unsafe {
        cblas_sys::cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, factor, a, k, b, n, keep, c, n)
    };
}

/// B = L^-1 B, or B L^-1 `from_right`, where L is the lower triangle of a square matrix.
pub fn solve_lower(b: &mut [f64], lower: &[f64], from_right: bool) {
    let size = lower.len().isqrt();
    let (side, m, n) = if from_right { (CblasRight, b.len() / size, size) } else { (CblasLeft, size, b.len() / size) };
    let ([m, n, size], l, b) = ([m, n, size].map(|count| count as i32), lower.as_ptr(), b.as_mut_ptr());
    // SAFETY: L holds size x size entries and B m x n.
    unsafe {
        cblas_sys::cblas_dtrsm(CblasRowMajor, side, CblasLower, CblasNoTrans, CblasNonUnit, m, n, 1.0, l, size, b, n)
    };
}

/// Inverts a positive definite matrix in place, by Gauss-Jordan elimination. Returns false, and
/// leaves rubbish, if a pivot is not above `floor`.
pub fn invert(a: &mut [f64], floor: f64) -> bool {
    let k = a.len().isqrt();
    vectorised(
        #[inline(always)]
        || {
            for j in 0..k {
                let (above, rest) = a.split_at_mut(j * k);
                let (pivot_row, below) = rest.split_at_mut(k);
                let pivot = std::mem::replace(&mut pivot_row[j], 1.0);
                if pivot <= floor || !pivot.is_finite() {
                    return false;
                }
                let inverse = pivot.recip();
                pivot_row.iter_mut().for_each(|entry| *entry *= inverse);
                for part in [above, below] {
                    for row in part.chunks_exact_mut(k) {
                        let factor = row[j];
                        row.iter_mut().zip(&*pivot_row).for_each(|(entry, p)| *entry -= factor * p);
                        row[j] = -factor * inverse;
                    }
                }
            }
            true
        },
    )
}

/// Sets the K x K `inverse` to (R R' + ridge I)^-1 for K `rows`, on the terms of [`invert`].
pub fn invert_gram(inverse: &mut [f64], rows: &[f64], ridge: f64, floor: f64) -> Result<bool> {
    let k = inverse.len().isqrt();
    inverse.fill(0.0);
    linalg::add_lower_gram(inverse, ArrayView2::from_shape((k, rows.len() / k), rows)?);
    for i in 0..k {
        inverse[i * k + i] += ridge;
        (0..i).for_each(|j| inverse[j * k + i] = inverse[i * k + j]);
    }
    Ok(invert(inverse, floor))
}
