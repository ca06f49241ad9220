//! Some rows of a table, which are written a column at a time and read a row at a time.

use std::array::from_fn;
use std::mem::MaybeUninit;
use std::slice::ChunksExactMut;

use super::plain::Entry;
use crate::io::limits::MEGABYTE;
use crate::io::parallel;
use crate::linalg::{ask_for_large_pages, prefetch, vectorised};

/// The columns that are copied together: a cache line of a row.
const STRIP: usize = 8;
/// The f32 in a cache line.
const LINE: usize = 16;

pub struct Slab<'a, T> {
    /// The entries that each column gives to a row.
    widths: &'a [usize],
    entries: Vec<T>,
    /// Where each column starts, and where the last one ends.
    starts: Vec<usize>,
}

impl<'a, T: Entry> Slab<'a, T> {
    pub fn new(widths: &'a [usize]) -> Self {
        Self { widths, entries: Vec::new(), starts: Vec::new() }
    }

    /// The bytes that so many rows would add to it.
    pub fn growth(&self, rows: usize) -> f64 {
        size_of::<T>() as f64 * (rows as f64 * self.widths.iter().sum::<usize>() as f64 - self.entries.len() as f64)
    }

    /// Room for so many rows, in each column. What they held before is lost.
    pub fn columns(&mut self, rows: usize) -> Vec<&mut [T]> {
        // An odd number of lines keeps columns from competing for the same places in the cache.
        let room = |width: &usize| if rows < LINE { rows * width } else { ((rows * width).div_ceil(LINE) | 1) * LINE };
        let mut end = 0;
        self.starts = vec![0];
        self.starts.extend(self.widths.iter().map(|width| {
            end += room(width);
            end
        }));
        if self.entries.len() < end {
            drop(std::mem::take(&mut self.entries));
            self.entries = vec![T::zero(); end];
            ask_for_large_pages(self.entries.as_ptr(), end);
        }
        let mut rest = &mut self.entries[..];
        self.widths.iter().filter_map(|width| rest.split_off_mut(..room(width))).collect()
    }

    /// `count` rows from `first` on, one after another.
    pub fn rows(&self, first: usize, count: usize) -> Vec<f64> {
        let dim: usize = self.widths.iter().sum();
        let mut rows = Vec::with_capacity(count * dim);
        ask_for_large_pages(rows.as_ptr(), count * dim);
        // Enough for each column to be read in a long run, but two blocks at least.
        let block = (MEGABYTE / 16 / dim).max(8 * LINE).min(count.div_ceil(2)).next_multiple_of(LINE);
        let blocks = rows.spare_capacity_mut()[..count * dim].chunks_mut(block * dim);
        parallel::map(blocks.enumerate(), |(at, out)| self.copy(first + at * block, dim, out));
        // SAFETY: `copy` has written every column to every row. Zeroing them first would take a tenth of the read.
        unsafe { rows.set_len(count * dim) };
        rows
    }

    fn copy(&self, first: usize, dim: usize, out: &mut [MaybeUninit<f64>]) {
        let count = out.len() / dim;
        let part = |column: usize| {
            let width = self.widths[column];
            &self.entries[self.starts[column] + first * width..][..count * width]
        };
        let (mut column, mut entry) = (0, 0);
        while let Some(&width) = self.widths.get(column) {
            for next in (column + 2 * STRIP..self.widths.len()).take(STRIP).filter(|_| width == 1) {
                part(next)[..count].iter().step_by(64 / size_of::<T>()).for_each(|line| prefetch(line));
            }
            let (rows, own) = (out.chunks_exact_mut(dim), |at| part(column + at));
            let columns = match self.widths[column..].iter().take(STRIP).take_while(|&&width| width == 1).count() {
                STRIP => copy_strip::<T, STRIP>(from_fn(own), rows, entry),
                4.. => copy_strip::<T, 4>(from_fn(own), rows, entry),
                2.. => copy_strip::<T, 2>(from_fn(own), rows, entry),
                1 => copy_strip::<T, 1>(from_fn(own), rows, entry),
                0 => copy_lists(part(column), width, rows, entry),
            };
            (column, entry) = (column + columns, entry + columns * width);
        }
    }
}

type Rows<'a> = ChunksExactMut<'a, MaybeUninit<f64>>;

/// Writes N columns to the rows, from `entry` on, and gives N.
fn copy_strip<T: Entry, const N: usize>(columns: [&[T]; N], rows: Rows, entry: usize) -> usize {
    vectorised(
        #[inline(always)]
        move || {
            let count = rows.len();
            let columns: [&[T]; N] = from_fn(|j| &columns[j][..count]);
            for (at, row) in (0..count).zip(rows) {
                let cells: [_; N] = from_fn(|j| MaybeUninit::new(columns[j][at].into()));
                row[entry..entry + N].copy_from_slice(&cells);
            }
        },
    );
    N
}

/// The same for one column of lists.
fn copy_lists<T: Entry>(column: &[T], width: usize, rows: Rows, entry: usize) -> usize {
    for (row, list) in rows.zip(column.chunks_exact(width)) {
        row[entry..].iter_mut().zip(list).for_each(|(cell, &number)| *cell = MaybeUninit::new(number.into()));
    }
    1
}
