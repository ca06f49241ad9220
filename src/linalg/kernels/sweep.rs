//! One pass over a wide matrix that applies one block's update and takes the products with the next block.
//!
//! The columns are walked in tiles, so each entry comes from memory once for both jobs. Three products
//! by ndarray take 1.1 times as long at K = 10 and D = 250, 1.2 at K = 50 and D = 1,024, and 2.8 at K = 10 and
//! D = 20,670 (faer: 2.2, 0.95 and 1.8).

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::stored_rows::StoredRows;
use super::tile::{PrefetchQueue, accumulate_and_prefetch, set_product};
use crate::Result;
use crate::linalg::resources::{count_work, share_out};
use crate::linalg::storage::alloc::padded_zeros;

/// The columns that are worked on while they are in cache.
const TILE: usize = 256;
/// The columns in one parallel task.
const STRIP: usize = 32 * TILE;

/// S <- keep S + weights block
#[derive(Default)]
pub struct BlockUpdate<'a> {
    /// `None` is the identity.
    pub keep: Option<ArrayView2<'a, f64>>,
    /// The weights, and the block.
    pub add: Option<(ArrayView2<'a, f64>, StoredRows<'a>)>,
}

/// The products that a sweep takes with the next block X.
pub struct BlockProducts {
    /// S X'
    pub cross: Array2<f64>,
    /// X X', on and below the diagonal.
    pub gram: Array2<f64>,
}

impl BlockProducts {
    pub(super) fn zeros(rows: usize, samples: usize) -> Self {
        Self { cross: Array2::zeros((rows, samples)), gram: Array2::zeros((samples, samples)) }
    }
}

impl<'a> BlockUpdate<'a> {
    /// S <- S + weights block, or S <- weights [S; block] if `weights` has a column for each row of both.
    pub fn of(weights: ArrayView2<'a, f64>, block: StoredRows<'a>) -> Self {
        let (keep, weights) = weights.split_at(Axis(1), weights.ncols() - block.nrows());
        Self { keep: (!keep.is_empty()).then_some(keep), add: Some((weights, block)) }
    }

    /// Updates S.
    pub fn apply(&self, state: &mut Array2<f64>) -> Result<()> {
        let nothing = Array2::zeros((0, state.ncols()));
        self.apply_and_measure(state, &nothing.view().into()).map(drop)
    }

    /// Updates S, and takes the products of the new S and the block `next`.
    pub fn apply_and_measure(&self, state: &mut Array2<f64>, next: &StoredRows) -> Result<BlockProducts> {
        self.expect_width(state, next);
        in_strips(state, STRIP, |strip, offset| self.strip(strip, offset, next))
    }

    pub(super) fn expect_width(&self, state: &Array2<f64>, next: &StoredRows) {
        let widths = [next.ncols(), self.add.as_ref().map_or(next.ncols(), |(_, block)| block.ncols())];
        assert_eq!(widths, [state.ncols(); 2], "the blocks differ in width from the state");
    }

    fn strip(&self, mut state: ArrayViewMut2<f64>, offset: usize, next: &StoredRows) -> Result<BlockProducts> {
        let (rows, samples, has_several_tiles) = (state.nrows(), next.nrows(), state.ncols() > TILE);
        let (mut sums, mut queue) = (BlockProducts::zeros(rows, samples), PrefetchQueue::default());
        let mut scratch = TileBuffer::default();
        for (index, mut tile) in state.axis_chunks_iter_mut(Axis(1), TILE).enumerate() {
            let (start, width) = (offset + index * TILE, tile.ncols());
            count_work((rows + samples).pow(2) * width)?;
            if let Some(keep) = self.keep {
                let old = scratch.copy(&tile.view().into(), 0, width);
                set_product(tile.view_mut(), keep, old);
            }
            if let Some((weights, block)) = &self.add {
                let copy = scratch.tile(block, start, width);
                let in_place = block.as_f64().map(|block| block.slice_move(s![.., start..start + width]));
                accumulate_and_prefetch(tile.view_mut(), *weights, copy, in_place.unwrap_or(copy));
            }
            if samples > 0 {
                if has_several_tiles {
                    queue.push_after(tile.view());
                }
                // If the block has only one tile, prefetch the next block instead of the next tile.
                next.queue_prefetch(&mut queue, if has_several_tiles { start + width } else { samples * width }, width);
                let next = scratch.tile(next, start, width);
                queue.add_lower_gram(sums.gram.view_mut(), next);
                queue.add_cross(sums.cross.view_mut(), tile.view(), next);
                queue.clear();
            }
        }
        Ok(sums)
    }
}

/// Calls `sweep` with each strip of `width` columns and its offset, and adds up the products. They are added in order,
/// so the result does not depend on the number of threads.
pub(super) fn in_strips(
    state: &mut Array2<f64>,
    width: usize,
    sweep: impl Fn(ArrayViewMut2<f64>, usize) -> Result<BlockProducts> + Sync,
) -> Result<BlockProducts> {
    if state.ncols() <= width {
        return sweep(state.view_mut(), 0);
    }
    let strips = state.axis_chunks_iter_mut(Axis(1), width).collect();
    let mut parts = share_out(strips, true, |index, strip| sweep(strip, index * width))?;
    let mut sum = parts.remove(0);
    for part in parts {
        sum.cross += &part.cross;
        sum.gram += &part.gram;
    }
    Ok(sum)
}

/// A buffer for a copy of one tile.
#[derive(Default)]
struct TileBuffer(Array2<f64>);

impl TileBuffer {
    fn copy(&mut self, rows: &StoredRows, start: usize, width: usize) -> ArrayView2<'_, f64> {
        if self.0.nrows() < rows.nrows() {
            self.0 = padded_zeros(rows.nrows(), TILE);
        }
        let place = s![..rows.nrows(), ..width];
        rows.write_tile(start, self.0.slice_mut(place));
        self.0.slice(place)
    }

    /// A view of the tile in place, or a copy if it needs converting or if its rows would evict each other from the
    /// cache, as they do at D = 1,024.
    fn tile<'a>(&'a mut self, rows: &'a StoredRows, start: usize, width: usize) -> ArrayView2<'a, f64> {
        let collide = |rows: &ArrayView2<f64>| rows.nrows() > 4 && rows.strides()[0] % 128 == 0;
        match rows.as_f64().filter(|rows| !collide(rows)) {
            Some(rows) => rows.slice_move(s![.., start..start + width]),
            None => self.copy(rows, start, width),
        }
    }
}

/// X X' on and below the diagonal, for a few long rows.
pub fn wide_gram(x: ArrayView2<f64>) -> Array2<f64> {
    let mut gram = Array2::zeros((x.nrows(), x.nrows()));
    x.axis_chunks_iter(Axis(1), TILE).for_each(|tile| PrefetchQueue::default().add_lower_gram(gram.view_mut(), tile));
    gram
}
