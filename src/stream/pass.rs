//! One pass over an input: it reads the rows, checks them, and gives them to the batcher.

use std::ops::{ControlFlow, Range};

use super::batcher::{Batch, Batcher, Receiver};
use super::finite_check::{FiniteCheck, MissingPolicy};
use super::shuffle;
use super::standardizer::Standardizer;
use crate::error::bail;
use crate::interrupt::Interrupt;
use crate::io::limits::{MEGABYTE, batch_rows, chunk_rows};
use crate::io::source::{Access, Chunk, Source, read_ahead};
use crate::io::{Values, Window};
use crate::linalg::{StoredRows, TypedView};
use crate::{Error, Result, linalg};

/// A block of samples above this many bytes is not worth the memory of a buffer that holds it whole.
const LARGEST_BLOCK: usize = 64 * MEGABYTE;

/// How a pass reads. The default gives every sample as f64, in file order, and checks nothing.
#[derive(Clone, Copy, Default)]
pub struct PassOptions<'a> {
    pub missing: MissingPolicy,
    /// The seed of a random order.
    pub shuffle: Option<u64>,
    /// Batches hold whole blocks of this many samples where they can. That spares a block method a copy, and random
    /// features a pass over their frequencies.
    pub block: usize,
    /// Whether the receiver takes samples in their stored type, without a copy. It must then fail on NaN and
    /// infinity, since such a batch is searched for them only after a failure.
    pub in_place: bool,
    /// The rows of a batch that is not copied, for a receiver that wants more than fit in the processor's cache.
    pub rows_in_place: Option<usize>,
    /// Whether batches come with the text of their labels. A cache keeps no labels.
    pub with_labels: bool,
    /// The number of samples at the start that an earlier pass has given.
    pub skip: usize,
    /// On its request, the pass sends the samples that it has read, and ends with [`Error::Interrupted`].
    pub interrupt: Option<&'a Interrupt>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PassSummary {
    /// Counted from the start of the input, and so with those of [`PassOptions::skip`].
    pub samples: usize,
    /// The bad frames that were left out.
    pub skipped: usize,
}

/// Reads `source`, or in its place the `cached` rows, of which `skipped` bad frames were left out.
pub fn run<'a>(
    source: &'a dyn Source,
    cached: Option<(Batch, usize)>,
    options: PassOptions<'a>,
    standardizer: &'a mut Standardizer,
    receive: Receiver<'a>,
) -> Result<PassSummary> {
    let dim = source.info().dim;
    let block = if options.block.saturating_mul(8 * dim) <= LARGEST_BLOCK { options.block.max(1) } else { 1 };
    let rows_copied = batch_rows(dim).next_multiple_of(block);
    let batcher = Batcher::new(dim, rows_copied, standardizer, receive);
    // A block method applies each update while it reads the next block, so the last block of a batch costs it an
    // extra sweep over its basis. Three blocks or more in a batch keep that cost small.
    let whole_blocks = batch_rows(dim).max(3 * options.block).next_multiple_of(options.block.max(1));
    let mut pass = Pass {
        source,
        options,
        rows_copied,
        rows_in_place: options.rows_in_place.unwrap_or(whole_blocks),
        check: FiniteCheck::new(source, options.missing),
        batcher: batcher.padded(options.in_place && block > 1),
        summary: PassSummary::default(),
    };
    let read = match cached {
        Some((rows, skipped)) => pass.read_cache(rows, skipped),
        None if pass.can_read_windows()? => pass.read_windows(),
        None => pass.read_chunks(),
    };
    if matches!(read, Ok(()) | Err(Error::Interrupted)) {
        pass.batcher.flush()?;
    }
    read?;
    if pass.summary.samples == 0 {
        bail!("{} holds no samples", source.info().name);
    }
    Ok(pass.summary)
}

struct Pass<'a> {
    source: &'a dyn Source,
    options: PassOptions<'a>,
    rows_copied: usize,
    rows_in_place: usize,
    check: FiniteCheck<'a>,
    batcher: Batcher<'a>,
    summary: PassSummary,
}

/// A first sample with missing entries may leave columns out, and the other columns must then be copied.
fn is_complete(first_row: TypedView) -> bool {
    StoredRows::new(first_row, 1.0).to_f64().iter().all(|x| x.is_finite())
}

