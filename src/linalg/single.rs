//! A [sweep](super::sweep) whose products are taken in f32.
//!
//! The state S stays in f64, and so do the sums across tiles. Only the change to S is rounded:
//!
//! ```text
//! S <- diag(keep) S + f32((keep - diag(keep)) S + weights block)
//! ```
//!
//! So the rounding shrinks with the steps, and a long stream neither drifts nor stalls.

use std::cell::RefCell;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

use super::registers::widest;
use super::resources::count_work;
use super::stored::{StoredRows, WIDEST_TILE as TILE};
use super::sweep::{Products, Update, in_strips};
use super::tile::{Ahead, set_product};
use super::wide::padded_zeros;
use crate::Result;

/// Tiles are filled up with zeros to whole registers of this many entries.
const LANES: usize = 16;
/// The widest strip, and the multiplications from which a sweep is cut into strips for two threads.
const STRIP: usize = 8 * TILE;
const WORTH_THREADS: usize = 1 << 22;

thread_local! {
    /// Room for the tiles. At small D, clearing it anew for each block would be felt.
    static ROOM: RefCell<Array2<f32>> = RefCell::default();
}

/// [`Update::apply_and_measure`] in f32.
pub fn sweep(update: &Update, state: &mut Array2<f64>, next: &StoredRows) -> Result<Products> {
    update.expect_width(state, next);
    let (change, dim) = (Change::of(update, state.nrows()), state.ncols());
    let work = (state.nrows() + next.nrows()).pow(2) * dim;
    // An even number of equal strips, which depends on the shapes alone.
    let strips = if work < WORTH_THREADS || dim < TILE { 1 } else { dim.div_ceil(STRIP).next_multiple_of(2) };
    in_strips(state, dim.div_ceil(strips).next_multiple_of(LANES), |strip, offset| {
        ROOM.with_borrow_mut(|room| change.strip(strip, offset, next, room))
    })
}

/// S <- diag(diagonal) S + factors Z, where Z is the block, below S if its rows mix.
struct Change<'a> {
    diagonal: Array1<f64>,
    factors: Array2<f32>,
    /// The rows of S in Z: all, or none.
    mixed: usize,
    block: Option<StoredRows<'a>>,
}

impl<'a> Change<'a> {
    fn of(update: &'a Update, rows: usize) -> Self {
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
        room: &mut Array2<f32>,
    ) -> Result<Products> {
        let (rows, samples, is_whole) = (state.nrows(), next.nrows(), state.ncols() == next.ncols());
        let needed = rows + self.factors.ncols().max(samples);
        if room.nrows() < needed {
            *room = padded_zeros(needed, TILE);
        }
        let (mut sums, mut ahead, only_tile) =
            (Products::zeros(rows, samples), Ahead::default(), is_whole && state.ncols() <= TILE);
        for (index, mut tile) in state.axis_chunks_iter_mut(Axis(1), TILE).enumerate() {
            let (start, width) = (offset + index * TILE, tile.ncols());
            count_work((rows + samples).pow(2) * width)?;
            let mut room = room.slice_mut(s![..needed, ..width.next_multiple_of(LANES)]);
            room.slice_mut(s![.., width..]).fill(0.0);
            let (mut rounded, mut rest) = room.split_at(Axis(0), rows);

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
                // What follows the only tile of a block is the next block.
                next.ask_for(&mut ahead, if only_tile { samples * width } else { start + width }, width);
                ahead.add_lower_gram(sums.gram.view_mut(), x.view());
                ahead.add_cross(sums.cross.view_mut(), rounded.view(), x.view());
                ahead.clear();
            }
        }
        Ok(sums)
    }
}

/// Copies as much as `exact` has.
fn round(exact: ArrayView2<f64>, mut rounded: ArrayViewMut2<f32>) {
    widest(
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
    widest(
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
