//! Drives the sweeps of a block method, and chooses f32 or f64 for each block.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::stored_rows::StoredRows;
use super::sweep::{BlockProducts, BlockUpdate};
use super::sweep_f32;
use crate::Result;

/// The largest condition number of a step in f32. It magnifies the rounding error of the products, about 6e-8.
const MAX_F32_CONDITION: f64 = 1e4;
/// The squared lengths that samples may have in f32. Outside this range, a product could overflow or vanish.
const F32_SQUARED_LENGTHS: std::ops::Range<f64> = 1e-24..1e24;

/// The type of the next block's products. It is part of a method's state, so that a resumed fit chooses alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum PrecisionState {
    /// Every block is taken in f64.
    #[default]
    F64,
    /// The next block is tried in f32.
    F32,
    /// f32 is wanted, but the blocks are taken in f64 until one is well-conditioned and within the range of f32.
    #[serde(rename = "F64ForNow")]
    F64Fallback,
}

/// Defers a step's update of the state to the sweep that takes the next block's products, so that one pass does both.
/// The state is up to date only after [`measure`](Self::measure) or [`flush`](Self::flush).
#[derive(Default)]
pub struct DeferredUpdate<'a> {
    /// The weights and the block of the update that has not been applied yet.
    pending: Option<(Array2<f64>, StoredRows<'a>)>,
    /// Whether the last block's products were taken in f32. Its update is applied in the same type.
    in_f32: bool,
}

impl<'a> DeferredUpdate<'a> {
    /// Applies the pending update, takes the products of the state and a block, and returns what `solve` makes of them.
    /// `solve` also returns its condition number. If that is too large for f32, the products are taken again in f64.
    pub fn measure<T>(
        &mut self,
        state: &mut Array2<f64>,
        block: &StoredRows,
        arithmetic: &mut PrecisionState,
        solve: impl Fn(BlockProducts) -> (T, f64),
    ) -> Result<T> {
        loop {
            let in_f32 = *arithmetic == PrecisionState::F32;
            if in_f32 != self.in_f32 {
                self.flush(state)?;
                self.in_f32 = in_f32;
            }
            let products = self.sweep(state, block)?;
            let in_range = *arithmetic != PrecisionState::F64 && is_in_range(&products);
            let (solution, condition) = solve(products);
            // Returning to f32 needs a margin. Otherwise a stream near the limit would take every other block twice.
            let limit = if in_f32 { MAX_F32_CONDITION } else { MAX_F32_CONDITION / 2.0 };
            if in_range && condition <= limit {
                *arithmetic = PrecisionState::F32;
            } else if in_f32 {
                *arithmetic = PrecisionState::F64Fallback;
                continue;
            }
            return Ok(solution);
        }
    }

    /// Records the update for the block that was just measured. `weights` is as for [`BlockUpdate::of`].
    pub fn defer(&mut self, weights: Array2<f64>, block: StoredRows<'a>) {
        self.pending = Some((weights, block));
    }

    /// Applies the pending update, if there is one.
    pub fn flush(&mut self, state: &mut Array2<f64>) -> Result<()> {
        if self.pending.is_some() {
            let nothing = Array2::zeros((0, state.ncols()));
            self.sweep(state, &nothing.view().into())?;
        }
        Ok(())
    }

    fn sweep(&mut self, state: &mut Array2<f64>, next: &StoredRows) -> Result<BlockProducts> {
        let pending = self.pending.take();
        let update = pending
            .as_ref()
            .map_or_else(BlockUpdate::default, |(weights, block)| BlockUpdate::of(weights.view(), block.view()));
        if self.in_f32 { sweep_f32::sweep(&update, state, next) } else { update.apply_and_measure(state, next) }
    }
}

fn is_in_range(BlockProducts { cross, gram }: &BlockProducts) -> bool {
    let squares = gram.diag();
    squares.iter().all(|square| *square == 0.0 || F32_SQUARED_LENGTHS.contains(square))
        && squares.sum() > 0.0
        && cross.sum().abs() < f32::MAX.into()
}
