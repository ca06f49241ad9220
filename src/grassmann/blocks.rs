//! Cuts a stream of samples into the blocks whose spans are averaged.

use ndarray::{Array2, ArrayView2, Axis, s};

use crate::error::bail;
use crate::linalg::{self, RANK_TOLERANCE};
use crate::{Error, Result};

/// Groups samples into blocks of one size, whatever the batches that they come in.
#[derive(Clone)]
pub(crate) struct Blocks {
    staged: Array2<f64>,
    filled: usize,
}

impl Blocks {
    pub fn new(size: usize, dim: usize) -> Self {
        Self { staged: linalg::wide_zeros(size, dim), filled: 0 }
    }

    /// Hands `take` runs of whole blocks. Only samples at the edges of a batch are copied.
    pub fn feed(
        &mut self,
        mut batch: ArrayView2<f64>,
        mut take: impl FnMut(ArrayView2<f64>) -> Result<()>,
    ) -> Result<()> {
        let size = self.staged.nrows();
        while batch.nrows() > 0 {
            let whole = self.filled == 0 && batch.nrows() >= size;
            let count = if whole { batch.nrows() / size * size } else { batch.nrows().min(size - self.filled) };
            let (head, rest) = batch.split_at(Axis(0), count);
            batch = rest;
            if whole {
                take(head)?;
                continue;
            }
            self.staged.slice_mut(s![self.filled..self.filled + count, ..]).assign(&head);
            self.filled = (self.filled + count) % size;
            if self.filled == 0 {
                take(self.staged.view())?;
            } else if !head.to_slice().is_some_and(|held| linalg::dot(held, held).is_finite()) {
                // Reported now, while the caller still has the batch and can name the sample.
                expect_finite(head)?;
            }
        }
        Ok(())
    }

    /// The samples of the block that is not yet full.
    pub fn pending(&self) -> ArrayView2<'_, f64> {
        self.staged.slice(s![..self.filled, ..])
    }
}

/// Block 1: the span of the first K independent samples.
#[derive(Clone)]
pub(crate) struct FirstBlock {
    basis: Array2<f64>,
    found: usize,
    longest: f64,
}

impl FirstBlock {
    pub fn new(k: usize, dim: usize) -> Self {
        Self { basis: linalg::wide_zeros(k, dim), found: 0, longest: 0.0 }
    }

    /// Takes samples off the front of `batch`. Gives the orthonormal basis once it is complete.
    pub fn gather(&mut self, batch: &mut ArrayView2<f64>) -> Result<Option<Array2<f64>>> {
        let (k, dim) = self.basis.dim();
        while self.found < k && batch.nrows() > 0 {
            let (sample, rest) = batch.split_at(Axis(0), 1);
            *batch = rest;
            expect_finite(sample)?;
            let largest = sample.fold(0.0, |top: f64, x| top.max(x.abs()));
            let Some(rows) = self.basis.as_slice_mut().filter(|_| largest > 0.0) else { continue };
            let (known, new) = rows[..(self.found + 1) * dim].split_at_mut(self.found * dim);
            // Scaled first, so that no square overflows.
            new.iter_mut().zip(&sample).for_each(|(new, x)| *new = x / largest);
            let before = linalg::norm(new);
            self.longest = self.longest.max(before * largest);
            let (mut overlap, mut length) = (vec![0.0; self.found], before);
            // Gram-Schmidt needs a second round only where the first cancelled digits.
            for _ in 0..2 {
                linalg::project(&mut overlap, known, new);
                linalg::add_combination(new, -1.0, &overlap, known);
                length = linalg::norm(new);
                if length > 0.3 * before {
                    break;
                }
            }
            if length * largest > RANK_TOLERANCE * self.longest {
                linalg::scale(new, length.recip());
                self.found += 1;
            }
        }
        Ok((self.found == k).then(|| std::mem::take(&mut self.basis)))
    }

    /// Why there is no model yet.
    pub fn shortfall(&self) -> Error {
        Error::Rank { found: self.found, needed: self.basis.nrows() }
    }
}

/// An orthonormal basis of a block's span, with as many rows as its rank.
pub(crate) fn span(block: ArrayView2<f64>) -> Result<Array2<f64>> {
    expect_finite(block)?;
    linalg::row_space(block)
}

/// The fast steps don't scan their input: NaN and infinity send a block to a careful step, which does.
pub(crate) fn expect_finite(block: ArrayView2<f64>) -> Result<()> {
    if !block.fold(true, |finite, x| finite & x.is_finite()) {
        bail!("a sample holds NaN or infinity: this method needs complete, finite samples");
    }
    Ok(())
}
