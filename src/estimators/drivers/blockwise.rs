//! The driver of a method that takes samples in blocks of one size, whatever the batches that they come in.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fitted::{FitDetails, FitOutput, MergedParts};
use crate::Result;
use crate::error::bail;
use crate::estimators::{Estimator, Model, Param, Params, Setup, State};
use crate::linalg::{IndependentRows, PrecisionState, RowBuffer, StoredRows, VectorOps, among_threads};

/// The key of a method that can take its products in f32.
pub const PRECISION: Param = Param::choice(
    "precision",
    &["auto", "f32", "f64"],
    "The type of the large products; auto is f64, except in `fit` on data that f32 holds",
);

/// The arithmetic that a method starts with, given its key [`PRECISION`]. Where f32 is asked for, the first block is
/// still taken in f64, to see whether f32 is accurate enough.
pub fn arithmetic(params: &Params) -> PrecisionState {
    if params.text(PRECISION.name).is_ok_and(|word| word == "f32") {
        PrecisionState::F64Fallback
    } else {
        PrecisionState::F64
    }
}

/// The method's whole state, with its update rule.
pub trait Blockwise: Clone + Serialize + DeserializeOwned + Send + 'static {
    /// Takes an orthonormal basis of block 1, or the starting basis. Only [`run_from_first_block`] calls it.
    fn start_from(&mut self, _basis: ArrayView2<f64>) -> Result<()> {
        Ok(())
    }

    /// Takes whole blocks, and any rows left over as a short one. Fails on NaN and infinity, but the state may
    /// have changed by then.
    fn advance(&mut self, blocks: &StoredRows) -> Result<()>;

    /// The model if the stream ended with the short block `last`, after `seen` samples in all.
    fn fit(&self, last: ArrayView2<f64>, seen: usize) -> Result<FitOutput>;

    /// Joins the state of a fit to other samples. Neither state has samples pending.
    fn merge(&mut self, other: Self, parts: &MergedParts) -> Result<()>;

    /// A copy that has also taken the short block `last`, so that asking for the model doesn't change the state.
    fn advanced_by(&self, last: ArrayView2<f64>) -> Result<Self> {
        let mut copy = self.clone();
        copy.advance(&last.into())?;
        Ok(copy)
    }
}

/// Up to this many blocks, scanning a batch for bad entries costs less than a copy of the state for undoing it.
const MAX_SCANNED_BLOCKS: usize = 4;

/// From this many multiplications in a block's Gram matrix on, its products may use several threads.
const MIN_PARALLEL_WORK: usize = 1 << 20;

/// The estimator of a method that takes blocks of `size`, and is ready before the first sample.
pub fn run(setup: &Setup, size: usize, method: impl Blockwise) -> Result<Box<dyn Estimator>> {
    Ok(BlockDriver::boxed(
        setup,
        BlockStream { method, size, first: None, pending: RowBuffer::new(setup.dim), seen: 0 },
    ))
}

/// The estimator of a method that takes blocks of K. Block 1 is the first K independent samples, unless `init` stands
/// in for it.
pub fn run_from_first_block(
    setup: &Setup,
    init: Option<ArrayView2<f64>>,
    mut method: impl Blockwise,
) -> Result<Box<dyn Estimator>> {
    init.into_iter().try_for_each(|basis| method.start_from(basis))?;
    let first = init.is_none().then(|| IndependentRows::new(setup.k, setup.dim));
    Ok(BlockDriver::boxed(
        setup,
        BlockStream { method, size: setup.k, first, pending: RowBuffer::new(setup.dim), seen: 0 },
    ))
}

#[derive(Clone, Serialize, Deserialize)]
struct BlockStream<M> {
    method: M,
    size: usize,
    /// The independent samples of block 1, until there are K of them.
    first: Option<IndependentRows>,
    /// The samples of the block that is not yet full.
    pending: RowBuffer,
    seen: usize,
}

