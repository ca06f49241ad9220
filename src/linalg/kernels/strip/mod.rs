//! Products of a few rows with a strip of columns of Z = X - 1 shift', for the passes of block Krylov over the data.
//!
//! With AVX2 or AVX-512, the [`microkernels`] read X in place and shift it in registers. If X is of another type, is
//! column-major or has a ragged edge, it goes through a small buffer first. On other instruction sets, shifted tiles go
//! to OpenBLAS. That packs each tile once more, and for 12 rows takes 1.5 to 2.4 times as long, on a Skylake core
//! where both use AVX-512.
//!
//! [`thin`](super::thin) does the same products for the methods. It can't use these kernels, whose last bits depend on
//! the instruction set.

#[allow(unsafe_code)]
mod microkernels;

use std::ops::Range;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use self::microkernels::{BLOCK_ROWS, Block, COLUMN_MULTIPLE, GROUP_ROWS, MAX_COLUMNS, THIN_STRIDE};
use super::syrk::ComputeType;
use crate::linalg::lapack::blas;
use crate::linalg::simd::{Real, has_tuned_kernels, vectorised};
use crate::linalg::storage::alloc::AlignedVec;
use crate::linalg::storage::typed_view::TypedView;

/// The rows of Z that are summed in the compute type, before that sum is added to one in f64.
const ROWS_PER_SUM: usize = 16 * BLOCK_ROWS;
/// The rows of Z that are converted for one call to OpenBLAS.
const BLAS_ROWS: usize = 128;

/// The sums of the columns of Z, and the sums of their squares.
type ColumnMoments = [Vec<f64>; 2];

/// Cuts a matrix's columns into strips. Only the last strip can have a ragged edge.
pub fn strips(columns: usize) -> Vec<Range<usize>> {
    let even = columns / COLUMN_MULTIPLE * COLUMN_MULTIPLE;
    let strips = (0..even).step_by(MAX_COLUMNS).map(|first| first..even.min(first + MAX_COLUMNS));
    strips.chain((even < columns).then_some(even..columns)).collect()
}

/// Rounds the rows of a thin factor up to a whole number of the microkernels' groups, which costs no more time.
pub fn whole_groups(rows: usize) -> usize {
    rows.next_multiple_of(GROUP_ROWS)
}

/// Some adjacent columns of Z = X - 1 shift'.
#[derive(Clone, Copy)]
pub struct ColumnStrip<'a> {
    x: TypedView<'a>,
    shift: &'a [f64],
    in_f32: bool,
}

impl<'a> ColumnStrip<'a> {
    /// `columns` is one of the ranges from [`strips`], or a narrower one. Bytes are multiplied in f32.
    pub fn new(x: TypedView<'a>, shift: &'a [f64], columns: Range<usize>, compute_type: ComputeType) -> Self {
        assert!(columns.len() <= MAX_COLUMNS, "the strip is too wide");
        Self { x: x.columns(columns.clone()), shift: &shift[columns], in_f32: compute_type != ComputeType::F64 }
    }

    /// V Z'
    pub fn scores(&self, v: ArrayView2<f64>) -> Array2<f64> {
        assert_eq!(v.ncols(), self.x.dim().1, "the factors don't fit");
        match (self.uses_microkernels(), self.in_f32) {
            (true, true) => BlockReader::<f32>::new(self).scores(v),
            (true, false) => BlockReader::<f64>::new(self).scores(v),
            (false, true) => self.scores_by_blas::<f32>(v),
            (false, false) => self.scores_by_blas::<f64>(v),
        }
    }

    /// W Z
    pub fn combine(&self, w: ArrayView2<f64>) -> Array2<f64> {
        self.combine_with(w, None)
    }

    /// W Z, with the sums of the columns of Z and the sums of their squares.
    pub fn combine_with_moments(&self, w: ArrayView2<f64>) -> (Array2<f64>, ColumnMoments) {
        let mut moments = [(); 2].map(|()| vec![0.0; MAX_COLUMNS]);
        let combined = self.combine_with(w, Some(&mut moments));
        moments.iter_mut().for_each(|sums| sums.truncate(self.shift.len()));
        (combined, moments)
    }

