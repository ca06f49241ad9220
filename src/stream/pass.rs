//! One pass over a source, in prepared batches.

use std::ops::Range;
use std::sync::atomic::Ordering;

use ndarray::{Array2, ArrayView2, s};

use super::order;
use super::pass_options::{PassOptions, Receiver, Tally};
use super::preparation::Preparation;
use super::screen::{FiniteCheck, MissingPolicy};
use crate::error::bail;
use crate::io::limits::{MEGABYTE, batch_rows, chunk_rows};
use crate::io::source::{Access, Chunk, Source, read_ahead};
use crate::io::window::Window;
use crate::linalg::StoredRows;
use crate::sys::memory;
use crate::{Error, Result, linalg};

pub fn run(source: &dyn Source, options: PassOptions, preparation: &mut Preparation, send: Receiver) -> Result<Tally> {
    let info = source.info();
    // Blocks above 64 MB are not worth their memory.
    let block = if options.block.saturating_mul(8 * info.dim) <= 64 * MEGABYTE { options.block.max(1) } else { 1 };
    let mut pass = Batcher {
        dim: info.dim,
        once: info.access == Access::Once,
        size: batch_rows(info.dim).next_multiple_of(block),
        // A method's last change waits for the next block, and so costs a pass of its own at the end of a batch.
        size_in_place: batch_rows(info.dim).max(3 * options.block).next_multiple_of(options.block.max(1)),
        spaced: options.in_place && block > 1,
        options,
        screen: FiniteCheck::new(source, options.gaps),
        kept: Vec::new(),
        buffer: Array2::zeros((0, 0)),
        filled: 0,
        tally: Tally::default(),
        preparation,
        send,
    };
    let mut failure = None;
    let read = if pass.can_take_windows(source)? {
        Ok(pass.take_windows(source)?)
    } else {
        read_ahead(
            info,
            || order::chunks(source, options.shuffle),
            |chunk| {
                failure = pass.take(&chunk).err();
                let ended = failure.is_some() || pass.tally.stopped;
                if ended { Err(Error::invalid("the pass ended early")) } else { Ok(()) }
            },
        )
    };
    failure.map_or(Ok(()), Err)?;
    // The signal that asks for a stop also ends the programs that we read from, which looks like damage or the end.
    pass.tally.stopped |= (read.is_err() || pass.once) && pass.must_stop();
    if !pass.tally.stopped {
        read?;
    }
    pass.flush()?;
    if pass.tally.samples == 0 && !pass.tally.stopped {
        bail!("{} holds no samples", info.name);
    }
    Ok(pass.tally)
}

struct Batcher<'a> {
    dim: usize,
    once: bool,
    /// The rows of a full batch: in the buffer, and where they lie.
    size: usize,
    size_in_place: usize,
    spaced: bool,
    options: PassOptions<'a>,
    screen: FiniteCheck<'a>,
    kept: Vec<usize>,
    /// It is made when the first sample has shown its width.
    buffer: Array2<f64>,
    filled: usize,
    tally: Tally,
    preparation: &'a mut Preparation,
    send: Receiver<'a>,
}

