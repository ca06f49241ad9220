//! Products with the D x D scatter matrix, which is never formed. Each is one pass: V <- (V Z') Z, a band of rows at
//! a time, so that the second product finds the band in cache.

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::scaling::Scaling;
use crate::Result;
use crate::interrupt::Interrupt;
use crate::linalg::{ColumnStrip, ComputeType, TypedView, set_multiplied, strips};
use crate::stream::{ColumnStats, Input, PassOptions, Standardizer};

/// The entries of a batch: enough to keep all threads busy, and few enough for Ctrl-C to be heard soon.
const BATCH_ENTRIES: usize = 8 << 20;
/// A batch comes with an id for each row, which for very short rows would outweigh them.
const MOST_BATCH_ROWS: usize = 1 << 18;
/// The entries of a band, unless that would leave it too few rows.
const BAND_ENTRIES: usize = 1 << 20;

/// The scatter matrix of an input, as an operator.
pub struct Tall<'a> {
    input: &'a Input,
    /// It only leaves columns out, since `scaling` does the rest.
    columns: Standardizer,
    scaling: &'a Scaling,
    floats: ComputeType,
    interrupt: Option<&'a Interrupt>,
    /// The statistics of the stored values, which the first pass finds.
    stats: Option<ColumnStats>,
}

impl<'a> Tall<'a> {
    pub fn new(
        input: &'a Input,
        standardizer: &Standardizer,
        scaling: &'a Scaling,
        floats: ComputeType,
        interrupt: Option<&'a Interrupt>,
    ) -> Self {
        Self { input, columns: standardizer.columns_only(), scaling, floats, interrupt, stats: None }
    }

    /// The options of a pass that gives the stored values, in large batches of equal size.
    pub fn pass_options<'b>(input: &Input) -> PassOptions<'b> {
        let rows = match input.samples() {
            Some(rows) => rows.div_ceil(rows.saturating_mul(input.dim()).div_ceil(BATCH_ENTRIES).max(1)),
            None => BATCH_ENTRIES / input.dim(),
        };
        PassOptions {
            in_place: true,
            rows_in_place: Some(rows.clamp(32, MOST_BATCH_ROWS)),
            block: 32,
            ..PassOptions::default()
        }
    }

    /// Writes V times the scatter matrix of the standardised samples into `image`, which is zero.
    pub(super) fn apply(&mut self, v: ArrayView2<f64>, mut image: ArrayViewMut2<f64>) -> Result<()> {
        let Self { input, scaling, floats, interrupt, .. } = *self;
        let (is_first_pass, options) = (self.stats.is_none(), PassOptions { interrupt, ..Self::pass_options(input) });
        input.pass(options, &mut self.columns, |batch, _| {
            scaling.in_stored_units(batch, |values| {
                let stats = self.stats.get_or_insert_with(|| ColumnStats::about(scaling.shift(values, floats)));
                let z = ShiftedRows { values, shift: stats.origin(), floats };
                z.add_image(v, &scaling.weight, image.view_mut());
                if is_first_pass {
                    let [sums, squares] = z.column_sums();
                    stats.add_sums(values.dim().0, sums.view(), squares.view());
                }
            });
            Ok(())
        })?;
        image *= &scaling.weight;
        let Some(stats) = &self.stats else { return Ok(()) };
        let g = scaling.mean_correction(stats).insert_axis(Axis(0));
        set_multiplied(image, 1.0, -1.0, v.dot(&g.t()).view(), g.view())
    }

    pub(super) fn into_stats(self) -> ColumnStats {
        self.stats.unwrap_or_default()
    }
}

/// Rows of Z.
#[derive(Clone, Copy)]
pub(super) struct ShiftedRows<'a> {
    pub values: TypedView<'a>,
    pub shift: &'a [f64],
    pub floats: ComputeType,
}

impl<'a> ShiftedRows<'a> {
    pub fn strip(&self, columns: std::ops::Range<usize>) -> ColumnStrip<'a> {
        ColumnStrip::new(self.values, self.shift, columns, self.floats)
    }

    /// image += V diag(weight) Z'Z
    fn add_image(&self, v: ArrayView2<f64>, weight: &Array1<f64>, mut image: ArrayViewMut2<f64>) {
        let (rows, dim) = self.values.dim();
        let band_rows = (BAND_ENTRIES / dim).max(16 * v.nrows()).next_multiple_of(32);
        if rows < 2 * band_rows {
            return rayon::scope(|_| self.add_band(v, weight, image));
        }
        let own_image = |first: usize| {
            let (band, mut image) = (self.values.rows(first..rows.min(first + band_rows)), Array2::zeros(v.dim()));
            Self { values: band, ..*self }.add_band(v, weight, image.view_mut());
            image
        };
        let images: Vec<_> = (0..rows).into_par_iter().step_by(band_rows).with_max_len(1).map(own_image).collect();
        images.iter().for_each(|own| image += own);
    }

    fn add_band(&self, v: ArrayView2<f64>, weight: &Array1<f64>, mut image: ArrayViewMut2<f64>) {
        let strips = strips(v.ncols());
        let own_scores = |at: &std::ops::Range<usize>| {
            self.strip(at.clone()).scores((&v.slice(s![.., at.clone()]) * &weight.slice(s![at.clone()])).view())
        };
        let parts: Vec<_> = strips.par_iter().map(own_scores).collect();
        let scores = parts.into_iter().reduce(|sum, part| sum + part).unwrap_or_default();
        let pieces = split_columns(image.view_mut(), &strips);
        pieces.into_par_iter().zip(strips).for_each(|(mut piece, at)| piece += &self.strip(at).combine(scores.view()));
    }

    /// The sum of each column, and the sum of its squares.
    fn column_sums(&self) -> [Array1<f64>; 2] {
        let none = Array2::zeros((0, self.values.dim().0));
        let parts: Vec<_> = strips(self.shift.len())
            .into_par_iter()
            .map(|at| self.strip(at).combine_with_moments(none.view()).1)
            .collect();
        [0, 1].map(|which| parts.iter().flat_map(|part| &part[which]).copied().collect())
    }
}

/// Splits a matrix into the columns of each strip.
pub(super) fn split_columns<'a>(
    mut rest: ArrayViewMut2<'a, f64>,
    strips: &[std::ops::Range<usize>],
) -> Vec<ArrayViewMut2<'a, f64>> {
    let mut pieces = Vec::new();
    for strip in strips {
        let (piece, after) = rest.split_at(Axis(1), strip.len());
        pieces.push(piece);
        rest = after;
    }
    pieces
}