    fn combine_with(&self, w: ArrayView2<f64>, moments: Option<&mut ColumnMoments>) -> Array2<f64> {
        assert_eq!(w.ncols(), self.x.dim().0, "the factors don't fit");
        match (self.uses_microkernels(), self.in_f32) {
            (true, true) => BlockReader::<f32>::new(self).combine(w, moments),
            (true, false) => BlockReader::<f64>::new(self).combine(w, moments),
            (false, true) => self.combine_by_blas::<f32>(w, moments),
            (false, false) => self.combine_by_blas::<f64>(w, moments),
        }
    }

    /// The microkernels need at least one column.
    fn uses_microkernels(&self) -> bool {
        !self.shift.is_empty() && has_tuned_kernels()
    }

    /// Calls `visit` with each range of [`BLAS_ROWS`] rows, and with those rows of Z.
    fn for_each_tile<A: Float>(&self, mut visit: impl FnMut(Range<usize>, ArrayView2<A>)) {
        let (rows, columns) = self.x.dim();
        let mut buffer = Array2::zeros((rows.min(BLAS_ROWS), columns));
        for first in (0..rows).step_by(BLAS_ROWS) {
            let range = first..rows.min(first + BLAS_ROWS);
            let mut z = buffer.slice_mut(s![..range.len(), ..]);
            self.x.rows(range.clone()).shifted_into(self.shift, z.view_mut());
            visit(range, z.view());
        }
    }

    fn scores_by_blas<A: Float>(&self, v: ArrayView2<f64>) -> Array2<f64> {
        let (v, mut scores) = (v.mapv(A::round_from), Array2::zeros((v.nrows(), self.x.dim().0)));
        self.for_each_tile(|rows, z| {
            blas::on_worker(|| general_mat_mul(A::one(), &v, &z.t(), A::one(), &mut scores.slice_mut(s![.., rows])));
        });
        scores.mapv(Into::into)
    }

    fn combine_by_blas<A: Float>(&self, w: ArrayView2<f64>, mut moments: Option<&mut ColumnMoments>) -> Array2<f64> {
        let (w, shape) = (w.mapv(A::round_from), (w.nrows(), self.x.dim().1));
        let (mut product, mut combined) = (Array2::zeros(shape), Array2::zeros(shape));
        self.for_each_tile(|rows, z| {
            blas::on_worker(|| general_mat_mul(A::one(), &w.slice(s![.., rows]), &z, A::zero(), &mut product));
            combined.zip_mut_with(&product, |sum, &term| *sum += term.into());
            let Some([sums, squares]) = &mut moments else { return };
            for row in z.rows() {
                for ((sum, square), &entry) in
                    sums.iter_mut().zip(&mut *squares).zip(row.to_slice().unwrap_or_default())
                {
                    let entry: f64 = entry.into();
                    (*sum, *square) = (*sum + entry, *square + entry * entry);
                }
            }
        });
        combined
    }
}

/// A type in which a strip's products are taken.
trait Float: Real {
    /// The view itself, if its entries are of this type.
    fn downcast(x: TypedView<'_>) -> Option<ArrayView2<'_, Self>>;
}

impl Float for f32 {
    fn downcast(x: TypedView<'_>) -> Option<ArrayView2<'_, f32>> {
        if let TypedView::F32(view) = x { Some(view) } else { None }
    }
}

impl Float for f64 {
    fn downcast(x: TypedView<'_>) -> Option<ArrayView2<'_, f64>> {
        if let TypedView::F64(view) = x { Some(view) } else { None }
    }
}

/// Feeds a strip to the microkernels, one [`Block`] of rows at a time.
struct BlockReader<'a, A> {
    strip: &'a ColumnStrip<'a>,
    rows: usize,
    columns: usize,
    /// The number of columns with their padding.
    width: usize,
    /// X, if the microkernels can read it as it is stored.
    in_place: Option<ArrayView2<'a, A>>,
    /// The shift for blocks that are read in place, and then `width` zeros for those that the buffer holds shifted.
    shifts: AlignedVec<A>,
    buffer: AlignedVec<A>,
}

impl<'a, A: Float> BlockReader<'a, A> {
    fn new(strip: &'a ColumnStrip<'a>) -> Self {
        let (rows, columns) = strip.x.dim();
        let width = columns.next_multiple_of(COLUMN_MULTIPLE);
        let mut shifts = AlignedVec::<A>::zeros(2 * width);
        shifts.iter_mut().zip(strip.shift).for_each(|(rounded, &shift)| *rounded = A::round_from(shift));
        let is_exact = shifts.iter().zip(strip.shift).all(|(&rounded, &shift)| rounded.into() == shift);
        let in_place = A::downcast(strip.x).filter(|view| is_exact && width == columns && view.strides()[1] == 1);
        Self { strip, rows, columns, width, in_place, shifts, buffer: AlignedVec::zeros(0) }
    }

