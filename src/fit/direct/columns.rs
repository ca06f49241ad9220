//! From stored cells X to prepared samples, and the sums of the columns that a pass finds on its way.
//!
//! Products are of Z = X - 1 shift', where the shift is a first estimate of the mean. The sums s = Z'1 then give
//! the true mean, and the scatter about it is Z'Z - s s' / N. So no pass is spent on the mean, and a large one costs
//! no digits.

use ndarray::{Array1, Array2, s};

use crate::linalg::{ComputeType, TypedView};
use crate::stream::{Center, Input, Offset, Preparation};

/// The rows whose mean is the shift.
const SPREAD_ROWS: usize = 16;

pub struct Columns {
    /// What a stored 1 stands for.
    unit: f64,
    /// What a centred cell is multiplied by.
    pub weight: Array1<f64>,
    pub is_standardised: bool,
    /// In stored units. None for the mean, which is still to be found.
    center: Option<Vec<f64>>,
}

/// Of the columns of Z.
#[derive(Clone)]
pub struct Sums {
    pub shift: Vec<f64>,
    pub count: usize,
    pub sums: Array1<f64>,
    pub squares: Array1<f64>,
}

impl Columns {
    /// `survey` has the deviations, and any centre other than the mean.
    pub fn new(input: &Input, center: Center, survey: &Preparation) -> Self {
        let (dim, max_value) = (input.dim(), input.info().max_value.unwrap_or(1.0));
        let deviation = survey.deviation.clone().unwrap_or_else(|| Array1::ones(dim));
        Self {
            unit: max_value.recip(),
            weight: (deviation * max_value).recip(),
            is_standardised: survey.deviation.is_some(),
            center: (!matches!(center, Center::Mean | Center::Running))
                .then(|| (survey.center(dim) * max_value).to_vec()),
        }
    }

    /// For `dim` columns that have been weighed, and shifted by any fixed centre.
    pub fn plain(&self, dim: usize) -> Self {
        let center = self.center.as_ref().map(|_| vec![0.0; dim]);
        Self { unit: 1.0, weight: Array1::ones(dim), is_standardised: false, center }
    }

    pub fn seeks_mean(&self) -> bool {
        self.center.is_none()
    }

    /// No sums yet, and a shift from rows all over these cells.
    pub fn begin(&self, cells: TypedView, operands: ComputeType) -> Sums {
        let (rows, dim) = cells.dim();
        let shift = self.center.clone().unwrap_or_else(|| {
            // Differences from one row leave a constant column's value exactly.
            let (mut row, mut sums, count) = (Array2::zeros((1, dim)), Array1::zeros(dim), rows.min(SPREAD_ROWS));
            cells.rows(0..1).shifted_into::<f64>(&vec![0.0; dim], row.view_mut());
            let first = row.row(0).to_vec();
            for at in (1..count).map(|number| number * (rows - 1) / (count - 1)) {
                cells.rows(at..at + 1).shifted_into(&first, row.view_mut());
                sums += &row.slice(s![0, ..]);
            }
            // The kernels are fastest where they can shift in f32.
            let in_f32 = operands == ComputeType::F32 && cells.fits_f32();
            let rounded = |mean: f64| if in_f32 { f64::from(mean as f32) } else { mean };
            first.iter().zip(sums).map(|(first, sum): (_, f64)| rounded(first + sum / count as f64)).collect()
        });
        Sums { shift, count: 0, sums: Array1::zeros(dim), squares: Array1::zeros(dim) }
    }

    /// The vector g for which the scatter of the prepared samples is that of Z diag(weight), less g g'.
    pub fn gap(&self, sums: &Sums) -> Array1<f64> {
        &sums.sums * &self.weight * if self.seeks_mean() { (sums.count as f64).sqrt().recip() } else { 0.0 }
    }

    /// The sum of the squares of each prepared column.
    pub fn squares(&self, sums: &Sums) -> Array1<f64> {
        (&sums.squares * &self.weight * &self.weight - self.gap(sums).pow2())
            .mapv_into(|sum| if sum < 0.0 { 0.0 } else { sum })
    }

    /// The deviation of each column about its own mean.
    pub fn deviation(&self, sums: &Sums) -> Array1<f64> {
        let count = sums.count as f64;
        (&sums.squares / count - (&sums.sums / count).pow2()).sqrt() * self.unit
    }

    /// `survey` with its centre and its count. With `moving`, more samples would move the mean on.
    pub fn preparation(&self, survey: &Preparation, sums: &Sums, moving: bool) -> Preparation {
        let mean = || (&sums.sums / sums.count as f64 + ndarray::aview1(&sums.shift)) * self.unit;
        let offset = match self.center {
            Some(_) => survey.offset.clone(),
            None if moving => Offset::running_after(mean(), sums.count),
            None => Offset::Fixed(mean()),
        };
        Preparation { left_out: Vec::new(), offset, deviation: survey.deviation.clone(), samples: sums.count }
    }
}
