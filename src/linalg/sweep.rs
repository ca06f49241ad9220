//! One pass over a wide matrix that applies one block's update and measures the next block.
//!
//! The columns are walked in tiles, so each entry comes from memory once for both jobs.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::product::{TILE, add_cross, add_lower_gram, add_product};

/// Columns that one thread takes. Partial sums are kept by strip and added in order, so the result
/// does not depend on the number of threads.
const STRIP: usize = 32 * TILE;

/// S <- keep S + weights block
#[derive(Clone, Copy, Default)]
pub struct Update<'a> {
    /// `None` is the identity.
    pub keep: Option<ArrayView2<'a, f64>>,
    /// The weights, and the block.
    pub add: Option<(ArrayView2<'a, f64>, ArrayView2<'a, f64>)>,
}

/// What a sweep measures of the next block X.
pub struct Products {
    /// S X'
    pub cross: Array2<f64>,
    /// X X', on and below the diagonal.
    pub gram: Array2<f64>,
}

impl Update<'_> {
    /// Updates S.
    pub fn apply(self, state: &mut Array2<f64>, parallel: bool) {
        let nothing = Array2::zeros((0, state.ncols()));
        self.apply_and_measure(state, nothing.view(), parallel);
    }

    /// Updates S, and takes the products of the new S and the block `next`.
    pub fn apply_and_measure(self, state: &mut Array2<f64>, next: ArrayView2<f64>, parallel: bool) -> Products {
        if state.ncols() <= STRIP {
            return self.strip(state.view_mut(), 0, next);
        }
        let strips: Vec<_> = state.axis_chunks_iter_mut(Axis(1), STRIP).collect();
        let work = |(index, strip)| self.strip(strip, index * STRIP, next);
        let mut parts: Vec<Products> = match parallel {
            true => strips.into_par_iter().enumerate().map(work).collect(),
            false => strips.into_iter().enumerate().map(work).collect(),
        };
        let mut sum = parts.remove(0);
        for part in parts {
            sum.cross += &part.cross;
            sum.gram += &part.gram;
        }
        sum
    }

    fn strip(self, mut state: ArrayViewMut2<f64>, offset: usize, next: ArrayView2<f64>) -> Products {
        let (rows, samples) = (state.nrows(), next.nrows());
        let mut sums = Products { cross: Array2::zeros((rows, samples)), gram: Array2::zeros((samples, samples)) };
        let mut scratch = Array2::zeros((rows, if self.keep.is_some() { TILE.min(state.ncols()) } else { 0 }));
        for (index, mut tile) in state.axis_chunks_iter_mut(Axis(1), TILE).enumerate() {
            let start = offset + index * TILE;
            let columns = s![.., start..start + tile.ncols()];
            if let Some(keep) = self.keep {
                let mut old = scratch.slice_mut(s![.., ..tile.ncols()]);
                for (mut old, mut row) in old.rows_mut().into_iter().zip(tile.rows_mut()) {
                    old.assign(&row);
                    row.fill(0.0);
                }
                add_product(tile.view_mut(), keep, old.view());
            }
            if let Some((weights, block)) = self.add {
                add_product(tile.view_mut(), weights, block.slice(columns));
            }
            let next = next.slice(columns);
            add_lower_gram(sums.gram.view_mut(), next);
            add_cross(sums.cross.view_mut(), tile.view(), next);
        }
        sums
    }
}

/// X X' on and below the diagonal, for a few long rows.
pub fn wide_gram(x: ArrayView2<f64>) -> Array2<f64> {
    let mut gram = Array2::zeros((x.nrows(), x.nrows()));
    x.axis_chunks_iter(Axis(1), TILE).for_each(|tile| add_lower_gram(gram.view_mut(), tile));
    gram
}