impl Pass<'_> {
    fn check_interrupt(&self) -> Result<()> {
        self.options.interrupt.map_or(Ok(()), Interrupt::check)
    }

    fn is_in_place(&self) -> bool {
        self.options.in_place && self.batcher.standardizer.only_shifts()
    }

    fn read_cache(&mut self, rows: Batch, skipped: usize) -> Result<()> {
        self.summary.skipped = skipped;
        if self.is_in_place() && is_complete(rows.values.rows(0..1)) {
            return self.take_in_place(rows);
        }
        for first in (0..rows.ids.len()).step_by(self.rows_copied) {
            let part = rows.slice(first..rows.ids.len().min(first + self.rows_copied));
            let floats = part.rows().to_f64().into_owned().into_raw_vec_and_offset().0;
            self.take_chunk(&Chunk::new(part.ids, Values::Floats(floats)))?;
        }
        Ok(())
    }

    fn can_read_windows(&self) -> Result<bool> {
        let is_plain = self.is_in_place() && self.options.shuffle.is_none() && !self.options.with_labels;
        let has_rows = self.source.info().len().unwrap_or(0) > 0;
        Ok(is_plain && has_rows && self.source.window(0..1)?.is_some_and(|first: Window| is_complete(first.view())))
    }

    /// Reads the rows where they lie, in a mapped file or in the caller's array.
    fn read_windows(&mut self) -> Result<()> {
        let (source, info) = (self.source, self.source.info());
        let step = chunk_rows(info.row_bytes()).next_multiple_of(self.rows_in_place);
        self.summary.samples = self.options.skip.min(info.rows);
        while self.summary.samples < info.rows {
            let rows = self.summary.samples..info.rows.min(self.summary.samples + step);
            let ids: Vec<usize> = rows.clone().collect();
            match source.window(rows)?.inspect(Window::touch) {
                Some(window) => self.take_in_place(Batch::stored(window.view(), info.max_value, &ids))?,
                // No window spans two files.
                None => self.take_chunk(&source.fetch(&ids)?)?,
            }
        }
        Ok(())
    }

    fn read_chunks(&mut self) -> Result<()> {
        let (source, shuffle, mut taken) = (self.source, self.options.shuffle, Ok(()));
        let take = |chunk: Chunk| {
            taken = self.take_chunk(&chunk);
            Ok(if taken.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        let read = read_ahead(source.info(), || shuffle::chunks(source, shuffle), take);
        taken?;
        // Ctrl-C also ends the programs that we read from, which looks like a damaged input or like its end.
        if read.is_err() || source.info().access == Access::Once {
            self.check_interrupt()?;
        }
        read
    }

    fn take_in_place(&mut self, rows: Batch) -> Result<()> {
        self.in_batches(rows.ids.len(), |pass, range| pass.send_unchecked(rows.slice(range)))
    }

    fn take_chunk(&mut self, chunk: &Chunk) -> Result<()> {
        let dim = self.source.info().dim;
        let mut rows = Batch::decoded(&chunk.values, dim, &chunk.ids)?;
        rows.labels = &chunk.label_text;
        self.summary.skipped += chunk.skipped;
        self.in_batches(chunk.ids.len(), |pass, range| {
            // Bytes have no floats, and nothing to check.
            let floats = chunk.values.floats().get(range.start * dim..range.end * dim).unwrap_or_default();
            let (batch, standardizer) = (rows.slice(range.clone()), &mut *pass.batcher.standardizer);
            if pass.options.missing == MissingPolicy::WholeColumns && standardizer.samples == 0 {
                standardizer.left_out =
                    pass.check.missing_in_first(batch.ids[0], floats.get(..dim).unwrap_or_default())?;
            }
            if pass.is_in_place() {
                return pass.send_unchecked(batch);
            }
            let standardizer = &*pass.batcher.standardizer;
            pass.check.check(batch.ids, floats, &standardizer.left_out)?;
            if !chunk.values.is_bytes() && standardizer.only_shifts() && standardizer.fixed_center().is_none() {
                return pass.batcher.send_in_place(batch);
            }
            range.into_iter().try_for_each(|row| pass.batcher.push(&chunk.values, row * dim, None))
        })
    }

    /// Cuts the source's next `rows` into batches, but for those to skip and those after an interrupt.
    fn in_batches(&mut self, rows: usize, take: impl Fn(&mut Self, Range<usize>) -> Result<()>) -> Result<()> {
        let mut first = self.options.skip.saturating_sub(self.summary.samples).min(rows);
        self.summary.samples += first;
        // Rows from a pipe can't be read again, so an interrupt lets them through. The last one may be cut short.
        let is_pipe = self.source.info().access == Access::Once;
        let pipe_interrupted = if is_pipe { self.check_interrupt() } else { Ok(()) };
        let end = rows.saturating_sub(usize::from(pipe_interrupted.is_err()));
        while first < end {
            if !is_pipe {
                self.check_interrupt()?;
            }
            linalg::check_deadline()?;
            let count = if self.is_in_place() { self.rows_in_place } else { self.rows_copied }.min(end - first);
            take(self, first..first + count)?;
            self.summary.samples += count;
            first += count;
        }
        pipe_interrupted
    }

    /// Sends rows in place. If the receiver fails, a bad entry among them is named as the cause.
    fn send_unchecked(&mut self, batch: Batch) -> Result<()> {
        self.batcher.send_in_place(batch).or_else(|error| {
            for (id, row) in batch.ids.iter().zip(batch.rows().blocks(1)) {
                self.check.check(&[*id], row.to_f64().as_slice().unwrap_or_default(), &[])?;
            }
            Err(error)
        })
    }
}
