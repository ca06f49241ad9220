//! Allocations that suit the kernels: on huge pages, aligned to cache lines, and with padded rows.

use std::ops::{Deref, DerefMut};

use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Deserializer};

use crate::linalg::simd::Real;
use crate::sys::heap::advise_huge_pages;

/// A matrix of zeros, on huge pages if it is large and the system grants them.
pub fn large_zeros<A: Real>(rows: usize, columns: usize) -> Array2<A> {
    let zeros = Array2::zeros((rows, columns));
    advise_huge_pages(zeros.as_ptr(), zeros.len());
    zeros
}

/// [`large_zeros`] with padding between the rows. Each row starts on a cache line, and the stride is an odd number of
/// lines, so that the rows fall on different cache sets.
pub fn padded_zeros<A: Real>(rows: usize, columns: usize) -> Array2<A> {
    let line = 64 / size_of::<A>();
    let whole: Array2<A> = large_zeros(rows, columns.next_multiple_of(2 * line) + line);
    let start = whole.as_ptr().align_offset(64).min(line - 1);
    whole.slice_move(s![.., start..start + columns])
}

/// A copy of a matrix, with the padded rows of [`padded_zeros`].
pub fn padded_copy<A: Real>(matrix: ArrayView2<A>) -> Array2<A> {
    let mut copy = padded_zeros(matrix.nrows(), matrix.ncols());
    copy.assign(&matrix);
    copy
}

/// For `#[serde(deserialize_with)]`: reads a saved matrix back into the padded rows of [`padded_zeros`].
pub fn read_padded<'de, D: Deserializer<'de>>(saved: D) -> Result<Array2<f64>, D::Error> {
    Array2::deserialize(saved).map(|packed| padded_copy(packed.view()))
}

/// A slice that starts on a cache line.
pub struct AlignedVec<T> {
    entries: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Copy + Default> AlignedVec<T> {
    pub fn zeros(len: usize) -> Self {
        let spare = 64 / size_of::<T>();
        let entries = vec![T::default(); len + spare];
        Self { start: entries.as_ptr().align_offset(64).min(spare), entries, len }
    }
}

impl<T> Deref for AlignedVec<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.entries[self.start..][..self.len]
    }
}

impl<T> DerefMut for AlignedVec<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.entries[self.start..][..self.len]
    }
}
