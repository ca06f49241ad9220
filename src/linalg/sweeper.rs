//! The sweeps of a method that takes one block after another, each in f32 if it can be.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::single;
use super::stored::StoredRows;
use super::sweep::{Products, Update};
use crate::Result;

/// The most that a step in f32 may magnify the rounding of its products, which is about 6e-8.
const CONDITION: f64 = 1e4;
/// The squared lengths of the samples that f32 takes. Beyond them, a product could overflow or vanish.
const SQUARES: std::ops::Range<f64> = 1e-24..1e24;

/// The type of the next block's products. It is part of a method's state, so that a resumed fit chooses alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Arithmetic {
    #[default]
    F64,
    F32,
    /// f32 is wanted, and comes after a block that could well have had it.
    F64ForNow,
}

/// Holds a step's change to the state back for the sweep that measures the next block. So the state is complete
/// only after [`measure`](Self::measure) or [`flush`](Self::catch_up).
#[derive(Default)]
pub struct DeferredUpdate<'a> {
    owed: Option<(Array2<f64>, StoredRows<'a>)>,
    /// Whether the last block was measured in f32, as its change is then made.
    in_f32: bool,
}

impl<'a> DeferredUpdate<'a> {
    /// What `solve` makes of the products of the state and a block. It also gives its condition: how many times it
    /// magnifies their rounding. Where that is too much for f32, the block is measured again in f64.
    pub fn measure<T>(
        &mut self,
        state: &mut Array2<f64>,
        block: &StoredRows,
        arithmetic: &mut Arithmetic,
        solve: impl Fn(Products) -> (T, f64),
    ) -> Result<T> {
        loop {
            let in_f32 = *arithmetic == Arithmetic::F32;
            if in_f32 != self.in_f32 {
                self.flush(state)?;
                self.in_f32 = in_f32;
            }
            let products = self.sweep(state, block)?;
            let in_range = *arithmetic != Arithmetic::F64 && is_in_range(&products);
            let (solution, condition) = solve(products);
            // The margin on the way back keeps a stream at the limit from measuring every other block twice.
            let limit = if in_f32 { CONDITION } else { CONDITION / 2.0 };
            if in_range && condition <= limit {
                *arithmetic = Arithmetic::F32;
            } else if in_f32 {
                *arithmetic = Arithmetic::F64ForNow;
                continue;
            }
            return Ok(solution);
        }
    }

    /// Takes the weights of [`Update::of`] for the block that was just measured.
    pub fn defer(&mut self, weights: Array2<f64>, block: StoredRows<'a>) {
        self.owed = Some((weights, block));
    }

    /// Makes the change that is owed.
    pub fn flush(&mut self, state: &mut Array2<f64>) -> Result<()> {
        if self.owed.is_some() {
            let nothing = Array2::zeros((0, state.ncols()));
            self.sweep(state, &nothing.view().into())?;
        }
        Ok(())
    }

    fn sweep(&mut self, state: &mut Array2<f64>, next: &StoredRows) -> Result<Products> {
        let owed = self.owed.take();
        let update =
            owed.as_ref().map_or_else(Update::default, |(weights, block)| Update::of(weights.view(), block.view()));
        if self.in_f32 { single::sweep(&update, state, next) } else { update.apply_and_measure(state, next) }
    }
}

fn is_in_range(Products { cross, gram }: &Products) -> bool {
    let squares = gram.diag();
    squares.iter().all(|square| *square == 0.0 || SQUARES.contains(square))
        && squares.sum() > 0.0
        && cross.sum().abs() < f32::MAX.into()
}
