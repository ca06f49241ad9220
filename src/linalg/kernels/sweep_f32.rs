//! A [sweep](super::sweep) whose products are taken in f32.
//!
//! The state S stays in f64, and so do the sums across tiles. Only the change to S is rounded:
//!
//! ```text
//! S <- diag(keep) S + f32((keep - diag(keep)) S + weights block)
//! ```
//!
//! So the rounding shrinks with the steps, and a long stream neither drifts nor stalls. The products are the
//! [`tile`](super::tile) kernels. It has no timing of its own against a library.

use std::cell::RefCell;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

use super::stored_rows::{MAX_TILE as TILE, StoredRows};
use super::sweep::{BlockProducts, BlockUpdate, in_strips};
use super::tile::{PrefetchQueue, set_product};
use crate::Result;
use crate::linalg::resources::count_work;
use crate::linalg::simd::vectorised_widest;
use crate::linalg::storage::alloc::padded_zeros;

/// Tiles are padded with zeros to a multiple of this many columns, the widest vector.
const LANES: usize = 16;
/// The most columns in one parallel task.
const STRIP: usize = 8 * TILE;
/// A sweep of fewer multiplications is not cut into strips.
const WORTH_THREADS: usize = 1 << 22;

thread_local! {
    /// The buffer for the tiles. At small D, allocating it for each block would take a noticeable part of the time.
    static BUFFER: RefCell<Array2<f32>> = RefCell::default();
}

/// [`BlockUpdate::apply_and_measure`] in f32.
pub fn sweep(update: &BlockUpdate, state: &mut Array2<f64>, next: &StoredRows) -> Result<BlockProducts> {
    update.expect_width(state, next);
    let (change, dim) = (RoundedUpdate::of(update, state.nrows()), state.ncols());
    let work = (state.nrows() + next.nrows()).pow(2) * dim;
    // An even number of equal strips, which depends on the shapes alone.
    let strips = if work < WORTH_THREADS || dim < TILE { 1 } else { dim.div_ceil(STRIP).next_multiple_of(2) };
    in_strips(state, dim.div_ceil(strips).next_multiple_of(LANES), |strip, offset| {
        BUFFER.with_borrow_mut(|buffer| change.strip(strip, offset, next, buffer))
    })
}

/// S <- diag(diagonal) S + factors Z, where Z is [S; block] if the update mixes the rows of S, and else the block.
struct RoundedUpdate<'a> {
    diagonal: Array1<f64>,
    factors: Array2<f32>,
    /// The number of rows of S in Z: all, or none.
    mixed: usize,
    block: Option<StoredRows<'a>>,
}

impl<'a> RoundedUpdate<'a> {
    fn of(update: &'a BlockUpdate, rows: usize) -> Self {
        let block = update.add.as_ref().map(|(_, block)| block.view());
        let mixed = update.keep.map_or(0, |keep| keep.ncols());
        let mut factors = Array2::zeros((rows, mixed + block.as_ref().map_or(0, StoredRows::nrows)));
        let (mut of_state, mut of_block) = factors.view_mut().split_at(Axis(1), mixed);
        if let Some(keep) = &update.keep {
            of_state.zip_mut_with(keep, |factor, &keep| *factor = keep as f32);
            of_state.diag_mut().fill(0.0);
        }
        if let Some((weights, _)) = &update.add {
            of_block.zip_mut_with(weights, |factor, &weight| *factor = weight as f32);
        }
        let diagonal = update.keep.map_or_else(|| Array1::ones(rows), |keep| keep.diag().to_owned());
        Self { diagonal, factors, mixed, block }
    }

    fn strip(
        &self,
        mut state: ArrayViewMut2<f64>,
        offset: usize,
        next: &StoredRows,
        buffer: &mut Array2<f32>,
    ) -> Result<BlockProducts> {
        let (rows, samples, is_whole) = (state.nrows(), next.nrows(), state.ncols() == next.ncols());
        let needed = rows + self.factors.ncols().max(samples);
        if buffer.nrows() < needed {
            *buffer = padded_zeros(needed, TILE);
        }
        let (mut sums, mut queue, only_tile) =
            (BlockProducts::zeros(rows, samples), PrefetchQueue::default(), is_whole && state.ncols() <= TILE);
        for (index, mut tile) in state.axis_chunks_iter_mut(Axis(1), TILE).enumerate() {
            let (start, width) = (offset + index * TILE, tile.ncols());
            count_work((rows + samples).pow(2) * width)?;
            let mut buffer = buffer.slice_mut(s![..needed, ..width.next_multiple_of(LANES)]);
            buffer.slice_mut(s![.., width..]).fill(0.0);
            let (mut rounded, mut rest) = buffer.split_at(Axis(0), rows);

            if self.factors.is_empty() {
                round(tile.view(), rounded.view_mut());
            } else {
                let mut z = rest.slice_mut(s![..self.factors.ncols(), ..]);
                round(tile.slice(s![..self.mixed, ..]), z.view_mut());
                if let Some(block) = &self.block {
                    block.write_tile(start, z.slice_mut(s![self.mixed.., ..width]));
                }
                set_product(rounded.view_mut(), self.factors.view(), z.view());
                add_and_round(tile.view_mut(), self.diagonal.view(), rounded.view_mut());
            }
            if samples > 0 {
                let mut x = rest.slice_mut(s![..samples, ..]);
                next.write_tile(start, x.slice_mut(s![.., ..width]));
                // If the block has only one tile, prefetch the next block instead of the next tile.
                next.queue_prefetch(&mut queue, if only_tile { samples * width } else { start + width }, width);
                queue.add_lower_gram(sums.gram.view_mut(), x.view());
                queue.add_cross(sums.cross.view_mut(), rounded.view(), x.view());
                queue.clear();
            }
        }
        Ok(sums)
    }
}

/// Rounds `exact` into the top left corner of `rounded`.
fn round(exact: ArrayView2<f64>, mut rounded: ArrayViewMut2<f32>) {
    vectorised_widest(
        #[inline(always)]
        move || {
            for (exact, rounded) in exact.rows().into_iter().zip(rounded.rows_mut()) {
                let (exact, rounded) = (exact.to_slice().unwrap_or_default(), rounded.into_slice().unwrap_or_default());
                rounded.iter_mut().zip(exact).for_each(|(rounded, &exact)| *rounded = exact as f32);
            }
        },
    );
}

/// S <- diag(diagonal) S + change, and then change <- S.
fn add_and_round(mut state: ArrayViewMut2<f64>, diagonal: ArrayView1<f64>, mut change: ArrayViewMut2<f32>) {
    vectorised_widest(
        #[inline(always)]
        move || {
            for ((row, change), &keep) in state.rows_mut().into_iter().zip(change.rows_mut()).zip(diagonal) {
                let (row, change) = (row.into_slice().unwrap_or_default(), change.into_slice().unwrap_or_default());
                for (entry, change) in row.iter_mut().zip(change) {
                    *entry = keep * *entry + f64::from(*change);
                    *change = *entry as f32;
                }
            }
        },
    );
}
