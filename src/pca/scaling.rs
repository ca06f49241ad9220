//! A [`Standardizer`] in the form that the product kernels take.
//!
//! The kernels multiply Z = X - 1 shift', where X holds the stored values and the shift is the centre, or a first
//! estimate of the mean. The column sums s = Z'1 then give the true mean, and the scatter about it is Z'Z - s s' / N.
//! So no pass is spent on the mean, and a large mean costs no digits. The scales are applied to the products.

use ndarray::{Array1, Array2, s};

use crate::linalg::{ComputeType, TypedView};
use crate::stream::{Batch, ColumnStats, Offset, Standardizer};

/// The number of rows whose mean is the shift.
const SHIFT_ROWS: usize = 16;

pub struct Scaling {
    /// A stored value is this many times the value that it stands for: 255 for most 8-bit images.
    max_value: f64,
    /// What each column of Z is multiplied by.
    pub weight: Array1<f64>,
    pub is_standardised: bool,
    /// The centre in stored units. None for the mean, which the pass is to find.
    center: Option<Vec<f64>>,
}

impl Scaling {
    /// For samples of `width` columns. With `finds_mean`, the standardizer's own centre is not used.
    pub fn new(standardizer: &Standardizer, width: usize, max_value: Option<f64>, finds_mean: bool) -> Self {
        let max_value = max_value.unwrap_or(1.0);
        let deviation = standardizer.deviation.clone().unwrap_or_else(|| Array1::ones(width));
        Self {
            max_value,
            weight: (deviation * max_value).recip(),
            is_standardised: standardizer.deviation.is_some(),
            center: (!finds_mean).then(|| (standardizer.center(width) * max_value).to_vec()),
        }
    }

    pub fn finds_mean(&self) -> bool {
        self.center.is_none()
    }

    /// Calls `work` with a batch's values in stored units. In a mixed input, a part that is not stored as the first
    /// one is has to be converted.
    pub(super) fn in_stored_units<T>(&self, batch: &Batch, work: impl FnOnce(TypedView) -> T) -> T {
        match batch.max_value == self.max_value {
            true => work(batch.values),
            false => work(TypedView::F64((&batch.rows().to_f64() * self.max_value).view())),
        }
    }

    /// The shift for these values: the centre, or the mean of a few rows from all over them.
    pub(super) fn shift(&self, values: TypedView, floats: ComputeType) -> Vec<f64> {
        let (rows, dim) = values.dim();
        self.center.clone().unwrap_or_else(|| {
            // Summing differences from the first row leaves a constant column's value exact.
            let (mut row, mut sums, count) = (Array2::zeros((1, dim)), Array1::zeros(dim), rows.min(SHIFT_ROWS));
            values.rows(0..1).shifted_into::<f64>(&vec![0.0; dim], row.view_mut());
            let first = row.row(0).to_vec();
            for at in (1..count).map(|number| number * (rows - 1) / (count - 1)) {
                values.rows(at..at + 1).shifted_into(&first, row.view_mut());
                sums += &row.slice(s![0, ..]);
            }
            // The kernels are fastest where they can subtract the shift in f32.
            let in_f32 = floats == ComputeType::F32 && values.fits_f32();
            let rounded = |mean: f64| if in_f32 { f64::from(mean as f32) } else { mean };
            first.iter().zip(sums).map(|(first, sum): (_, f64)| rounded(first + sum / count as f64)).collect()
        })
    }

    /// The vector g for which the scatter of the standardised samples is that of Z diag(weight), less g g'.
    pub(super) fn mean_correction(&self, stats: &ColumnStats) -> Array1<f64> {
        &stats.sums() * &self.weight * if self.finds_mean() { (stats.samples() as f64).sqrt().recip() } else { 0.0 }
    }

    /// The sum of the squares of all standardised entries.
    pub fn total_squares(&self, stats: &ColumnStats) -> f64 {
        let columns = &stats.squares() * &self.weight * &self.weight - self.mean_correction(stats).pow2();
        // Not `max`, which would hide a NaN.
        columns.mapv_into(|sum| if sum < 0.0 { 0.0 } else { sum }).sum()
    }

    /// The statistics of the values that the stored ones stand for.
    pub fn in_data_units(&self, stats: &ColumnStats) -> ColumnStats {
        let unit = self.max_value;
        let mut scaled = ColumnStats::about(stats.origin().iter().map(|origin| origin / unit).collect());
        scaled.add_sums(stats.samples(), (&stats.sums() / unit).view(), (&stats.squares() / unit.powi(2)).view());
        scaled
    }

    /// `first` as it is after these samples. With `moving`, further samples would move the mean on.
    pub fn standardizer_after(&self, first: &Standardizer, stats: &ColumnStats, moving: bool) -> Standardizer {
        let mean = || stats.mean() * self.max_value.recip();
        let offset = match self.center {
            Some(_) => first.offset.clone(),
            None if moving => Offset::running_after(mean(), stats.samples()),
            None => Offset::Fixed(mean()),
        };
        Standardizer { offset, samples: stats.samples(), ..first.clone() }
    }
}
