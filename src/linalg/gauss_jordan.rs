//! The inverse of a positive definite matrix of a few rows, which some methods need for every sample.
//!
//! From 2 to 20 rows, ndarray-linalg takes more than 3 times as long, and faer more than 4 times.

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

/// Inverts K x K entries in place. False if a pivot is not above `floor`, and `None` if K is too large for this.
pub fn invert_small(entries: &mut [f64], k: usize, floor: f64) -> Option<bool> {
    assert_eq!(entries.len(), k * k, "the matrix is not square");
    crate::linalg::real::at_most_avx2().dispatch(GaussJordan { entries, k, floor })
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

/// Any row of ones with one zero is a window on these.
const MASKS: [f64; 80] = {
    let mut masks = [1.0; 80];
    masks[40] = 0.0;
    masks
};

impl GaussJordan<'_> {
    /// On a copy with rows of V registers, which hold at most `ROWS` entries.
    #[inline(always)]
    fn eliminate<S: Simd, const V: usize, const ROWS: usize>(self, simd: S) -> bool {
        let (Self { entries, k, floor }, one) = (self, simd.splat_f64s(1.0));
        let mut room = [[one; V]; ROWS];
        let rows = &mut room[..k];
        for (row, given) in rows.iter_mut().zip(entries.chunks_exact(k)) {
            cast_slice_mut(row)[..k].copy_from_slice(given);
        }
        for j in 0..k {
            let pivot: f64 = cast_slice(&rows[j])[j];
            if !(pivot > floor && pivot.is_finite()) {
                return false;
            }
            // Column j passes from the matrix to its inverse. A mask clears it, since a register can't be read
            // back quickly after a write to one of its entries.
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
