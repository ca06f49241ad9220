//! One triangle of Z'Z or Z Z', straight from stored cells. Products are in f32, f64 or bytes, and the sums across
//! tiles in f64.
//!
//! OpenBLAS would need a shifted copy, packs that once more, sums in f32 throughout, and has no products of bytes.
//! No sum's order depends on the number of threads.

use ndarray::{Array1, Array2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::instructions::{Aligned, Instructions, Kernel, Register};
use super::large::mirror_lower;
use super::panels::{BYTE_SHIFT, Packed, SyrkOperand};
use super::tile::prefetch;
use super::wide::large_zeros;

/// The steps that are summed in registers.
const DEPTH: usize = 384;
/// The rows of the product in one task.
const BAND: usize = 96;
/// The columns whose panels stay in the second cache.
const BLOCK: usize = 192;
/// The registers across a panel.
const ACROSS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ComputeType {
    /// Exact. The shift is [`BYTE_SHIFT`].
    Bytes,
    F32,
    F64,
}

impl ComputeType {
    /// Whether this processor multiplies bytes faster than f32.
    pub fn has_bytes() -> bool {
        Instructions::best() == Instructions::Vnni
    }
}

pub struct Syrk {
    side: usize,
    operands: ComputeType,
    instructions: Instructions,
    /// A small product has too few bands for the threads, so its terms are dealt to several sums.
    parts: Vec<Part>,
}

struct Part {
    lower: Array2<f64>,
    sums: Vec<f64>,
}

impl Syrk {
    pub fn new(side: usize, operands: ComputeType) -> Self {
        Self::on(Instructions::best(), side, operands)
    }

    pub fn on(instructions: Instructions, side: usize, operands: ComputeType) -> Self {
        assert!(operands != ComputeType::Bytes || instructions == Instructions::Vnni, "bytes need VNNI");
        // Rows that are a power of two apart would evict each other from the cache.
        let (rows, columns) = (side.next_multiple_of(16), side.next_multiple_of(16) + 8);
        let parts = (0..parts(side)).map(|_| Part { lower: large_zeros(rows, columns), sums: vec![0.0; side] });
        Self { side, operands, instructions, parts: parts.collect() }
    }

    /// The bytes of the sums, and of one result.
    pub fn bytes(side: usize) -> f64 {
        8.0 * (side as f64 + 24.0) * ((parts(side) + 1) as f64 * side as f64 + (parts(side) * DEPTH) as f64)
    }

    pub fn add(&mut self, factor: SyrkOperand) {
        let (side, depth) = factor.side_and_depth();
        assert_eq!(side, self.side, "the factor doesn't fit the sum");
        let (share, instructions) = (depth.div_ceil(self.parts.len()).next_multiple_of(4), self.instructions);
        self.parts.par_iter_mut().enumerate().with_max_len(1).for_each(|(number, part)| {
            let own = factor.terms(depth.min(number * share)..depth.min((number + 1) * share));
            match self.operands {
                ComputeType::Bytes => part.add::<i32>(own, instructions),
                ComputeType::F32 => part.add::<f32>(own, instructions),
                ComputeType::F64 => part.add::<f64>(own, instructions),
            }
        });
    }

    /// For Z'Z, the sum of each column of Z.
    pub fn sums(&self) -> Array1<f64> {
        Array1::from_shape_fn(self.side, |i| self.parts.iter().map(|part| part.sums[i]).sum())
    }

    /// The whole product so far.
    pub fn product(&self) -> Array2<f64> {
        let (mut product, sums) = (large_zeros(self.side, self.side), self.sums());
        for (i, mut row) in product.rows_mut().into_iter().enumerate() {
            let mut row = row.slice_mut(s![..=i]);
            self.parts.iter().for_each(|part| row += &part.lower.slice(s![i, ..=i]));
            if self.operands == ComputeType::Bytes {
                row -= BYTE_SHIFT * sums[i];
            }
        }
        mirror_lower(&mut product);
        product
    }
}

fn parts(side: usize) -> usize {
    1 << ((1 << 20) / side.saturating_mul(side).max(1)).clamp(1, 8).ilog2()
}

impl Part {
    fn add<W: Packed>(&mut self, factor: SyrkOperand, instructions: Instructions) {
        let ((side, depth), width) = (factor.side_and_depth(), ACROSS * instructions.lanes::<W>());
        let tile = depth.div_ceil(depth.div_ceil(DEPTH * W::TERMS).max(1)).next_multiple_of(W::TERMS).max(1);
        // The entries beyond the side stay zero, since a panel keeps its place.
        let room = tile.div_ceil(W::TERMS) * width;
        let mut panels = Aligned::<W>::zeros(room * self.lower.nrows().div_ceil(width));
        for first in (0..depth).step_by(tile) {
            let next = factor.terms(depth.min(first + tile)..depth.min(first + 2 * tile)).cells.span();
            let (next, ahead) = next
                .map_or((panels.as_ptr().addr(), 0), |next| (next.start.addr(), next.end.addr() - next.start.addr()));
            let factor = factor.terms(first..depth.min(first + tile));
            let steps = factor.side_and_depth().1.div_ceil(W::TERMS);
            let each = panels.par_chunks_mut(room).zip(self.sums.par_chunks_mut(width)).enumerate();
            each.with_min_len(8).for_each(|(number, (panel, sums))| {
                let panel = ArrayViewMut2::from_shape((steps, width), panel).unwrap_or_else(|_| unreachable!());
                let entries = number * width..number * width + sums.len();
                W::pack(factor.entries(entries), panel.slice_move(s![.., ..sums.len()]), sums);
            });
            let bands: Vec<_> = self.lower.axis_chunks_iter_mut(Axis(0), BAND).enumerate().collect();
            bands.into_par_iter().rev().with_max_len(1).for_each(|(number, band)| {
                let top = number * BAND;
                // Each band fetches its share of the next tile, evenly over its steps.
                let ahead = Ahead {
                    address: next + (ahead as f64 * (top as f64 / side as f64).powi(2)) as usize,
                    a_row: (2.0 * ahead as f64 / (side * side) as f64 * width as f64) as usize,
                };
                let kernel =
                    Band { rows: band.nrows().min(side - top), band, top, panels: &panels, room, steps, ahead };
                // SAFETY: the panels and the band cover the side in whole registers, and `on` has checked the bytes.
                unsafe { instructions.run(kernel) };
            });
        }
    }
}

struct Band<'a, W> {
    band: ArrayViewMut2<'a, f64>,
    top: usize,
    rows: usize,
    panels: &'a [W],
    /// The words from one panel to the next.
    room: usize,
    steps: usize,
    ahead: Ahead,
}

