//! Turns stored rows into the standardised batches that methods and metrics take.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};

use super::standardizer::Standardizer;
use crate::io::Values;
use crate::linalg::{StoredRows, TypedView};
use crate::sys::memory;
use crate::{Result, linalg};

/// Receives row-major batches of f64.
pub type BatchVisitor<'a> = &'a mut dyn FnMut(ArrayView2<f64>) -> Result<()>;
/// Gives the same samples to a visitor each time that it is called.
pub type Replay<'a> = &'a dyn Fn(BatchVisitor) -> Result<()>;

/// Calls `visit` with each sample.
pub fn each_row(samples: Replay, mut visit: impl FnMut(&[f64])) -> Result<()> {
    samples(&mut |batch| {
        batch.as_standard_layout().as_slice().unwrap_or_default().chunks(batch.ncols()).for_each(&mut visit);
        Ok(())
    })
}

/// Some samples: `values / max_value - center`.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub values: TypedView<'a>,
    /// What 8-bit values are divided by. It is 1 for every other type.
    pub max_value: f64,
    /// A fixed centre that is still to be subtracted.
    center: Option<&'a [f64]>,
    /// The source's id of each row. Empty if the rows were copied into the batcher's buffer.
    pub ids: &'a [usize],
    /// The text of each row's labels, if the pass asked for it and the source has any.
    pub labels: &'a [Vec<String>],
}

impl<'a> Batch<'a> {
    /// Rows as they are stored.
    pub(super) fn stored(values: TypedView<'a>, max_value: Option<f64>, ids: &'a [usize]) -> Self {
        let max_value = max_value.filter(|_| matches!(values, TypedView::U8(_))).unwrap_or(1.0);
        Self { values, max_value, center: None, ids, labels: &[] }
    }

    /// Decoded rows of `dim` entries.
    pub fn decoded(values: &'a Values, dim: usize, ids: &'a [usize]) -> Result<Self> {
        let shape = (values.len() / dim, dim);
        Ok(match values {
            Values::Bytes { data, max_value } => {
                Self::stored(TypedView::U8(ArrayView2::from_shape(shape, data)?), Some(*max_value), ids)
            }
            _ => Self::stored(TypedView::F64(ArrayView2::from_shape(shape, values.floats())?), None, ids),
        })
    }

    /// The samples, for a kernel that converts them tile by tile, or for `to_f64`.
    pub fn rows(&self) -> StoredRows<'a> {
        let rows = StoredRows::new(self.values, self.max_value);
        match self.center {
            Some(center) => rows.about(center),
            None => rows,
        }
    }

    pub(super) fn slice(&self, rows: Range<usize>) -> Self {
        let (ids, labels) = (&self.ids[rows.clone()], self.labels.get(rows.clone()).unwrap_or_default());
        Self { values: self.values.rows(rows), ids, labels, ..*self }
    }
}

/// Changes a row in place.
pub type RowEdit<'a> = &'a dyn Fn(&mut [f64]);
/// Receives a batch, and the standardizer as it is just after the batch's last sample.
pub type Receiver<'a> = &'a mut dyn FnMut(&Batch, &Standardizer) -> Result<()>;

pub struct Batcher<'a> {
    pub standardizer: &'a mut Standardizer,
    receive: Receiver<'a>,
    /// The entries of a stored row.
    dim: usize,
    /// The rows of a full buffer.
    size: usize,
    /// Whether the buffer's rows are padded to cache lines, which only the block methods allow.
    padded: bool,
    /// Allocated for the first row, since that row may show which columns are left out.
    buffer: Array2<f64>,
    filled: usize,
    /// The columns that remain, and room for a stored row. Both are empty unless columns are left out.
    kept: Vec<usize>,
    stored_row: Vec<f64>,
}

impl<'a> Batcher<'a> {
    pub fn new(dim: usize, size: usize, standardizer: &'a mut Standardizer, receive: Receiver<'a>) -> Self {
        let (buffer, kept, stored_row) = Default::default();
        Self { standardizer, receive, dim, size, padded: false, buffer, filled: 0, kept, stored_row }
    }

    pub(super) fn padded(self, padded: bool) -> Self {
        Self { padded, ..self }
    }

    /// Adds the row that begins at `start`. `edit` changes it before it is centred, as an experiment's damage does.
    pub fn push(&mut self, values: &Values, start: usize, edit: Option<RowEdit>) -> Result<()> {
        self.filled += usize::from(self.standardise(values, start, edit)?);
        if self.filled == self.size { self.flush() } else { Ok(()) }
    }

    /// Writes a row to the buffer's next free place, and says whether it is to be used. Without a
    /// [`push`](Self::push), the row only moves a running mean.
    pub fn standardise(&mut self, values: &Values, start: usize, edit: Option<RowEdit>) -> Result<bool> {
        if self.buffer.is_empty() {
            self.allocate()?;
        }
        let row = self.buffer.row_mut(self.filled).into_slice().unwrap_or_default();
        if self.kept.is_empty() && edit.is_none() {
            values.decode(start, self.standardizer.fixed_center(), row);
            return Ok(self.standardizer.apply_to_centred_row(row));
        }
        if self.kept.is_empty() {
            values.decode(start, None, row);
        } else {
            values.decode(start, None, &mut self.stored_row);
            row.iter_mut().zip(&self.kept).for_each(|(x, &column)| *x = self.stored_row[column]);
        }
        edit.iter().for_each(|edit| edit(row));
        Ok(self.standardizer.apply_to_row(row))
    }

    /// Sends rows on without a copy, and leaves it to the receiver to subtract the centre. The standardizer must do
    /// no more than that.
    pub(super) fn send_in_place(&mut self, batch: Batch) -> Result<()> {
        self.flush()?;
        self.standardizer.samples += batch.ids.len();
        (self.receive)(&Batch { center: self.standardizer.fixed_center(), ..batch }, self.standardizer)
    }

    /// Sends the rows that wait in the buffer.
    pub fn flush(&mut self) -> Result<()> {
        match std::mem::take(&mut self.filled) {
            0 => Ok(()),
            rows => {
                let batch = Batch::stored(TypedView::F64(self.buffer.slice(s![..rows, ..])), None, &[]);
                (self.receive)(&batch, self.standardizer)
            }
        }
    }

    fn allocate(&mut self) -> Result<()> {
        if !self.standardizer.left_out.is_empty() {
            (self.kept, self.stored_row) = (self.standardizer.kept(self.dim), vec![0.0; self.dim]);
        }
        let width = self.dim - self.standardizer.left_out.len();
        let what = format_args!("reading samples of {width} entries");
        memory::require(8.0 * self.size as f64 * width as f64, what, "use smaller samples")?;
        let zeros = if self.padded { linalg::padded_zeros } else { linalg::large_zeros };
        self.buffer = zeros(self.size, width);
        Ok(())
    }
}
