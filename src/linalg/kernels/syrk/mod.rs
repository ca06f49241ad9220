//! The symmetric product Z'Z or Z Z' (BLAS's syrk) of a matrix that is shifted and converted a tile at a time.
//!
//! Within a tile the products are summed in f32, f64 or integers, and the tiles are summed in f64. The order of no sum
//! depends on the number of threads.
//!
//! With AVX2 or AVX-512 the tiles go to [`microkernel`], and otherwise to OpenBLAS. OpenBLAS needs a converted copy
//! of each tile, packs that once more, and has no products of bytes. For 250 and 784 columns of f32 or f64, that
//! path takes 1.3 to 1.7 times as long, on a Skylake core where both use AVX-512.

#[allow(unsafe_code)]
mod microkernel;
mod pack;

use std::marker::PhantomData;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayViewMut2, Axis, s};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

pub use self::microkernel::MultiplyAdd;
use self::microkernel::{PANEL_VECTORS, PrefetchRun, SyrkBand};
use self::pack::SyrkLane;
pub use self::pack::{BYTE_SHIFT, SyrkOperand};
use crate::linalg::lapack::blas;
use crate::linalg::lapack::products::{BlasReal, mirror_lower, syrk};
#[cfg(target_arch = "x86_64")]
use crate::linalg::simd::vnni::Vnni;
use crate::linalg::simd::{dispatch_widest, is_tuned};
use crate::linalg::storage::alloc::{AlignedVec, large_zeros};

/// The most steps along the sum in one tile. A step is one term, or four if they are bytes.
const TILE_STEPS: usize = 384;
/// The rows of the product in one of the microkernel's tasks.
const BAND_ROWS: usize = 96;
/// The rows of the product in one of OpenBLAS's tasks. OpenBLAS packs the tile again for each.
const BLAS_BAND_ROWS: usize = 256;

/// The type in which products are taken.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ComputeType {
    /// Exact products of `u8` entries, whose shift must be [`BYTE_SHIFT`]. Without VNNI they are taken in f32, which
    /// holds the sum of a tile exactly.
    Bytes,
    F32,
    F64,
}

impl ComputeType {
    /// Whether [`Bytes`](Self::Bytes) is faster than [`F32`](Self::F32) on the instruction set that is enabled.
    pub fn has_bytes() -> bool {
        #[cfg(target_arch = "x86_64")]
        return Vnni::enabled().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        false
    }
}

/// A running sum of symmetric products.
pub struct Syrk {
    side: usize,
    compute_type: ComputeType,
    /// Whether the products came from [`add_bytes`](Self::add_bytes), and so hold a bias.
    is_biased: bool,
    /// A small product has too few bands for the threads, so its terms are split among several partial sums.
    partials: Vec<PartialSum>,
}

struct PartialSum {
    /// The lower triangle of the product, padded to whole vectors. Entries above the diagonal are meaningless.
    lower: Array2<f64>,
    /// The sum of the terms of each row of the product.
    sums: Vec<f64>,
}

impl Syrk {
    /// A `side` x `side` product of no terms yet.
    pub fn new(side: usize, compute_type: ComputeType) -> Self {
        // Rows that are a power of two apart would evict each other from the cache.
        let (rows, columns) = (side.next_multiple_of(16), side.next_multiple_of(16) + 8);
        let zeros = |_| PartialSum { lower: large_zeros(rows, columns), sums: vec![0.0; side] };
        Self { side, compute_type, is_biased: false, partials: (0..partial_sums(side)).map(zeros).collect() }
    }

    /// The memory for the partial sums, their tiles and one result of [`product`](Self::product).
    pub fn bytes(side: usize) -> f64 {
        let partials = partial_sums(side);
        8.0 * (side as f64 + 24.0) * ((partials + 1) as f64 * side as f64 + (partials * TILE_STEPS) as f64)
    }

    /// Adds the operand's product to the sum.
    pub fn add(&mut self, operand: SyrkOperand) {
        #[cfg(target_arch = "x86_64")]
        if let (ComputeType::Bytes, Some(vnni)) = (self.compute_type, Vnni::enabled()) {
            return self.add_bytes(vnni, operand);
        }
        match self.compute_type {
            ComputeType::Bytes | ComputeType::F32 => dispatch_widest(AddFloats::<f32>(self, operand, PhantomData)),
            ComputeType::F64 => dispatch_widest(AddFloats::<f64>(self, operand, PhantomData)),
        }
    }

    /// Adds the product of an operand of bytes, with instructions that add [`BYTE_SHIFT`] to their right factor.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only x86-64 has such instructions"))]
    pub fn add_bytes(&mut self, instructions: impl MultiplyAdd<i32>, operand: SyrkOperand) {
        self.is_biased = true;
        self.split_terms(operand, |partial, terms| partial.add_by_microkernel(instructions, terms));
    }

    /// Gives each partial sum its range of the operand's terms, in parallel.
    fn split_terms(&mut self, operand: SyrkOperand, add: impl Fn(&mut PartialSum, SyrkOperand) + Sync) {
        let (side, depth) = operand.side_and_depth();
        assert_eq!(side, self.side, "the operand doesn't fit the sum");
        let each = depth.div_ceil(self.partials.len()).next_multiple_of(4);
        self.partials.par_iter_mut().enumerate().with_max_len(1).for_each(|(index, partial)| {
            add(partial, operand.terms(depth.min(index * each)..depth.min((index + 1) * each)));
        });
    }

    /// For Z'Z, the sum of each column of Z.
    pub fn sums(&self) -> Array1<f64> {
        Array1::from_shape_fn(self.side, |i| self.partials.iter().map(|partial| partial.sums[i]).sum())
    }