/// Memory that is asked for while the products run, so that the next tile is in cache when it is packed.
#[derive(Clone, Copy)]
struct Ahead {
    address: usize,
    /// The bytes for each row of a block.
    a_row: usize,
}

impl<W: Copy> Kernel<W> for Band<'_, W> {
    #[inline(always)]
    unsafe fn run<R: Register<W>>(self) {
        unsafe { if R::PLENTY { self.add::<R, 8>() } else { self.add::<R, 4>() } }
    }
}

impl<W: Copy> Band<'_, W> {
    #[inline(always)]
    unsafe fn add<R: Register<W>, const DOWN: usize>(mut self) {
        let (width, stride) = (ACROSS * R::LANES, self.band.ncols());
        for block in (0..self.top + self.rows).step_by(BLOCK) {
            for row in (0..self.rows).step_by(DOWN) {
                let (i, end) = (self.top + row, (self.top + row + DOWN).min(block + BLOCK));
                for j in (block..end).step_by(width) {
                    unsafe {
                        let a = self.panels.as_ptr().add(i / width * self.room + i % width);
                        let b = self.panels.as_ptr().add(j / width * self.room);
                        let c = self.band.as_mut_ptr().add(row * stride + j);
                        match (end - j).div_ceil(R::LANES) {
                            1 => add_block::<W, R, DOWN, 1>(self.steps, a, b, c, stride, self.ahead),
                            2 => add_block::<W, R, DOWN, 2>(self.steps, a, b, c, stride, self.ahead),
                            _ => add_block::<W, R, DOWN, ACROSS>(self.steps, a, b, c, stride, self.ahead),
                        }
                    }
                    self.ahead.address += DOWN * self.ahead.a_row;
                }
            }
        }
    }
}

/// C += A'B, for `DOWN` entries of one panel and `WIDE` registers of another.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "the indices are the matrices'")]
unsafe fn add_block<W: Copy, R: Register<W>, const DOWN: usize, const WIDE: usize>(
    steps: usize,
    a: *const W,
    b: *const W,
    c: *mut f64,
    stride: usize,
    ahead: Ahead,
) {
    let (width, a_step) = (ACROSS * R::LANES, (DOWN * ahead.a_row).div_ceil(steps).min(64));
    unsafe {
        for i in 0..DOWN {
            (0..WIDE * R::LANES).step_by(8).for_each(|j| prefetch(c.add(i * stride + j)));
        }
        let mut sums = [[R::zero(); WIDE]; DOWN];
        for step in 0..steps {
            prefetch(std::ptr::without_provenance::<u8>(ahead.address + step * a_step));
            let mut right = [R::zero(); WIDE];
            for j in 0..WIDE {
                right[j] = R::load(b.add(step * width + j * R::LANES));
            }
            for i in 0..DOWN {
                let left = R::splat(*a.add(step * width + i));
                for j in 0..WIDE {
                    sums[i][j] = sums[i][j].add_product(left, right[j]);
                }
            }
        }
        for i in 0..DOWN {
            for j in 0..WIDE {
                sums[i][j].add_to(c.add(i * stride + j * R::LANES));
            }
        }
    }
}
