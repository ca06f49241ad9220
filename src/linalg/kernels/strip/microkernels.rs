//! The inner loops of a `ColumnStrip`'s products. While one block is multiplied, the next is prefetched.

#![allow(clippy::needless_range_loop, reason = "the indices are the matrices'")]

use bytemuck::Zeroable;
use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::{Simd, WithSimd};

use crate::linalg::simd::{Real, add_lanes_to, dispatch_widest, is_tuned, load, prefetch};

/// The most rows of Z in a block.
pub const BLOCK_ROWS: usize = 32;
/// The rows of the thin factor that are multiplied at once.
pub const GROUP_ROWS: usize = 6;
/// A block's width is a multiple of this, which is four of the widest vectors.
pub const COLUMN_MULTIPLE: usize = 64;
/// The most columns of a strip, so that a thin factor stays in the L1 cache.
pub const MAX_COLUMNS: usize = 512;
/// The row stride of a thin factor or product. The padding keeps the rows on different cache sets.
pub const THIN_STRIDE: usize = MAX_COLUMNS + 16;

/// Some rows of Z = X - 1 shift'.
#[derive(Clone, Copy)]
pub struct Block<'a, A> {
    /// X has `rows` rows, rounded up to a multiple of 4, of as many entries as `shift`. They are `stride` apart.
    x: *const A,
    stride: isize,
    rows: usize,
    shift: &'a [A],
    /// The block to prefetch, which need not exist.
    next: *const A,
}

impl<'a, A: Real> Block<'a, A> {
    /// The first `rows` rows of `x`, which must go on to a multiple of 4 rows.
    pub fn new(x: ArrayView2<'a, A>, rows: usize, shift: &'a [A]) -> Self {
        let width = shift.len();
        assert!((1..=MAX_COLUMNS).contains(&width) && width.is_multiple_of(COLUMN_MULTIPLE), "the block is ragged");
        assert!(x.ncols() == width && x.strides()[1] == 1 && rows.next_multiple_of(4) <= x.nrows(), "X doesn't fit");
        Self { x: x.as_ptr(), stride: x.strides()[0], rows, shift, next: x.as_ptr() }
    }

    /// Makes the products prefetch the rows that follow a whole block in memory.
    pub fn prefetching_next(self) -> Self {
        Self { next: self.x.wrapping_offset(self.stride * BLOCK_ROWS as isize), ..self }
    }

    /// out = V Z', where the rows of V are [`THIN_STRIDE`] apart. Up to three more columns of `out` are overwritten.
    pub fn write_scores(self, v: &[A], out: ArrayViewMut2<f64>) {
        assert!(out.nrows().is_multiple_of(GROUP_ROWS) && v.len() == out.nrows() * THIN_STRIDE, "V doesn't fit");
        assert!(self.rows.next_multiple_of(4) <= out.ncols(), "the scores don't fit");
        dispatch_widest(WriteScores { block: self, v, out });
    }

    /// sums += W Z, where the rows of `sums` are [`THIN_STRIDE`] apart, and `weights` starts with W' in row-major
    /// order.
    pub fn add_combinations(self, weights: &[A], sums: &mut [A]) {
        let count = sums.len() / THIN_STRIDE;
        assert!(count.is_multiple_of(GROUP_ROWS) && self.rows * count <= weights.len(), "W doesn't fit");
        dispatch_widest(AddCombinations { block: self, weights, count, sums });
    }

    /// Adds the sum of each column of Z to `sums`, and the sum of its squares to `squares`.
    pub fn add_moments(self, sums: &mut [f64], squares: &mut [f64]) {
        dispatch_widest(AddMoments { block: self, sums, squares });
    }

    /// The vector of Z that starts at this row and column.
    ///
    /// # Safety
    /// `row` must be below the block's rows, rounded up to a multiple of 4, and the vector must end within its width.
    #[inline(always)]
    unsafe fn z<S: Simd>(&self, simd: S, row: usize, column: usize) -> A::Vector<S> {
        // SAFETY: `new` has checked that X and the shift have these entries.
        unsafe {
            let x = load(self.x.offset(row as isize * self.stride).add(column));
            A::sub_lanes(simd, x, load(self.shift.as_ptr().add(column)))
        }
    }
}

