//! Memory for matrices of a few long rows.

use ndarray::{Array2, s};

/// Zeros for a matrix that is swept over and over. Large pages, where Linux grants them, spare most
/// of the faults and address look-ups.
pub fn wide_zeros(rows: usize, columns: usize) -> Array2<f64> {
    let zeros = Array2::<f64>::zeros((rows, columns));
    #[cfg(target_os = "linux")]
    if zeros.len() >= 1 << 19 {
        let skip = zeros.as_ptr().align_offset(4096);
        // SAFETY: advice on memory that we own, which changes none of its contents.
        unsafe {
            libc::madvise(zeros.as_ptr().add(skip).cast_mut().cast(), 8 * (zeros.len() - skip), libc::MADV_HUGEPAGE)
        };
    }
    zeros
}

/// [`wide_zeros`] with gaps between the rows, so that they start on cache lines, and on different
/// ones of the cache's sets.
pub fn spaced_zeros(rows: usize, columns: usize) -> Array2<f64> {
    let room = wide_zeros(rows, columns.next_multiple_of(16) + 8);
    let start = room.as_ptr().align_offset(64).min(7);
    room.slice_move(s![.., start..start + columns])
}
