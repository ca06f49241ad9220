//! Inverses of small positive definite matrices, which some methods need for every sample or block.
//!
//! - Gauss-Jordan inverse, from 2 to 20 rows: ndarray-linalg takes more than 3 times as long, and faer more than 4.
//! - Inverse Cholesky factor, from 10 to 50 rows: ndarray-linalg takes 4.0 to 5.4 times as long, and faer 1.9 to 3.3.

use bytemuck::{cast_slice, cast_slice_mut};
use ndarray::{Array2, ArrayView2};
use pulp::{Simd, WithSimd};

use crate::linalg::simd::dispatch_avx2;

/// Inverts a row-major K x K matrix in place. Returns false if a pivot is not above `floor`, and `None`, with the
/// matrix unchanged, if a row needs more than five registers.
pub fn invert_small(entries: &mut [f64], k: usize, floor: f64) -> Option<bool> {
    assert_eq!(entries.len(), k * k, "the matrix is not square");
    dispatch_avx2(GaussJordan { entries, k, floor })
}

struct GaussJordan<'a> {
    entries: &'a mut [f64],
    k: usize,
    floor: f64,
}

impl WithSimd for GaussJordan<'_> {
    type Output = Option<bool>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<bool> {
        match self.k.div_ceil(S::F64_LANES) {
            1 => Some(self.eliminate::<S, 1, 8>(simd)),
            2 => Some(self.eliminate::<S, 2, 16>(simd)),
            3 => Some(self.eliminate::<S, 3, 24>(simd)),
            4 | 5 => Some(self.eliminate::<S, 5, 40>(simd)),
            _ => None,
        }
    }
}

/// Ones with a single zero. The slice from `40 - j` on is a row of ones with a zero in column j.
const MASKS: [f64; 80] = {
    let mut masks = [1.0; 80];
    masks[40] = 0.0;
    masks
};

impl GaussJordan<'_> {
    /// Works on a copy of at most `ROWS` rows, each of V registers.
    #[inline(always)]
    fn eliminate<S: Simd, const V: usize, const ROWS: usize>(self, simd: S) -> bool {
        let (Self { entries, k, floor }, one) = (self, simd.splat_f64s(1.0));
        let mut buffer = [[one; V]; ROWS];
        let rows = &mut buffer[..k];
        for (row, given) in rows.iter_mut().zip(entries.chunks_exact(k)) {
            cast_slice_mut(row)[..k].copy_from_slice(given);
        }
        for j in 0..k {
            let pivot: f64 = cast_slice(&rows[j])[j];
            if !(pivot > floor && pivot.is_finite()) {
                return false;
            }
            // The inverse takes over column j. A mask clears the column, since loading a vector just after a
            // store to one of its entries would stall.
            let (masks, scale) = (&S::as_simd_f64s(&MASKS[40 - j..]).0[..V], simd.splat_f64s(pivot.recip()));
            let mut pivot_row = rows[j];
            for (entry, &mask) in pivot_row.iter_mut().zip(masks) {
                *entry = simd.mul_f64s(simd.mul_add_e_f64s(*entry, mask, simd.sub_f64s(one, mask)), scale);
            }
            for row in rows.iter_mut() {
                let factor = simd.splat_f64s(-cast_slice::<_, f64>(row)[j]);
                for v in 0..V {
                    row[v] = simd.mul_add_e_f64s(row[v], masks[v], simd.mul_f64s(factor, pivot_row[v]));
                }
            }
            rows[j] = pivot_row;
        }
        for (given, row) in entries.chunks_exact_mut(k).zip(rows) {
            given.copy_from_slice(&cast_slice(row)[..k]);
        }
        true
    }
}

/// L^-1, where L L' is the matrix whose lower triangle is given. `None` unless it is positive definite.
pub fn inverse_cholesky(gram: ArrayView2<f64>) -> Option<Array2<f64>> {
    assert!(gram.is_square(), "the matrix is not square");
    dispatch_avx2(InverseCholesky(gram))
}

/// Eliminating [G | I] leaves [L' | L^-1]. The two triangles share one matrix, whose rows are padded
/// to whole vectors.
struct InverseCholesky<'a>(ArrayView2<'a, f64>);

impl WithSimd for InverseCholesky<'_> {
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
            // Column j of G is done with, so column j of the identity takes its place.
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