/// Spreads the prefetching of the next block evenly over the calls of an inner loop. The block's upper and lower
/// halves are walked side by side.
struct BlockPrefetcher<A> {
    next: *const A,
    stride: isize,
    width: usize,
    entries_per_call: usize,
    entries_per_step: usize,
    row: isize,
    column: usize,
}

impl<A> BlockPrefetcher<A> {
    /// For an inner loop that is called `calls` times, and takes `steps` steps each time.
    #[inline(always)]
    fn new(block: &Block<A>, calls: usize, steps: usize) -> Self {
        let (next, stride, width) = (block.next, block.stride, block.shift.len());
        let entries_per_call = (BLOCK_ROWS / 2 * width).div_ceil(calls.max(1));
        let entries_per_step = entries_per_call.div_ceil(steps.max(1)).min(64 / size_of::<A>());
        Self { next, stride, width, entries_per_call, entries_per_step, row: 0, column: 0 }
    }

    #[inline(always)]
    fn fetch(&self, step: usize) {
        let column = self.column + step * self.entries_per_step;
        let upper = self.next.wrapping_offset(self.row * self.stride).wrapping_add(column);
        prefetch(upper);
        prefetch(upper.wrapping_offset((BLOCK_ROWS / 2) as isize * self.stride));
    }

    #[inline(always)]
    fn end_call(&mut self) {
        self.column += self.entries_per_call;
        while self.column >= self.width {
            (self.row, self.column) = (self.row + 1, self.column - self.width);
        }
    }
}

/// Implements [`WithSimd`] by the kernel's `run`, with as many vectors of Z at once as the registers hold.
macro_rules! impl_with_simd {
    ($kernel:ident, with_32_registers: $many:literal, with_16_registers: $few:literal) => {
        impl<A: Real> WithSimd for $kernel<'_, '_, A> {
            type Output = ();

            #[inline(always)]
            fn with_simd<S: Simd>(self, simd: S) {
                if const { !is_tuned::<S>() } {
                    unreachable!("`ColumnStrip` calls OpenBLAS on this instruction set");
                } else if const { S::REGISTER_COUNT >= 32 } {
                    self.run::<S, $many>(simd);
                } else {
                    self.run::<S, $few>(simd);
                }
            }
        }
    };
}

impl_with_simd!(WriteScores, with_32_registers: 4, with_16_registers: 2);
impl_with_simd!(AddCombinations, with_32_registers: 4, with_16_registers: 2);
impl_with_simd!(AddMoments, with_32_registers: 4, with_16_registers: 4);

struct WriteScores<'a, 'b, A> {
    block: Block<'a, A>,
    v: &'a [A],
    out: ArrayViewMut2<'b, f64>,
}

impl<A: Real> WriteScores<'_, '_, A> {
    #[inline(always)]
    fn run<S: Simd, const ROWS: usize>(mut self, simd: S) {
        let (block, count, lanes, zero) = (self.block, self.out.nrows(), A::lanes::<S>(), A::Vector::<S>::zeroed());
        let steps = block.shift.len() / lanes;
        let mut prefetcher = BlockPrefetcher::new(&block, block.rows.div_ceil(ROWS) * count / GROUP_ROWS, steps);
        for row in (0..block.rows).step_by(ROWS) {
            for group in (0..count).step_by(GROUP_ROWS) {
                // SAFETY: `ROWS` divides 4, there is at least one step, and `write_scores` has checked V and `out`.
                unsafe {
                    let v = self.v.as_ptr().add(group * THIN_STRIDE);
                    let mut sums = [[zero; ROWS]; GROUP_ROWS];
                    // If the compiler thinks that the loop might not run, it shuffles the sums among the registers.
                    for step in 0..steps.max(1) {
                        prefetcher.fetch(step);
                        let (column, mut z) = (step * lanes, [zero; ROWS]);
                        for i in 0..ROWS {
                            z[i] = block.z(simd, row + i, column);
                        }
                        for j in 0..GROUP_ROWS {
                            let v = load(v.add(j * THIN_STRIDE + column));
                            for i in 0..ROWS {
                                sums[j][i] = A::fma(simd, v, z[i], sums[j][i]);
                            }
                        }
                    }
                    for j in 0..GROUP_ROWS {
                        for i in 0..ROWS {
                            *self.out.uget_mut((group + j, row + i)) = A::reduce_sum(simd, sums[j][i]).into();
                        }
                    }
                }
                prefetcher.end_call();
            }
        }
    }
}

