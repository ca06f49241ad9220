//! Inverses of small positive definite matrices, and triangular solves.
//!
//! From 10 to 50 rows, ndarray-linalg takes 4.0 to 5.4 times as long for the inverse factor and faer 1.9 to 3.3.

use cblas_sys::{CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, CblasRight, CblasRowMajor, CblasTrans, CblasUpper};
use ndarray::{Array1, Array2, ArrayRef1, ArrayView2};
use pulp::{Simd, WithSimd};
use serde::{Deserialize, Serialize};

use super::gauss_jordan::invert_small;
use super::large::gram;
use super::vector::dot;
use crate::Result;
use crate::sys::memory;

/// L^-1, where L L' is the matrix whose lower triangle is given. `None` unless it is positive definite.
pub fn inverse_cholesky(gram: ArrayView2<f64>) -> Option<Array2<f64>> {
    assert!(gram.is_square(), "the matrix is not square");
    crate::linalg::real::at_most_avx2().dispatch(Elimination(gram))
}

/// Eliminating [G | I] leaves [L' | L^-1]. The two triangles share one matrix, whose rows are padded
/// to whole vectors.
struct Elimination<'a>(ArrayView2<'a, f64>);

impl WithSimd for Elimination<'_> {
    type Output = Option<Array2<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let n = self.0.nrows();
        let width = n.next_multiple_of(S::F64_LANES);
        let (mut work, mut inverse) = (vec![0.0; n * width], vec![0.0; n * n]);
        for i in 0..n {
            (0..=i).for_each(|j| work[j * width + i] = self.0[[i, j]]);
        }
        for j in 0..n {
            let (pivot, below) = work[j * width..].split_at_mut(width);
            if !(pivot[j] > 0.0 && pivot[j].is_finite()) {
                return None;
            }
            let scale = pivot[j].sqrt().recip();
            // Column j passes from G to the identity.
            pivot[j] = 1.0;
            below.chunks_exact_mut(width).for_each(|row| row[j] = 0.0);
            pivot.iter_mut().for_each(|x| *x *= scale);
            for (row, &factor) in below.chunks_exact_mut(width).zip(&pivot[j + 1..]) {
                let factor = simd.splat_f64s(-factor);
                for (x, &p) in S::as_mut_simd_f64s(row).0.iter_mut().zip(S::as_simd_f64s(pivot).0) {
                    *x = simd.mul_add_e_f64s(factor, p, *x);
                }
            }
            inverse[j * n..][..=j].copy_from_slice(&pivot[..=j]);
        }
        Array2::from_shape_vec((n, n), inverse).ok()
    }
}

/// The inverse of a positive definite matrix. `None` if a pivot is not above `floor`.
pub fn inverse(mut a: Array2<f64>, floor: f64) -> Option<Array2<f64>> {
    assert!(a.is_square(), "the matrix is not square");
    let k = a.nrows();
    match a.as_slice_mut().and_then(|entries| invert_small(entries, k, floor)) {
        Some(regular) => regular.then_some(a),
        None => {
            let factor = inverse_cholesky(a.view())?;
            factor.diag().iter().all(|root| root.powi(-2) > floor).then(|| gram(factor.t()))
        }
    }
}

/// (R R' + ridge I)^-1 for some rows R, on the terms of [`inverse`].
pub fn inverse_gram(rows: ArrayView2<f64>, ridge: f64, floor: f64) -> Option<Array2<f64>> {
    let mut matrix = gram(rows);
    (0..rows.nrows()).for_each(|j| matrix[[j, j]] += ridge);
    inverse(matrix, floor)
}

/// L^-1 B, where L is the lower triangle of a square matrix.
pub fn solve_lower(lower: ArrayView2<f64>, b: Array2<f64>) -> Array2<f64> {
    solve(lower, b, false)
}

/// B L^-1, likewise.
pub fn solve_lower_from_right(lower: ArrayView2<f64>, b: Array2<f64>) -> Array2<f64> {
    solve(lower, b, true)
}

/// ndarray-linalg's solve would transpose both matrices, and only solves from the left.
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

/// A lower triangle L that grows by rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct GrowingTriangle {
    size: usize,
    /// Row i has i + 1 entries.
    packed: Vec<f64>,
}

impl GrowingTriangle {
    /// Adds a row, whose last entry is on the diagonal.
    pub fn push(&mut self, row: &ArrayRef1<f64>) -> Result<()> {
        assert_eq!(row.len(), self.size + 1, "the row doesn't fit the triangle");
        if self.packed.len() + row.len() > self.packed.capacity() {
            // Twice the room now, and the square that is made of it in the end.
            let what = format_args!("a triangle of more than {} rows", self.size);
            memory::require(8.0 * 5.0 * self.packed.len() as f64, what, "use fewer samples")?;
        }
        self.packed.extend(row);
        self.size += 1;
        Ok(())
    }

    /// L^-1 b
    pub fn solve(&self, b: Array1<f64>) -> Array1<f64> {
        assert_eq!(b.len(), self.size, "the vector doesn't fit the triangle");
        let mut x = b.to_vec();
        for i in 0..self.size {
            let row = &self.packed[i * (i + 1) / 2..];
            x[i] = (x[i] - dot(&row[..i], &x[..i])) / row[i];
        }
        x.into()
    }

    pub fn to_square(&self) -> Array2<f64> {
        let entry = |(i, j): (usize, usize)| if j <= i { self.packed[i * (i + 1) / 2 + j] } else { 0.0 };
        Array2::from_shape_fn((self.size, self.size), entry)
    }
}
