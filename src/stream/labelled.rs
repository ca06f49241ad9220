//! A pass that keeps each sample beside its id and its labels.

use ndarray::{Array2, ArrayView2, s};

use super::input::Input;
use crate::io::limits::batch_rows;
use crate::io::source::{Chunk, read_ahead};
use crate::sys::memory;
use crate::{Error, Result};

/// The arrays of a batch's size that are allowed for: ours, and those that a visitor computes from it.
const COPIES: f64 = 5.0;

impl Input {
    /// Visits batches as they are stored, in file order: their ids, samples and `Chunk::label_text`. Gives the
    /// number of bad samples that were skipped.
    pub fn labelled(
        &self,
        mut visit: impl FnMut(&[usize], ArrayView2<f64>, &[Vec<String>]) -> Result<()>,
    ) -> Result<usize> {
        let (dim, size, mut skipped) = (self.dim(), batch_rows(self.dim()), 0);
        let what = format_args!("reading samples of {dim} entries");
        memory::require(COPIES * 8.0 * (size * dim) as f64, what, "use smaller samples")?;
        let mut decoded = Array2::zeros((size, dim));
        let split = |chunk: Chunk| {
            skipped += chunk.skipped;
            for (ids, first) in chunk.ids.chunks(size).zip((0..).step_by(size)) {
                let mut samples = decoded.slice_mut(s![..ids.len(), ..]);
                let entries = samples.as_slice_mut().ok_or_else(|| Error::invalid("a batch is not in one piece"))?;
                chunk.values.decode(first * dim, None, entries);
                visit(ids, samples.view(), chunk.label_text.get(first..first + ids.len()).unwrap_or_default())?;
            }
            Ok(())
        };
        read_ahead(self.source.info(), || self.source.scan(), split)?;
        Ok(skipped)
    }
}
