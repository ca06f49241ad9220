//! Products of a few rows with a strip of Z = X - 1 shift', where X is read in place and shifted in registers.
//!
//! OpenBLAS would need a shifted copy of X, and then pack that, which for a dozen rows takes longer than the
//! products. Blocks that are of another type, lie by columns or are ragged go through a small buffer.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, s};

use super::cells::TypedView;
use super::instructions::{Aligned, Instructions, Word};
use super::real::{Real, vectorised};
use super::strip_kernels::{Block, COLUMNS, Combine, GROUP, Moments, ROWS, STRIDE, Scores, WHOLE};
use super::triangle::ComputeType;

/// The rows that are summed in the products' own type.
const SUMMED: usize = 16 * ROWS;

/// The columns of each strip of a matrix. Only the last one is ragged.
pub fn strips(columns: usize) -> Vec<Range<usize>> {
    let even = columns / WHOLE * WHOLE;
    let strips = (0..even).step_by(COLUMNS).map(|first| first..even.min(first + COLUMNS));
    strips.chain((even < columns).then_some(even..columns)).collect()
}

/// The rows that cost no more than `rows` do.
pub fn whole_groups(rows: usize) -> usize {
    rows.next_multiple_of(GROUP)
}

#[derive(Clone, Copy)]
pub struct Strip<'a> {
    cells: TypedView<'a>,
    shift: &'a [f64],
    single: bool,
    pub instructions: Instructions,
}

impl<'a> Strip<'a> {
    /// These columns of a matrix. Bytes are multiplied as f32.
    pub fn new(cells: TypedView<'a>, shift: &'a [f64], columns: Range<usize>, operands: ComputeType) -> Self {
        assert!(columns.len() <= COLUMNS, "the strip is too wide");
        let (cells, shift) = (cells.columns(columns.clone()), &shift[columns]);
        Self { cells, shift, single: operands != ComputeType::F64, instructions: Instructions::best() }
    }

    /// V Z'
    pub fn scores(&self, v: ArrayView2<f64>) -> Array2<f64> {
        if self.single { Reader::<f32>::new(self).scores(v) } else { Reader::<f64>::new(self).scores(v) }
    }

    /// W Z
    pub fn combine(&self, w: ArrayView2<f64>) -> Array2<f64> {
        self.combine_with(w, None)
    }

    /// W Z, with the sums of the columns of Z and of their squares.
    pub fn combine_and_measure(&self, w: ArrayView2<f64>) -> (Array2<f64>, [Vec<f64>; 2]) {
        let mut moments = [(); 2].map(|()| vec![0.0; COLUMNS]);
        let combined = self.combine_with(w, Some(&mut moments));
        moments.iter_mut().for_each(|sums| sums.truncate(self.shift.len()));
        (combined, moments)
    }

    fn combine_with(&self, w: ArrayView2<f64>, moments: Option<&mut [Vec<f64>; 2]>) -> Array2<f64> {
        if self.single {
            Reader::<f32>::new(self).combine(w, moments)
        } else {
            Reader::<f64>::new(self).combine(w, moments)
        }
    }
}

trait Float: Real + Word + Into<f64> {
    fn own(cells: TypedView<'_>) -> Option<ArrayView2<'_, Self>>;
}

impl Float for f32 {
    fn own(cells: TypedView<'_>) -> Option<ArrayView2<'_, f32>> {
        if let TypedView::F32(view) = cells { Some(view) } else { None }
    }
}

impl Float for f64 {
    fn own(cells: TypedView<'_>) -> Option<ArrayView2<'_, f64>> {
        if let TypedView::F64(view) = cells { Some(view) } else { None }
    }
}

struct Reader<'a, A> {
    strip: &'a Strip<'a>,
    rows: usize,
    columns: usize,
    /// The columns with their padding.
    width: usize,
    /// None unless the kernels can read the cells as they are.
    in_place: Option<ArrayView2<'a, A>>,
    /// The shift, and then as many zeros.
    shifts: Aligned<A>,
    buffer: Aligned<A>,
}

impl<'a, A: Float> Reader<'a, A> {
    fn new(strip: &'a Strip<'a>) -> Self {
        let (rows, columns) = strip.cells.dim();
        let width = columns.next_multiple_of(WHOLE);
        let mut shifts = Aligned::<A>::zeros(2 * width);
        shifts.iter_mut().zip(strip.shift).for_each(|(own, &shift)| *own = A::from(shift).unwrap_or_else(A::nan));
        let is_exact = shifts.iter().zip(strip.shift).all(|(&own, &shift)| own.into() == shift);
        let in_place = A::own(strip.cells).filter(|view| is_exact && width == columns && view.strides()[1] == 1);
        Self { strip, rows, columns, width, in_place, shifts, buffer: Aligned::zeros(0) }
    }

