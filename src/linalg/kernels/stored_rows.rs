//! A view of samples in their stored type. They are converted and centred a tile at a time, in cache.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis, CowArray, Ix2, s};

use super::tile::{PrefetchQueue, accumulate_product};
use super::vector::entrywise;
use crate::Result;
use crate::linalg::resources::share_out;
use crate::linalg::simd::{Real, prefetch, vectorised_widest};
use crate::linalg::storage::alloc::padded_zeros;
use crate::linalg::storage::typed_view::TypedView;

/// The most columns that are converted at once.
pub const MAX_TILE: usize = 512;

/// The rows `matrix / max_value - center`, and perhaps one more. An entry is computed in f64, and then rounded once.
#[derive(Clone)]
pub struct StoredRows<'a> {
    matrix: TypedView<'a>,
    /// What bytes are divided by.
    max_value: f64,
    /// Empty if the rows are not centred.
    center: Cow<'a, [f64]>,
    /// The extra last row, or empty if there is none.
    appended: Cow<'a, [f64]>,
}

impl<'a> From<ArrayView2<'a, f64>> for StoredRows<'a> {
    fn from(rows: ArrayView2<'a, f64>) -> Self {
        Self::new(TypedView::F64(rows), 1.0)
    }
}

impl<'a> StoredRows<'a> {
    pub(crate) fn new(matrix: TypedView<'a>, max_value: f64) -> Self {
        Self { matrix, max_value, center: Cow::default(), appended: Cow::default() }
    }

    /// Centres the rows on `center`. They must not be centred yet.
    pub(crate) fn about(self, center: impl Into<Cow<'a, [f64]>>) -> Self {
        let center = center.into();
        assert!(!self.is_centred() && center.len() == self.ncols(), "the centre doesn't fit");
        Self { center, ..self }
    }

    /// Appends one row, which is neither scaled nor centred.
    pub(crate) fn with_row(self, row: Vec<f64>) -> Self {
        assert!(self.appended.is_empty() && row.len() == self.ncols(), "the row doesn't fit");
        Self { appended: row.into(), ..self }
    }

    pub(crate) fn is_centred(&self) -> bool {
        !self.center.is_empty()
    }

    pub(crate) fn nrows(&self) -> usize {
        self.matrix.dim().0 + usize::from(!self.appended.is_empty())
    }

    pub(crate) fn ncols(&self) -> usize {
        self.matrix.dim().1
    }