    /// The product so far, with both triangles.
    pub fn product(&self) -> Array2<f64> {
        let (mut product, sums) = (large_zeros(self.side, self.side), self.sums());
        for (i, mut row) in product.rows_mut().into_iter().enumerate() {
            let mut row = row.slice_mut(s![..=i]);
            self.partials.iter().for_each(|partial| row += &partial.lower.slice(s![i, ..=i]));
            if self.is_biased {
                row -= BYTE_SHIFT * sums[i];
            }
        }
        mirror_lower(&mut product);
        product
    }
}

/// The number of partial sums: a power of two from 1 to 8, with at most 2^20 entries in all if there are several.
fn partial_sums(side: usize) -> usize {
    1 << ((1 << 20) / side.saturating_mul(side).max(1)).clamp(1, 8).ilog2()
}

/// Adds an operand's product in the float type `A`, by the microkernel if that is tuned for the instruction set.
struct AddFloats<'a, 'b, A>(&'a mut Syrk, SyrkOperand<'b>, PhantomData<A>);

impl<A: BlasReal> WithSimd for AddFloats<'_, '_, A> {
    type Output = ();

    fn with_simd<S: Simd>(self, simd: S) {
        if const { is_tuned::<S>() } {
            self.0.split_terms(self.1, |partial, terms| partial.add_by_microkernel::<A, S>(simd, terms));
        } else {
            self.0.split_terms(self.1, PartialSum::add_by_blas::<A>);
        }
    }
}

impl PartialSum {
    fn add_by_microkernel<T: SyrkLane, M: MultiplyAdd<T>>(&mut self, instructions: M, operand: SyrkOperand) {
        let ((side, depth), width) = (operand.side_and_depth(), PANEL_VECTORS * M::LANES);
        let tile_terms = depth.div_ceil(depth.div_ceil(TILE_STEPS * T::TERMS).max(1)).next_multiple_of(T::TERMS).max(1);
        // A panel has the same place in every tile, so its entries beyond the side stay zero.
        let panel_stride = tile_terms.div_ceil(T::TERMS) * width;
        let mut panels = AlignedVec::<T>::zeros(panel_stride * self.lower.nrows().div_ceil(width));
        for first in (0..depth).step_by(tile_terms) {
            let [end, next_end] = [first + tile_terms, first + 2 * tile_terms].map(|end| depth.min(end));
            let (tile, next_tile) = (operand.terms(first..end), operand.terms(end..next_end).values.addresses());
            let next_tile = next_tile.unwrap_or(panels.as_ptr().addr()..panels.as_ptr().addr());
            let steps = (end - first).div_ceil(T::TERMS);

            let each_panel = panels.par_chunks_mut(panel_stride).zip(self.sums.par_chunks_mut(width)).enumerate();
            each_panel.with_min_len(8).for_each(|(index, (panel, sums))| {
                let panel = ArrayViewMut2::from_shape((steps, width), panel).unwrap_or_else(|_| unreachable!());
                let entries = index * width..index * width + sums.len();
                T::pack(tile.entries(entries), panel.slice_move(s![.., ..sums.len()]), sums);
            });

            let bands: Vec<_> = self.lower.axis_chunks_iter_mut(Axis(0), BAND_ROWS).enumerate().collect();
            bands.into_par_iter().rev().with_max_len(1).for_each(|(index, product)| {
                let top = index * BAND_ROWS;
                // Each band prefetches a part of the next tile, in proportion to its area in the triangle.
                let prefetch = PrefetchRun {
                    address: next_tile.start + (next_tile.len() as f64 * (top as f64 / side as f64).powi(2)) as usize,
                    bytes_per_row: (2.0 * next_tile.len() as f64 / (side * side) as f64 * width as f64) as usize,
                };
                let rows = product.nrows().min(side - top);
                SyrkBand { product, top, rows, panels: &panels, panel_stride, steps, prefetch }.add(instructions);
            });
        }
    }

    fn add_by_blas<A: BlasReal>(&mut self, operand: SyrkOperand) {
        let (side, depth) = operand.side_and_depth();
        let mut buffer = Array2::<A>::zeros(operand.terms(0..depth.min(TILE_STEPS)).values.dim());
        for first in (0..depth).step_by(TILE_STEPS) {
            let tile = operand.terms(first..depth.min(first + TILE_STEPS));
            let mut z = buffer.slice_mut(s![..tile.values.dim().0, ..tile.values.dim().1]);
            tile.convert_into(z.view_mut());
            if !operand.gram {
                pack::add_column_sums(z.view(), &mut self.sums);
            }
            // From here on, z has a row for each row of the product.
            let z = if operand.gram { z.view() } else { z.t() };
            let mut lower = self.lower.slice_mut(s![..side, ..]);
            let bands: Vec<_> = lower.axis_chunks_iter_mut(Axis(0), BLAS_BAND_ROWS).enumerate().collect();
            bands.into_par_iter().rev().with_max_len(1).for_each(|(index, mut band)| {
                let (top, rows) = (index * BLAS_BAND_ROWS, band.nrows());
                let (above, own) = z.slice(s![..top + rows, ..]).split_at(Axis(0), top);
                let mut product = Array2::<A>::zeros((rows, top + rows));
                let (mut left, diagonal) = product.view_mut().split_at(Axis(1), top);
                blas::on_worker(|| {
                    general_mat_mul(A::one(), &own, &above.t(), A::one(), &mut left);
                    syrk(diagonal, A::one(), own);
                });
                band.slice_mut(s![.., ..top + rows]).zip_mut_with(&product, |sum, &term| *sum += term.into());
            });
        }
    }
}