    /// The rows from `first` on. A short block is followed by rows whose products are thrown away.
    fn block(&mut self, first: usize) -> Block<A> {
        let (rows, width) = (ROWS.min(self.rows - first), self.width);
        if let Some(view) = self.in_place.filter(|_| rows.is_multiple_of(4)) {
            let (x, stride) = (view.row(first).as_ptr(), view.strides()[0]);
            let next = x.wrapping_offset(stride * ROWS as isize);
            return Block { x, stride, rows, width, shift: self.shifts.as_ptr(), next };
        }
        // The gap keeps the rows on different sets of the cache.
        let stride = width + 16;
        if self.buffer.is_empty() {
            self.buffer = Aligned::zeros(ROWS * stride);
        }
        let buffer = as_rows(&mut self.buffer, stride).slice_move(s![..rows, ..self.columns]);
        self.strip.cells.rows(first..first + rows).shifted_into(self.strip.shift, buffer);
        let x = self.buffer.as_ptr();
        Block { x, stride: stride as isize, rows, width, shift: self.shifts[width..].as_ptr(), next: x }
    }

    fn scores(mut self, v: ArrayView2<f64>) -> Array2<f64> {
        assert_eq!(v.ncols(), self.columns, "the factors don't fit");
        let count = whole_groups(v.nrows());
        let (own, mut scores) = (padded::<A>(v, count, STRIDE), Array2::zeros((count, self.rows.next_multiple_of(4))));
        for first in (0..self.rows).step_by(ROWS) {
            let kernel = Scores { block: self.block(first), v: &own, out: scores.slice_mut(s![.., first..]) };
            // SAFETY: the block and the scores have whole fours of rows, and V whole groups as wide as the block.
            unsafe { self.strip.instructions.run(kernel) };
        }
        scores.slice_move(s![..v.nrows(), ..self.rows])
    }

    fn combine(mut self, w: ArrayView2<f64>, mut moments: Option<&mut [Vec<f64>; 2]>) -> Array2<f64> {
        assert_eq!(w.ncols(), self.rows, "the factors don't fit");
        let count = whole_groups(w.nrows());
        let (mut sums, mut combined) = (Aligned::<A>::zeros(count * STRIDE), Array2::zeros((w.nrows(), self.columns)));
        for start in (0..self.rows).step_by(SUMMED) {
            let end = self.rows.min(start + SUMMED);
            let weights = padded::<A>(w.slice(s![.., start..end]).t(), end - start, count);
            for first in (start..end).step_by(ROWS) {
                let weights = &weights[(first - start) * count..];
                let (block, instructions) = (self.block(first), self.strip.instructions);
                // SAFETY: each row of the block has `count` weights, and the sums are as wide as the block.
                unsafe { instructions.run(Combine { block, weights, count, sums: &mut sums }) };
                if let Some([sums, squares]) = &mut moments {
                    // SAFETY: they are as wide as any strip.
                    unsafe { instructions.run(Moments { block, sums, squares }) };
                }
            }
            for (mut total, own) in combined.rows_mut().into_iter().zip(sums.chunks_mut(STRIDE)) {
                hand_over(own, total.as_slice_mut().unwrap_or_default());
            }
        }
        combined
    }
}

fn as_rows<A>(entries: &mut [A], stride: usize) -> ArrayViewMut2<'_, A> {
    ArrayViewMut2::from_shape((entries.len() / stride, stride), entries).unwrap_or_else(|_| unreachable!())
}

/// The matrix in the corner of a larger one of zeros.
fn padded<A: Float>(matrix: ArrayView2<f64>, rows: usize, stride: usize) -> Aligned<A> {
    let mut entries = Aligned::zeros(rows * stride);
    if matrix.is_empty() {
        return entries;
    }
    let corner = as_rows(&mut entries, stride).slice_move(s![..matrix.nrows(), ..matrix.ncols()]);
    TypedView::F64(matrix).shifted_into(&vec![0.0; matrix.ncols()], corner);
    entries
}

/// Adds short sums to the long ones, and starts them anew.
fn hand_over<A: Float>(short: &mut [A], long: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || long.iter_mut().zip(short).for_each(|(long, short)| *long += std::mem::take(short).into()),
    );
}