    pub(crate) fn view(&self) -> StoredRows<'_> {
        StoredRows { appended: Cow::Borrowed(&self.appended), ..self.rows(0..self.matrix.dim().0) }
    }

    /// Some of the stored rows.
    pub(crate) fn rows(&self, rows: Range<usize>) -> StoredRows<'_> {
        StoredRows { center: Cow::Borrowed(&self.center), ..StoredRows::new(self.matrix.rows(rows), self.max_value) }
    }

    /// The stored rows in blocks of `size`, and a shorter last one.
    pub(crate) fn blocks(&self, size: usize) -> impl Iterator<Item = StoredRows<'_>> {
        let count = self.matrix.dim().0;
        (0..count).step_by(size).map(move |first| self.rows(first..count.min(first.saturating_add(size))))
    }

    /// The rows themselves, if they need no conversion and each is contiguous.
    pub(crate) fn as_f64(&self) -> Option<ArrayView2<'_, f64>> {
        let TypedView::F64(rows) = self.matrix else { return None };
        let is_plain = !self.is_centred() && self.appended.is_empty();
        (is_plain && (rows.ncols() <= 1 || rows.is_empty() || rows.strides()[1] == 1)).then_some(rows)
    }

    pub(crate) fn to_f64(&self) -> CowArray<'_, f64, Ix2> {
        if let Some(rows) = self.as_f64() {
            return rows.into();
        }
        let mut rows = Array2::zeros((self.nrows(), self.ncols()));
        for (index, tile) in rows.axis_chunks_iter_mut(Axis(1), MAX_TILE).enumerate() {
            self.write_tile(index * MAX_TILE, tile);
        }
        rows.into()
    }

    /// Fills `tile` with the columns from `start` on.
    pub(super) fn write_tile<A: Real>(&self, start: usize, tile: ArrayViewMut2<A>) {
        static ZEROS: [f64; MAX_TILE] = [0.0; MAX_TILE];
        let columns = start..start + tile.ncols();
        let center = self.center.get(columns.clone()).unwrap_or(&ZEROS[..columns.len()]);
        let (stored, appended) = tile.split_at(Axis(0), self.matrix.dim().0);
        match self.matrix.columns(columns.clone()) {
            TypedView::U8(bytes) if self.max_value != 1.0 => divide_and_shift(bytes, self.max_value, center, stored),
            matrix => matrix.shifted_into(center, stored),
        }
        if let Some(row) = self.appended.get(columns) {
            TypedView::F64(ArrayView1::from(row).insert_axis(Axis(0))).shifted_into(&ZEROS[..row.len()], appended);
        }
    }

    /// Queues `width` entries of each row for prefetching, from `column` on. That may be beyond the row's end.
    pub(super) fn queue_prefetch<A: Real>(&self, queue: &mut PrefetchQueue<A>, column: usize, width: usize) {
        let (first, size, stride) = self.matrix.raw_layout();
        let start = first.wrapping_add(column * size);
        for row in 0..self.matrix.dim().0 as isize {
            queue.push_bytes(start.wrapping_offset(row * stride), width * size, width);
        }
    }

    /// Prefetches these columns of the rows that follow the view in memory.
    fn prefetch_below(&self, column: usize, width: usize) {
        let ((first, size, stride), rows) = (self.matrix.raw_layout(), self.matrix.dim().0 as isize);
        for row in rows..2 * rows {
            let start = first.wrapping_offset(row * stride).wrapping_add(column * size);
            (0..width * size).step_by(64).for_each(|at| prefetch(start.wrapping_add(at)));
        }
    }

    /// The mean of the rows, under weights that add up to `total`. The mean of a constant column is exact, so that
    /// centring leaves no rounding error there that could be mistaken for a direction.
    pub(crate) fn mean(&self, weights: &Array1<f64>, total: f64) -> Result<Array1<f64>> {
        let (mut mean, first) = (Array1::zeros(self.ncols()), self.rows(0..1));
        self.add_weighted_rows(weights, mean.as_slice_mut().unwrap_or_default())?;
        let rounding = self.nrows() as f64 * f64::EPSILON;
        entrywise([&mut mean], [&first.to_f64().row(0)], |[mean], [first]| {
            *mean /= total;
            *mean = if (*mean - first).abs() <= rounding * first.abs() { first } else { *mean };
        });
        Ok(mean)
    }

    /// sums += weights X. The rows are added in order, so neither batches nor threads change the result.
    pub(crate) fn add_weighted_rows(&self, weights: &Array1<f64>, sums: &mut [f64]) -> Result<()> {
        /// This many rows of a tile stay in the L1 cache.
        const ROWS: usize = 8;
        const STRIP: usize = 4 * MAX_TILE;
        assert_eq!((weights.len(), sums.len()), (self.nrows(), self.ncols()), "the shapes differ");
        let (weights, worth_threads) = (weights.view().insert_axis(Axis(0)), weights.len() * sums.len() >= 1 << 18);
        let add_strip = |index: usize, sums: &mut [f64]| {
            let mut buffer = padded_zeros(ROWS, sums.len().min(MAX_TILE));
            for (rows, weights) in self.blocks(ROWS).zip(weights.axis_chunks_iter(Axis(1), ROWS)) {
                for (start, sums) in (index * STRIP..).step_by(MAX_TILE).zip(sums.chunks_mut(MAX_TILE)) {
                    let mut tile = buffer.slice_mut(s![..rows.nrows(), ..sums.len()]);
                    rows.prefetch_below(start, sums.len());
                    rows.write_tile(start, tile.view_mut());
                    accumulate_product(ndarray::aview_mut1(sums).insert_axis(Axis(0)), weights, tile.view());
                }
            }
            Ok(())
        };
        share_out(sums.chunks_mut(STRIP).collect(), worth_threads, add_strip).map(drop)
    }
}

/// Writes `bytes / max_value - center` into `out`. Multiplying by the reciprocal and correcting once gives exactly the
/// result of a division, in a fraction of the time (Brisebarre, Muller and Raina 2004).
fn divide_and_shift<A: Real>(bytes: ArrayView2<u8>, max_value: f64, center: &[f64], mut out: ArrayViewMut2<A>) {
    let (bytes, inverse) = (bytes.reborrow(), max_value.recip());
    let bytes = if bytes.strides()[1] == 1 { bytes.into() } else { bytes.as_standard_layout() };
    vectorised_widest(
        #[inline(always)]
        move || {
            for (row, out) in bytes.rows().into_iter().zip(out.rows_mut()) {
                let (row, out) = (row.to_slice().unwrap_or_default(), out.into_slice().unwrap_or_default());
                for ((out, &byte), center) in out.iter_mut().zip(row).zip(center) {
                    let rough = f64::from(byte) * inverse;
                    let quotient = rough.mul_add(-max_value, byte.into()).mul_add(inverse, rough);
                    *out = A::round_from(quotient - center);
                }
            }
        },
    );
}
