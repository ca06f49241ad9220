//! Decoded samples that are kept in memory for further passes, as long as they fit in a budget.

use ndarray::{ArrayView2, ArrayViewMut2};

use super::batcher::Batch;
use crate::Result;
use crate::io::{SourceInfo, Values};
use crate::linalg::TypedView;
use crate::sys::{heap, memory};

/// It keeps the samples in the smallest of its types that holds them exactly.
pub struct RowCache {
    storage: Storage,
    dim: usize,
    /// The number of entries that are likely to come, for which room is made at once.
    expected: usize,
    budget: usize,
    /// Whether samples may be held as f32.
    allows_f32: bool,
    /// The source's name, and the advice to give if the memory within the budget is not there.
    name: String,
    fix: &'static str,
}

enum Storage {
    BytesOrF64(Values),
    F32(Vec<f32>),
}

impl RowCache {
    /// A cache of bytes or f64, for about `rows` rows of a source. `budget` is in bytes.
    pub fn new(info: &SourceInfo, rows: usize, budget: usize, fix: &'static str) -> Self {
        let (storage, expected) = (Storage::BytesOrF64(Values::default()), rows.saturating_mul(info.dim));
        Self { storage, dim: info.dim, expected, budget, allows_f32: false, name: info.name.clone(), fix }
    }

    pub(super) fn allowing_f32(self, allows_f32: bool) -> Self {
        Self { allows_f32, ..self }
    }

    /// Adds a chunk's values, without a copy if they are the first and are f64. Gives false if they pass the budget.
    pub fn append_values(&mut self, values: Values) -> Result<bool> {
        if self.len() == 0 && matches!(values, Values::Floats(_)) && !self.allows_f32 {
            let fits = values.size_in_bytes() <= self.budget;
            self.storage = Storage::BytesOrF64(values);
            return Ok(fits);
        }
        self.append(&Batch::decoded(&values, self.dim, &[])?)
    }

    /// Adds rows as they are stored. Gives false if they pass the budget, and the cache is then of no use.
    pub(super) fn append(&mut self, batch: &Batch) -> Result<bool> {
        let (rows, count) = (batch.values, batch.values.dim().0 * self.dim);
        if count == 0 {
            return Ok(true);
        }
        let is_f32 = self.allows_f32 && batch.max_value == 1.0 && is_exact_in_f32(rows);
        if self.len() == 0 {
            self.storage = match rows {
                _ if is_f32 => Storage::F32(Vec::new()),
                TypedView::U8(_) => Storage::BytesOrF64(Values::Bytes { data: Vec::new(), max_value: batch.max_value }),
                _ => Storage::BytesOrF64(Values::default()),
            };
        }
        let mut storage = std::mem::replace(&mut self.storage, Storage::F32(Vec::new()));
        let fits = match (&mut storage, rows) {
            (Storage::BytesOrF64(Values::Bytes { data, max_value }), TypedView::U8(bytes))
                if *max_value == batch.max_value =>
            {
                self.grow(data, count)?.map(|mut tail| tail.assign(&bytes)).is_some()
            }
            (Storage::F32(data), _) if is_f32 => {
                self.grow(data, count)?.map(|tail| rows.shifted_into(&vec![0.0; self.dim], tail)).is_some()
            }
            (Storage::BytesOrF64(Values::Floats(data)), _) => {
                self.grow(data, count)?.map(|mut tail| tail.assign(&batch.rows().to_f64())).is_some()
            }
            // The rows so far and the new ones have no type in common but f64.
            _ => {
                let (earlier, mut data) = (storage.rows(self.dim, &[])?, Vec::new());
                let tail = self.grow(&mut data, earlier.values.dim().0 * self.dim)?;
                let fits = tail.map(|mut tail| tail.assign(&earlier.rows().to_f64())).is_some();
                self.storage = Storage::BytesOrF64(Values::Floats(data));
                return Ok(fits && self.append(batch)?);
            }
        };
        self.storage = storage;
        Ok(fits)
    }

    /// The values of a cache that doesn't allow f32.
    pub fn values(&self) -> Option<&Values> {
        if let Storage::BytesOrF64(values) = &self.storage { Some(values) } else { None }
    }

    pub(super) fn rows<'a>(&'a self, ids: &'a [usize]) -> Result<Batch<'a>> {
        self.storage.rows(self.dim, ids)
    }

    fn len(&self) -> usize {
        match &self.storage {
            Storage::BytesOrF64(values) => values.len(),
            Storage::F32(data) => data.len(),
        }
    }

    /// Lengthens `data` by `count` entries and gives those, unless that would pass the budget. Room is made at once
    /// for all that are expected, and beyond those by a quarter at a time.
    fn grow<'d, T: Copy + Default>(&self, data: &'d mut Vec<T>, count: usize) -> Result<Option<ArrayViewMut2<'d, T>>> {
        let (before, needed, most) = (data.len(), data.len() + count, self.budget / size_of::<T>());
        if needed > most {
            return Ok(None);
        }
        if needed > data.capacity() {
            let extra = if needed <= self.expected { self.expected } else { needed + needed / 4 }.min(most) - before;
            memory::require(extra as f64 * size_of::<T>() as f64, format_args!("loading {}", self.name), self.fix)?;
            data.reserve_exact(extra);
            heap::advise_huge_pages(data.as_ptr(), data.capacity());
        }
        data.resize(needed, T::default());
        Ok(Some(ArrayViewMut2::from_shape((count / self.dim, self.dim), &mut data[before..])?))
    }
}

impl Storage {
    fn rows<'a>(&'a self, dim: usize, ids: &'a [usize]) -> Result<Batch<'a>> {
        match self {
            Self::BytesOrF64(values) => Batch::decoded(values, dim, ids),
            Self::F32(data) => {
                Ok(Batch::stored(TypedView::F32(ArrayView2::from_shape((data.len() / dim, dim), data)?), None, ids))
            }
        }
    }
}

/// Decoders give f64 even for a file of f32, and scaling or unpacking may have added digits.
fn is_exact_in_f32(rows: TypedView) -> bool {
    match rows {
        TypedView::F64(values) => values.fold(true, |all, &value| all & (f64::from(value as f32) == value)),
        other => other.fits_f32(),
    }
}