impl Batcher<'_> {
    fn must_stop(&self) -> bool {
        self.options.stop.is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    fn is_in_place(&self) -> bool {
        self.options.in_place && self.preparation.only_shifts()
    }

    /// A first sample with gaps may leave columns out, which takes a copy.
    fn can_take_windows(&self, source: &dyn Source) -> Result<bool> {
        if !self.is_in_place() || self.options.shuffle.is_some() || source.info().len().unwrap_or(0) == 0 {
            return Ok(false);
        }
        let is_complete = |first: Window| StoredRows::new(first.cells(), 1.0).to_f64().iter().all(|x| x.is_finite());
        Ok(source.window(0..1)?.is_some_and(is_complete))
    }

    fn take_windows(&mut self, source: &dyn Source) -> Result<()> {
        let info = source.info();
        let step = chunk_rows(info.row_bytes()).next_multiple_of(self.size_in_place);
        self.tally.samples = self.options.skip.min(info.rows);
        while self.tally.samples < info.rows && !self.tally.stopped {
            let rows = self.tally.samples..info.rows.min(self.tally.samples + step);
            let ids: Vec<usize> = rows.clone().collect();
            let Some(window) = source.window(rows)? else {
                self.take(&source.fetch(&ids)?)?;
                continue;
            };
            window.touch();
            let stored = StoredRows::new(window.cells(), info.max_value.unwrap_or(1.0));
            self.in_batches(ids.len(), |pass, rows| pass.send_in_place(stored.rows(rows.clone()), &ids[rows]))?;
        }
        Ok(())
    }

    fn take(&mut self, chunk: &Chunk) -> Result<()> {
        self.tally.skipped += chunk.skipped;
        self.in_batches(chunk.ids.len(), |pass, rows| pass.take_rows(chunk, rows.start, rows.len()))
    }

    /// Takes the next `rows` of the source, but for those to skip and those after a stop.
    fn in_batches(&mut self, rows: usize, take: impl Fn(&mut Self, Range<usize>) -> Result<()>) -> Result<()> {
        let mut first = self.options.skip.saturating_sub(self.tally.samples).min(rows);
        self.tally.samples += first;
        // What has come through a pipe can't be read again, so it is used, but for a last line that may be cut.
        self.tally.stopped = self.once && self.must_stop();
        let end = rows.saturating_sub(usize::from(self.tally.stopped));
        while first < end {
            if !self.once && self.must_stop() {
                self.tally.stopped = true;
                break;
            }
            linalg::check_deadline()?;
            let count = if self.is_in_place() { self.size_in_place } else { self.size }.min(end - first);
            take(self, first..first + count)?;
            self.tally.samples += count;
            first += count;
        }
        Ok(())
    }

    fn take_rows(&mut self, chunk: &Chunk, first: usize, count: usize) -> Result<()> {
        let (dim, ids) = (self.dim, &chunk.ids[first..first + count]);
        let stored = chunk.values.floats().get(first * dim..(first + count) * dim).unwrap_or_default();
        if self.options.gaps == MissingPolicy::WholeColumns && self.preparation.samples == 0 {
            self.preparation.left_out = self.screen.gaps_of_first(ids[0], stored.get(..dim).unwrap_or_default())?;
        }
        if self.is_in_place() {
            return self.send_in_place(chunk.values.as_rows(dim)?.rows(first..first + count), ids);
        }
        self.screen.check(ids, stored, &self.preparation.left_out)?;
        if !chunk.values.is_bytes() && self.preparation.changes_nothing() {
            self.flush()?;
            self.preparation.samples += count;
            return (self.send)(&ArrayView2::from_shape((count, dim), stored)?.into(), self.preparation);
        }
        if self.buffer.is_empty() {
            self.make_buffer()?;
        }
        for index in first..first + count {
            let row = self.buffer.row_mut(self.filled).into_slice().unwrap_or_default();
            self.filled += usize::from(self.preparation.apply(&chunk.values, index * dim, &self.kept, row));
            if self.filled == self.size {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn send_in_place(&mut self, stored: StoredRows, ids: &[usize]) -> Result<()> {
        self.preparation.samples += ids.len();
        (self.send)(&self.preparation.shifted(stored.view()), self.preparation).or_else(|error| {
            for (id, row) in ids.iter().zip(stored.blocks(1)) {
                self.screen.check(&[*id], row.to_f64().as_slice().unwrap_or_default(), &[])?;
            }
            Err(error)
        })
    }

    fn make_buffer(&mut self) -> Result<()> {
        if !self.preparation.left_out.is_empty() {
            self.kept = self.preparation.kept(self.dim);
        }
        let width = self.dim - self.preparation.left_out.len();
        let what = format_args!("reading samples of {width} entries");
        memory::require(8.0 * self.size as f64 * width as f64, what, "use smaller samples")?;
        let zeros = if self.spaced { linalg::padded_zeros } else { linalg::large_zeros };
        self.buffer = zeros(self.size, width);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        match std::mem::take(&mut self.filled) {
            0 => Ok(()),
            rows => (self.send)(&self.buffer.slice(s![..rows, ..]).into(), self.preparation),
        }
    }
}