    /// The block that starts at row `first`.
    fn block(&mut self, first: usize) -> Block<'_, A> {
        let (rows, (shift, zeros)) = (BLOCK_ROWS.min(self.rows - first), self.shifts.split_at(self.width));
        if let Some(x) = self.in_place.filter(|_| rows.is_multiple_of(4)) {
            return Block::new(x.slice_move(s![first..first + rows, ..]).reborrow(), rows, shift).prefetching_next();
        }
        // The padding keeps the rows on different cache sets.
        let stride = self.width + 16;
        if self.buffer.is_empty() {
            self.buffer = AlignedVec::zeros(BLOCK_ROWS * stride);
        }
        let z = as_rows(&mut self.buffer, stride).slice_move(s![..rows, ..self.columns]);
        self.strip.x.rows(first..first + rows).shifted_into(self.strip.shift, z);
        let z = ArrayView2::from_shape((BLOCK_ROWS, stride), &self.buffer).unwrap_or_else(|_| unreachable!());
        Block::new(z.slice_move(s![.., ..self.width]), rows, zeros)
    }

    fn scores(mut self, v: ArrayView2<f64>) -> Array2<f64> {
        let count = whole_groups(v.nrows());
        let padded_v = zero_padded::<A>(v, count, THIN_STRIDE);
        let mut scores = Array2::zeros((count, self.rows.next_multiple_of(4)));
        for first in (0..self.rows).step_by(BLOCK_ROWS) {
            self.block(first).write_scores(&padded_v, scores.slice_mut(s![.., first..]));
        }
        scores.slice_move(s![..v.nrows(), ..self.rows])
    }

    fn combine(mut self, w: ArrayView2<f64>, mut moments: Option<&mut ColumnMoments>) -> Array2<f64> {
        let count = whole_groups(w.nrows());
        let mut sums = AlignedVec::<A>::zeros(count * THIN_STRIDE);
        let mut combined = Array2::zeros((w.nrows(), self.columns));
        for start in (0..self.rows).step_by(ROWS_PER_SUM) {
            let end = self.rows.min(start + ROWS_PER_SUM);
            let weights = zero_padded::<A>(w.slice(s![.., start..end]).t(), end - start, count);
            for first in (start..end).step_by(BLOCK_ROWS) {
                let block = self.block(first);
                block.add_combinations(&weights[(first - start) * count..], &mut sums);
                if let Some([sums, squares]) = &mut moments {
                    block.add_moments(sums, squares);
                }
            }
            for (mut total, partial) in combined.rows_mut().into_iter().zip(sums.chunks_mut(THIN_STRIDE)) {
                drain_into(partial, total.as_slice_mut().unwrap_or_default());
            }
        }
        combined
    }
}

fn as_rows<A>(entries: &mut [A], stride: usize) -> ArrayViewMut2<'_, A> {
    ArrayViewMut2::from_shape((entries.len() / stride, stride), entries).unwrap_or_else(|_| unreachable!())
}

/// A `rows` x `stride` matrix of zeros with `matrix` in its top left corner.
fn zero_padded<A: Float>(matrix: ArrayView2<f64>, rows: usize, stride: usize) -> AlignedVec<A> {
    let mut entries = AlignedVec::zeros(rows * stride);
    if matrix.is_empty() {
        return entries;
    }
    let corner = as_rows(&mut entries, stride).slice_move(s![..matrix.nrows(), ..matrix.ncols()]);
    TypedView::F64(matrix).shifted_into(&vec![0.0; matrix.ncols()], corner);
    entries
}

/// Adds partial sums to their totals, and sets them to zero.
fn drain_into<A: Float>(partial: &mut [A], totals: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || totals.iter_mut().zip(partial).for_each(|(total, partial)| *total += std::mem::take(partial).into()),
    );
}
