//! The inner loops of [`Syrk`](super::Syrk): products of packed panels, summed in registers.

use bytemuck::{Pod, Zeroable};
use ndarray::ArrayViewMut2;
use pulp::Simd;

use super::pack::SyrkLane;
use crate::linalg::simd::{Real, add_lanes_to, load, prefetch};

/// The width of a panel, in vectors.
pub const PANEL_VECTORS: usize = 3;
/// The columns of the product whose panels stay in the L2 cache. It is a multiple of every panel's width.
const BLOCK_COLUMNS: usize = 192;

/// Instructions that multiply and add vectors of `T`. A value proves that the processor has them.
pub trait MultiplyAdd<T>: Copy + Sync {
    type Vector: Pod;
    const LANES: usize = size_of::<Self::Vector>() / size_of::<T>();
    const REGISTERS: usize;

    /// Compiles `work`, which must be `#[inline(always)]`, with these instructions.
    fn run(self, work: impl FnOnce());
    /// Adds the product of `left` and each lane of `right` to that lane of `sum`.
    fn multiply_add(self, left: T, right: Self::Vector, sum: Self::Vector) -> Self::Vector;
}

impl<A: Real, S: Simd> MultiplyAdd<A> for S {
    type Vector = A::Vector<S>;
    const REGISTERS: usize = S::REGISTER_COUNT;

    #[inline(always)]
    fn run(self, work: impl FnOnce()) {
        self.vectorize(work);
    }

    #[inline(always)]
    fn multiply_add(self, left: A, right: Self::Vector, sum: Self::Vector) -> Self::Vector {
        A::fma(self, A::splat(self, left), right, sum)
    }
}

#[cfg(target_arch = "x86_64")]
impl MultiplyAdd<i32> for crate::linalg::simd::vnni::Vnni {
    type Vector = std::arch::x86_64::__m512i;
    const REGISTERS: usize = 32;

    #[inline(always)]
    fn run(self, work: impl FnOnce()) {
        self.vectorize(work);
    }

    #[inline(always)]
    fn multiply_add(self, left: i32, right: Self::Vector, sum: Self::Vector) -> Self::Vector {
        self.add_biased_dot(self.broadcast(left), right, sum)
    }
}

/// A run of memory that is prefetched while the products run, so that the next tile is in cache when it is packed.
#[derive(Clone, Copy)]
pub struct PrefetchRun {
    pub address: usize,
    /// The bytes to prefetch for each row of the product and each panel.
    pub bytes_per_row: usize,
}

/// Some rows of the product, and the tile whose terms are added to them.
pub struct SyrkBand<'a, T> {
    /// The rows from `top` on, padded to whole vectors in both directions.
    pub product: ArrayViewMut2<'a, f64>,
    pub top: usize,
    /// The number of rows without the padding.
    pub rows: usize,
    pub panels: &'a [T],
    /// The distance from one panel to the next.
    pub panel_stride: usize,
    /// The number of steps in each panel.
    pub steps: usize,
    pub prefetch: PrefetchRun,
}

impl<T: SyrkLane> SyrkBand<'_, T> {
    /// Adds the tile's terms to the band, on and below the diagonal.
    pub fn add<M: MultiplyAdd<T>>(self, instructions: M) {
        instructions.run(
            #[inline(always)]
            move || match const { M::REGISTERS >= 32 } {
                true => self.add_blocks::<M, 8>(instructions),
                false => self.add_blocks::<M, 4>(instructions),
            },
        );
    }

    #[inline(always)]
    fn add_blocks<M: MultiplyAdd<T>, const ROWS: usize>(mut self, instructions: M) {
        let (width, stride) = (PANEL_VECTORS * M::LANES, self.product.ncols());
        let (rows, end) = (self.rows.next_multiple_of(ROWS), self.top + self.rows.next_multiple_of(ROWS));
        assert!(width.is_multiple_of(ROWS) && self.top.is_multiple_of(ROWS) && BLOCK_COLUMNS.is_multiple_of(width));
        assert!(
            self.steps * width <= self.panel_stride && end.div_ceil(width) * self.panel_stride <= self.panels.len()
        );
        assert!(self.product.is_standard_layout() && rows <= self.product.nrows());
        assert!(end.next_multiple_of(M::LANES) <= stride);

        for block in (0..self.top + self.rows).step_by(BLOCK_COLUMNS) {
            for row in (0..self.rows).step_by(ROWS) {
                let (i, end) = (self.top + row, (self.top + row + ROWS).min(block + BLOCK_COLUMNS));
                for j in (block..end).step_by(width) {
                    // SAFETY: by the assertions, the `ROWS` entries from i on lie in one panel, j starts a panel, both
                    // panels have `steps` steps, and the product has `ROWS` rows here and whole vectors up to `end`.
                    unsafe {
                        let block = RegisterBlock {
                            a: self.panels.as_ptr().add(i / width * self.panel_stride + i % width),
                            b: self.panels.as_ptr().add(j / width * self.panel_stride),
                            c: self.product.as_mut_ptr().add(row * stride + j),
                            stride,
                            steps: self.steps,
                            prefetch: self.prefetch,
                        };
                        match (end - j).div_ceil(M::LANES) {
                            1 => block.add::<M, ROWS, 1>(instructions),
                            2 => block.add::<M, ROWS, 2>(instructions),
                            _ => block.add::<M, ROWS, PANEL_VECTORS>(instructions),
                        }
                    }
                    self.prefetch.address += ROWS * self.prefetch.bytes_per_row;
                }
            }
        }
    }
}

/// The operands of C += A'B, where A and B lie in panels, and the rows of C are `stride` apart.
struct RegisterBlock<T> {
    a: *const T,
    b: *const T,
    c: *mut f64,
    stride: usize,
    steps: usize,
    prefetch: PrefetchRun,
}

impl<T: SyrkLane> RegisterBlock<T> {
    /// # Safety
    /// In each of `steps` steps of a panel, `a` must have `ROWS` entries and `b` `VECTORS` vectors. `c` must have
    /// `ROWS` rows of as many entries as `b`, which nothing else uses meanwhile.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "the indices are the matrices'")]
    unsafe fn add<M: MultiplyAdd<T>, const ROWS: usize, const VECTORS: usize>(self, instructions: M) {
        let Self { a, b, c, stride, steps, prefetch: PrefetchRun { address, bytes_per_row } } = self;
        let (width, bytes_per_step) = (PANEL_VECTORS * M::LANES, (ROWS * bytes_per_row).div_ceil(steps).min(64));
        // SAFETY: every access is within what the caller vouches for.
        unsafe {
            for i in 0..ROWS {
                (0..VECTORS * M::LANES).step_by(8).for_each(|j| prefetch(c.add(i * stride + j)));
            }
            let mut sums = [[M::Vector::zeroed(); VECTORS]; ROWS];
            for step in 0..steps {
                prefetch(std::ptr::without_provenance::<u8>(address + step * bytes_per_step));
                let mut right = [M::Vector::zeroed(); VECTORS];
                for j in 0..VECTORS {
                    right[j] = load(b.add(step * width + j * M::LANES));
                }
                for i in 0..ROWS {
                    let left = *a.add(step * width + i);
                    for j in 0..VECTORS {
                        sums[i][j] = instructions.multiply_add(left, right[j], sums[i][j]);
                    }
                }
            }
            for i in 0..ROWS {
                for j in 0..VECTORS {
                    let c = std::slice::from_raw_parts_mut(c.add(i * stride + j * M::LANES), M::LANES);
                    add_lanes_to::<T, _>(sums[i][j], c);
                }
            }
        }
    }
}
