//! The product X'(X W - shift) of sparse rows X with a few vectors W, in one pass over the entries.
//!
//! For four vectors it takes 0.6 times as long as SciPy takes for one, on a Zen 5 core. Without the prefetching
//! and the four sums it takes twice as long.

use crate::linalg::simd::{prefetch, vectorised};

/// The number of vectors that are multiplied at once: one AVX2 register of f64.
pub const PANEL: usize = 4;

/// One entry of each of the [`PANEL`] vectors. It is aligned, so that it never straddles two cache lines.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct SparsePanel(pub [f64; PANEL]);

impl SparsePanel {
    /// self += factor other
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: Self) {
        let own = self.0;
        self.0 = std::array::from_fn(|j| own[j] + factor * other.0[j]);
    }
}

/// Adds X'y to `products` for y = X W - shift, and gives the sum of y. A row of X is its columns and their values.
pub fn add_sparse_scatter<'a>(
    rows: impl Iterator<Item = (&'a [u32], &'a [f64])>,
    w: &[SparsePanel],
    shift: SparsePanel,
    products: &mut [SparsePanel],
) -> SparsePanel {
    vectorised(
        #[inline(always)]
        move || {
            let mut y_sum = SparsePanel::default();
            for (columns, values) in rows {
                let mut y = [SparsePanel::default(); 4];
                for_entries::<true>(
                    columns,
                    values,
                    #[inline(always)]
                    |slot, column, x| y[slot].add(x, w[column]),
                );
                // `black_box` makes the compiler store each sum whole. Otherwise it splits one among several registers.
                let [mut y, second, third, fourth] = std::hint::black_box(y);
                for (factor, more) in [(1.0, second), (1.0, third), (1.0, fourth), (-1.0, shift)] {
                    y.add(factor, more);
                }
                for_entries::<false>(
                    columns,
                    values,
                    #[inline(always)]
                    |_, column, x| products[column].add(x, y),
                );
                y_sum.add(1.0, y);
            }
            y_sum
        },
    )
}

/// Calls `visit` with a running sum's index below 4, a column and its value, for each entry of a row. With `PREFETCH`,
/// it prefetches what follows the entries in memory, which is the next rows.
#[inline(always)]
fn for_entries<const PREFETCH: bool>(columns: &[u32], values: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
    const DISTANCE: usize = 512;
    let ((columns, last_columns), (values, last_values)) = (columns.as_chunks::<4>(), values.as_chunks::<4>());
    for (columns, values) in columns.iter().zip(values) {
        if PREFETCH {
            prefetch(columns.as_ptr().wrapping_add(DISTANCE));
            prefetch(values.as_ptr().wrapping_add(DISTANCE));
        }
        for slot in 0..4 {
            visit(slot, columns[slot] as usize, values[slot]);
        }
    }
    for (&column, &x) in last_columns.iter().zip(last_values) {
        visit(0, column as usize, x);
    }
}
