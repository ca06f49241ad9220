//! Memory for matrices of a few long rows.

use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Deserializer};

use super::real::Real;

/// Zeros for a matrix that is swept over and over.
pub fn large_zeros<A: Real>(rows: usize, columns: usize) -> Array2<A> {
    let zeros = Array2::zeros((rows, columns));
    ask_for_large_pages(zeros.as_ptr(), zeros.len());
    zeros
}

/// [`large_zeros`] with gaps between the rows, so that they start on cache lines, and on different
/// ones of the cache's sets.
pub fn padded_zeros<A: Real>(rows: usize, columns: usize) -> Array2<A> {
    let line = 64 / size_of::<A>();
    let room: Array2<A> = large_zeros(rows, columns.next_multiple_of(2 * line) + line);
    let start = room.as_ptr().align_offset(64).min(line - 1);
    room.slice_move(s![.., start..start + columns])
}

/// A copy in [`padded_zeros`].
pub fn spaced<A: Real>(matrix: ArrayView2<A>) -> Array2<A> {
    let mut spaced = padded_zeros(matrix.nrows(), matrix.ncols());
    spaced.assign(&matrix);
    spaced
}

/// For `#[serde(deserialize_with)]`: reads a saved matrix back as [`spaced`].
pub fn read_padded<'de, D: Deserializer<'de>>(saved: D) -> Result<Array2<f64>, D::Error> {
    Array2::deserialize(saved).map(|packed| spaced(packed.view()))
}

/// Large pages, where Linux grants them, spare most of the faults and address look-ups in an allocation.
pub fn ask_for_large_pages<A>(_start: *const A, _entries: usize) {
    #[cfg(target_os = "linux")]
    if _entries * size_of::<A>() >= 4 << 20 {
        // From the start of its first page, so that the mapping stays whole and can still grow in place.
        let (start, before) = (_start.cast::<u8>(), _start.addr() % 4096);
        let bytes = before + _entries * size_of::<A>();
        // SAFETY: this advice changes the contents of no memory.
        unsafe { libc::madvise(start.wrapping_sub(before).cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}