struct AddCombinations<'a, 'b, A> {
    block: Block<'a, A>,
    weights: &'a [A],
    /// The number of rows of W.
    count: usize,
    sums: &'b mut [A],
}

impl<A: Real> AddCombinations<'_, '_, A> {
    #[inline(always)]
    fn run<S: Simd, const VECTORS: usize>(self, simd: S) {
        let (Self { block, weights, count, sums }, lanes, zero) = (self, A::lanes::<S>(), A::Vector::<S>::zeroed());
        let calls = block.shift.len() / (VECTORS * lanes) * count / GROUP_ROWS;
        let mut prefetcher = BlockPrefetcher::new(&block, calls, block.rows);
        for column in (0..block.shift.len()).step_by(VECTORS * lanes) {
            for group in (0..count).step_by(GROUP_ROWS) {
                // SAFETY: `VECTORS` vectors divide the width, and `add_combinations` has checked W and the sums.
                unsafe {
                    let out = sums.as_mut_ptr().add(group * THIN_STRIDE + column);
                    let mut sums = [[zero; VECTORS]; GROUP_ROWS];
                    for j in 0..GROUP_ROWS {
                        for i in 0..VECTORS {
                            sums[j][i] = load(out.add(j * THIN_STRIDE + i * lanes));
                        }
                    }
                    for row in 0..block.rows {
                        prefetcher.fetch(row);
                        let mut z = [zero; VECTORS];
                        for i in 0..VECTORS {
                            z[i] = block.z(simd, row, column + i * lanes);
                        }
                        for j in 0..GROUP_ROWS {
                            let weight = A::splat(simd, *weights.as_ptr().add(row * count + group + j));
                            for i in 0..VECTORS {
                                sums[j][i] = A::fma(simd, weight, z[i], sums[j][i]);
                            }
                        }
                    }
                    for j in 0..GROUP_ROWS {
                        for i in 0..VECTORS {
                            out.add(j * THIN_STRIDE + i * lanes).cast::<A::Vector<S>>().write_unaligned(sums[j][i]);
                        }
                    }
                }
                prefetcher.end_call();
            }
        }
    }
}

struct AddMoments<'a, 'b, A> {
    block: Block<'a, A>,
    sums: &'b mut [f64],
    squares: &'b mut [f64],
}

impl<A: Real> AddMoments<'_, '_, A> {
    #[inline(always)]
    fn run<S: Simd, const VECTORS: usize>(self, simd: S) {
        let (block, lanes) = (self.block, A::lanes::<S>());
        let mut prefetcher = BlockPrefetcher::new(&block, block.shift.len() / (VECTORS * lanes), block.rows);
        for column in (0..block.shift.len()).step_by(VECTORS * lanes) {
            let [mut sums, mut squares] = [[A::Vector::<S>::zeroed(); VECTORS]; 2];
            for row in 0..block.rows {
                prefetcher.fetch(row);
                for i in 0..VECTORS {
                    // SAFETY: the row exists, and `VECTORS` vectors divide the width.
                    let z = unsafe { block.z(simd, row, column + i * lanes) };
                    (sums[i], squares[i]) = (A::add_lanes(simd, sums[i], z), A::fma(simd, z, z, squares[i]));
                }
            }
            for i in 0..VECTORS {
                add_lanes_to::<A, _>(sums[i], &mut self.sums[column + i * lanes..]);
                add_lanes_to::<A, _>(squares[i], &mut self.squares[column + i * lanes..]);
            }
            prefetcher.end_call();
        }
    }
}
