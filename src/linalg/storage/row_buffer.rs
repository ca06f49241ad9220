//! A matrix that grows by rows, and returns an error before it would exhaust the memory.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis};
use serde::{Deserialize, Serialize};

use crate::sys::heap::advise_huge_pages;
use crate::sys::memory;
use crate::{Error, Result};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RowBuffer {
    entries: Vec<f64>,
    dim: usize,
}

impl RowBuffer {
    pub fn new(dim: usize) -> Self {
        Self { entries: Vec::new(), dim }
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn count(&self) -> usize {
        self.entries.len() / self.dim.max(1)
    }

    /// Reserves capacity for this many rows in all.
    pub fn reserve(&mut self, rows: usize) -> Result<()> {
        let (wanted, capacity) = (rows.saturating_mul(self.dim), self.entries.capacity());
        if wanted <= capacity {
            return Ok(());
        }
        let (what, fix) = (format!("keeping {rows} rows of {} entries", self.dim), "use fewer, or an online method");
        memory::require(8.0 * (wanted - capacity) as f64, &what, fix)?;
        let refused = |_| Error::invalid(format_args!("there is no memory for {what}: {fix}"));
        self.entries.try_reserve_exact(wanted - self.entries.len()).map_err(refused)?;
        advise_huge_pages(self.entries.as_ptr(), wanted);
        Ok(())
    }

    pub fn extend(&mut self, rows: ArrayView2<f64>) -> Result<()> {
        assert_eq!(rows.ncols(), self.dim, "the rows differ in length");
        if self.entries.len() + rows.len() > self.entries.capacity() {
            // Growing by a quarter keeps reallocations few, and the unused capacity small.
            self.reserve(self.count() + rows.nrows().max(self.count() / 4))?;
        }
        for row in rows.rows() {
            match row.as_slice() {
                Some(entries) => self.entries.extend_from_slice(entries),
                None => self.entries.extend(row),
            }
        }
        Ok(())
    }

    pub fn push(&mut self, row: ArrayView1<f64>) -> Result<()> {
        self.extend(row.insert_axis(Axis(0)))
    }

    /// Removes the rows, but keeps the capacity.
    pub fn clear(&mut self) {
        self.entries.clear();
    }

    /// Moves the rows out, and leaves the buffer empty.
    pub fn take(&mut self) -> Array2<f64> {
        let shape = (self.count(), self.dim);
        Array2::from_shape_vec(shape, std::mem::take(&mut self.entries)).unwrap_or_default()
    }

    pub fn view(&self) -> ArrayView2<'_, f64> {
        let rows = ArrayView2::from_shape((self.count(), self.dim), &self.entries);
        rows.unwrap_or_else(|_| unreachable!("the count is of whole rows"))
    }

    pub fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        let rows = ArrayViewMut2::from_shape((self.count(), self.dim), &mut self.entries);
        rows.unwrap_or_else(|_| unreachable!("the count is of whole rows"))
    }
}
