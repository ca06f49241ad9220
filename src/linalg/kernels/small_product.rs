//! Products of K x K matrices.
//!
//! Below 8 rows ndarray doesn't call OpenBLAS, and takes up to 17 times as long (faer 2.8). Up to 20 rows OpenBLAS
//! is as fast as the tile kernel (faer takes 1.5 to 2 times as long). Beyond that it is faster, and so gets the work.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2};

use super::tile::set_product;
use crate::linalg::simd::Real;

/// Products of more rows go to OpenBLAS.
const MAX_ROWS: usize = 20;

/// A B in row-major order, for factors in any layout.
pub fn product<A: Real>(a: ArrayView2<A>, b: ArrayView2<A>) -> Array2<A> {
    // Every entry is overwritten. Ones are cheaper than zeros, because calloc bypasses malloc's thread cache.
    let mut c = Array2::from_elem((a.nrows(), b.ncols()), A::one());
    if a.nrows() > MAX_ROWS {
        general_mat_mul(A::one(), &a, &b, A::zero(), &mut c);
    } else if b.is_standard_layout() {
        set_product(c.view_mut(), a, b);
    } else {
        let mut rows = Array2::from_elem(b.dim(), A::one());
        let entries = rows.as_slice_mut().unwrap_or_default().chunks_exact_mut(b.ncols());
        for (i, row) in entries.enumerate() {
            row.iter_mut().enumerate().for_each(|(j, entry)| *entry = b[[i, j]]);
        }
        set_product(c.view_mut(), a, rows.view());
    }
    c
}
