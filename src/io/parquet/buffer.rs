//! Some rows of a table, which are written a column at a time and read a row at a time.

use std::array::from_fn;

use super::leaf::BufferFloat;
use crate::io::limits::MEGABYTE;
use crate::io::parallel;
use crate::sys::heap::advise_huge_pages;

/// The columns that are transposed together: they fill one cache line of a row of f64.
const STRIP: usize = 8;
/// The number of f32 in a cache line.
const LINE: usize = 16;

pub struct ColumnBuffer<'a, T> {
    /// The number of entries that each column gives to a row.
    widths: &'a [usize],
    entries: Vec<T>,
    /// The index in `entries` at which each column starts.
    starts: Vec<usize>,
}

impl<'a, T: BufferFloat> ColumnBuffer<'a, T> {
    pub fn new(widths: &'a [usize]) -> Self {
        Self { widths, entries: Vec::new(), starts: Vec::new() }
    }

    /// The bytes by which the buffer must grow to hold so many rows.
    pub fn growth(&self, rows: usize) -> f64 {
        let entries = rows as f64 * self.widths.iter().sum::<usize>() as f64;
        size_of::<T>() as f64 * (entries - self.entries.len() as f64).max(0.0)
    }

    /// Room for so many rows in each column. The rows that the buffer held before are lost.
    pub fn columns(&mut self, rows: usize) -> Vec<&mut [T]> {
        // Padding each column to an odd number of cache lines keeps the columns out of each other's cache sets.
        let room = |width: &usize| if rows < LINE { rows * width } else { ((rows * width).div_ceil(LINE) | 1) * LINE };
        let mut end = 0;
        self.starts.clear();
        for width in self.widths {
            self.starts.push(end);
            end += room(width);
        }
        if self.entries.len() < end {
            drop(std::mem::take(&mut self.entries));
            self.entries = vec![T::zero(); end];
            advise_huge_pages(self.entries.as_ptr(), end);
        }
        let mut rest = &mut self.entries[..];
        self.widths.iter().filter_map(|width| rest.split_off_mut(..room(width))).collect()
    }

    /// `count` rows from `first` on, in row-major order.
    pub fn rows(&self, first: usize, count: usize) -> Vec<f64> {
        let dim: usize = self.widths.iter().sum();
        let mut rows = vec![0.0; count * dim];
        advise_huge_pages(rows.as_ptr(), rows.len());
        // A block has enough rows for each column to be read in a long run, and there are two blocks at least.
        let block = (MEGABYTE / 16 / dim).max(8 * LINE).min(count.div_ceil(2)).next_multiple_of(LINE);
        parallel::map(rows.chunks_mut(block * dim).enumerate(), |(at, out)| {
            self.transpose(first + at * block, dim, out)
        });
        rows
    }

    /// Fills `out` with the rows from `first` on.
    fn transpose(&self, first: usize, dim: usize, out: &mut [f64]) {
        let count = out.len() / dim;
        let values = |column: usize| {
            let width = self.widths[column];
            &self.entries[self.starts[column] + first * width..][..count * width]
        };
        let (mut column, mut entry) = (0, 0);
        while let Some(&width) = self.widths.get(column) {
            let rows = out.chunks_exact_mut(dim);
            if self.widths[column..].starts_with(&[1; STRIP]) {
                let strip: [&[T]; STRIP] = from_fn(|j| &values(column + j)[..count]);
                for (at, row) in (0..count).zip(rows) {
                    row[entry..entry + STRIP].copy_from_slice(&strip.map(|values| values[at].into()));
                }
                (column, entry) = (column + STRIP, entry + STRIP);
            } else {
                for (row, list) in rows.zip(values(column).chunks_exact(width)) {
                    row[entry..].iter_mut().zip(list).for_each(|(out, &number)| *out = number.into());
                }
                (column, entry) = (column + 1, entry + width);
            }
        }
    }
}
