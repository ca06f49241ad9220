//! Averages of the blocks of a stream: the recursive one, and the batch one that starts from it.

use ndarray::{Array2, ArrayView2, Axis};

use super::Subspace;
use super::blocks::{Blocks, FirstBlock, span};
use super::frechet::Spans;
use super::walk::{Pace, Walk};
use crate::Result;

/// Something that starts at the span of block 1 and is moved by each later block.
pub(crate) trait Mover: Clone {
    /// Takes every K rows as a block, and any rows left over as a short one.
    fn advance(&mut self, samples: ArrayView2<f64>) -> Result<()>;
    fn into_basis(self) -> Result<Array2<f64>>;
}

/// Feeds a [`Mover`] from batches of any size.
pub(crate) struct Recursive<M> {
    first: FirstBlock,
    blocks: Blocks,
    start: Box<dyn Fn(Array2<f64>) -> M + Send>,
    mover: Option<M>,
}

impl<M: Mover> Recursive<M> {
    /// `start` makes the mover from block 1, for which `init` stands in if it is given.
    pub fn new(
        k: usize,
        dim: usize,
        init: Option<&Subspace>,
        start: impl Fn(Array2<f64>) -> M + Send + 'static,
    ) -> Self {
        let mover = init.map(|init| start(init.basis().to_owned()));
        Self { first: FirstBlock::new(k, dim), blocks: Blocks::new(k, dim), start: Box::new(start), mover }
    }

    pub fn update(&mut self, mut batch: ArrayView2<f64>) -> Result<()> {
        if self.mover.is_none() {
            self.mover = self.first.gather(&mut batch)?.map(&self.start);
        }
        let Some(mover) = &mut self.mover else { return Ok(()) };
        self.blocks.feed(batch, |samples| mover.advance(samples))
    }

    /// The average so far. Pending samples move a copy, so looking changes nothing.
    pub fn current(&self) -> Result<Subspace> {
        let mut mover = self.mover.clone().ok_or_else(|| self.first.shortfall())?;
        mover.advance(self.blocks.pending())?;
        Ok(Subspace::from_orthonormal(mover.into_basis()?))
    }
}

/// Keeps the span of every block, and finds their Fréchet mean or median.
pub(crate) struct Batch<P> {
    first: FirstBlock,
    blocks: Blocks,
    spans: Spans,
    /// The recursive average, from which the descent starts.
    walk: Option<Walk<P>>,
    pace: P,
    k: usize,
}

impl<P: Pace> Batch<P> {
    pub fn new(k: usize, dim: usize, pace: P) -> Self {
        Self {
            first: FirstBlock::new(k, dim),
            blocks: Blocks::new(k, dim),
            spans: Spans::new(dim),
            walk: None,
            pace,
            k,
        }
    }

    pub fn update(&mut self, mut batch: ArrayView2<f64>) -> Result<()> {
        if self.walk.is_none()
            && let Some(basis) = self.first.gather(&mut batch)?
        {
            self.spans.push(basis.view())?;
            self.walk = Some(Walk::new(basis, self.pace.clone(), false));
        }
        let Some(walk) = &mut self.walk else { return Ok(()) };
        self.blocks.feed(batch, |samples| {
            walk.advance(samples)?;
            samples.axis_chunks_iter(Axis(0), self.k).try_for_each(|block| self.spans.push(span(block)?.view()))
        })
    }

    /// See [`Spans::centre`]. The descent starts at `init`, else at the recursive average.
    pub fn centre(
        &self,
        init: Option<&Subspace>,
        weight: fn(f64) -> f64,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<Subspace> {
        let mut walk = self.walk.clone().ok_or_else(|| self.first.shortfall())?;
        walk.advance(self.blocks.pending())?;
        let start = init.cloned().unwrap_or(Subspace::from_orthonormal(walk.into_basis()?));
        self.spans.centre(span(self.blocks.pending())?.view(), start, weight, go_on)
    }
}