impl<M: Blockwise> BlockStream<M> {
    /// Gives whole blocks to the method where they lie. Only the samples of a block that spans two batches are copied.
    fn update(&mut self, batch: &StoredRows) -> Result<()> {
        self.seen += batch.nrows();
        let mut taken = 0;
        while let left @ 1.. = batch.nrows() - taken {
            let whole = self.pending.count() == 0 && left >= self.size;
            let count = match self.first {
                Some(_) => 1,
                None if whole => left / self.size * self.size,
                None => left.min(self.size - self.pending.count()),
            };
            let head = batch.rows(taken..taken + count);
            match self.first {
                Some(_) => self.add_to_first_block(head.to_f64().row(0))?,
                None if whole => {
                    let (method, is_large) =
                        (&mut self.method, self.size.saturating_mul(self.size * head.ncols()) >= MIN_PARALLEL_WORK);
                    among_threads(is_large, || method.advance(&head))?;
                }
                None => self.add_to_pending(&head)?,
            }
            taken += count;
        }
        Ok(())
    }

    fn add_to_first_block(&mut self, x: ArrayView1<f64>) -> Result<()> {
        expect_finite(x.insert_axis(Axis(0)))?;
        self.first.iter_mut().try_for_each(|first| first.offer(x).map(drop))?;
        match self.first.take_if(|first| first.is_complete()) {
            Some(mut first) => self.method.start_from(first.take_basis().view()),
            None => Ok(()),
        }
    }

    fn add_to_pending(&mut self, samples: &StoredRows) -> Result<()> {
        self.pending.reserve(self.size)?;
        // One at a time, so that converting them needs little memory.
        for sample in samples.blocks(1) {
            let sample = sample.to_f64();
            // Reported now, while the caller still has the batch and can name the sample.
            expect_finite(sample.view())?;
            self.pending.extend(sample.view())?;
        }
        if self.pending.count() == self.size { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        self.method.advance(&self.pending.view().into())?;
        self.pending.clear();
        Ok(())
    }

    fn expect_started(&self) -> Result<()> {
        self.first.as_ref().map_or(Ok(()), |first| Err(first.shortfall()))
    }
}

/// Fails on NaN and infinity. The fast steps need not call it: such an entry spoils their products, which sends the
/// block to the method's fallback.
pub fn expect_finite(samples: ArrayView2<f64>) -> Result<()> {
    if !samples.all_finite() {
        bail!("a sample holds NaN or infinity: this method needs complete, finite samples");
    }
    Ok(())
}

struct BlockDriver<M> {
    stream: BlockStream<M>,
    /// Whether a batch with a bad entry must leave the state as it was.
    undoes_bad_batch: bool,
    details: FitDetails,
}

impl<M: Blockwise> BlockDriver<M> {
    fn boxed(setup: &Setup, stream: BlockStream<M>) -> Box<dyn Estimator> {
        Box::new(Self { stream, undoes_bad_batch: !setup.stops_at_error, details: FitDetails::default() })
    }
}

impl<M: Blockwise> Estimator for BlockDriver<M> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.update_in_place(&batch.into())
    }

    fn update_in_place(&mut self, batch: &StoredRows) -> Result<()> {
        if !self.undoes_bad_batch {
            return self.stream.update(batch);
        }
        if batch.nrows() <= MAX_SCANNED_BLOCKS * self.stream.size {
            expect_finite(batch.to_f64().view())?;
            return self.stream.update(batch);
        }
        let before = self.stream.clone();
        self.stream.update(batch).inspect_err(|_| self.stream = before)
    }

    fn model(&mut self) -> Result<Model> {
        self.stream.expect_started()?;
        let fit = self.stream.method.fit(self.stream.pending.view(), self.stream.seen)?;
        self.details = fit.details;
        Ok(fit.model)
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.details.variances.clone()
    }

    fn total_variance(&self) -> Option<f64> {
        self.details.total_variance
    }

    fn center(&self) -> Option<Array1<f64>> {
        self.details.center.clone()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(&self.stream).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        self.stream = state.read()?;
        Ok(())
    }

    fn merge(&mut self, other: &State, shift: Option<ArrayView1<f64>>) -> Result<()> {
        let (ours, mut theirs) = (&mut self.stream, other.read::<BlockStream<M>>()?);
        ours.expect_started().and(theirs.expect_started())?;
        ours.flush().and(theirs.flush())?;
        ours.method.merge(theirs.method, &MergedParts { ours: ours.seen, theirs: theirs.seen, shift })?;
        ours.seen += theirs.seen;
        Ok(())
    }
}
