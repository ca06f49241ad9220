//! The count, mean and standard deviation of each column of a stream. NaN entries are left out.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis, Zip, aview1};
use serde::{Deserialize, Serialize};

use super::batcher::Replay;
use crate::Result;
use crate::io::values::all_finite;
use crate::linalg::{StoredRows, vectorised};

/// The sums are of differences from an origin near the data, mostly each column's first value. So a large mean costs
/// no digits, and a constant column has a standard deviation of exactly 0.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ColumnStats {
    samples: usize,
    origin: Vec<f64>,
    sums: Vec<f64>,
    /// The sums of the squared differences. None where only the mean is wanted.
    squares: Option<Vec<f64>>,
    /// How often each column was missing. Empty while none has been.
    absent: Vec<usize>,
}

/// What standardising divides the columns by.
pub struct Scales {
    /// The standard deviation of each column, or 1 where it is constant.
    pub divisors: Array1<f64>,
    pub constant: Vec<usize>,
}

impl ColumnStats {
    /// The first batch sets the number of columns and the origin.
    pub fn new(with_squares: bool) -> Self {
        Self { squares: with_squares.then(Vec::new), ..Self::default() }
    }

    /// The statistics of these samples, from one pass.
    pub fn of(samples: Replay, with_squares: bool) -> Result<Self> {
        let mut stats = Self::new(with_squares);
        samples(&mut |batch| {
            stats.add(batch);
            Ok(())
        })?;
        Ok(stats)
    }

    /// No samples yet, for a kernel that takes its sums about this origin and gives them to `add_sums`.
    pub fn about(origin: Vec<f64>) -> Self {
        let zeros = vec![0.0; origin.len()];
        Self { samples: 0, origin, sums: zeros.clone(), squares: Some(zeros), absent: Vec::new() }
    }

    /// Adds complete samples by the sums of their differences from the origin, and of the squares of those.
    pub fn add_sums(&mut self, samples: usize, sums: ArrayView1<f64>, squares: ArrayView1<f64>) {
        self.samples += samples;
        self.sums.iter_mut().zip(sums).for_each(|(sum, more)| *sum += more);
        self.squares.iter_mut().flatten().zip(squares).for_each(|(sum, more)| *sum += more);
    }

    fn begin(&mut self, batch: ArrayView2<f64>) {
        if self.samples == 0 && batch.nrows() > 0 {
            self.origin = batch.row(0).to_vec();
            self.sums = vec![0.0; batch.ncols()];
            self.squares.iter_mut().for_each(|squares| squares.resize(batch.ncols(), 0.0));
        }
    }

    /// Adds samples that may have missing entries.
    pub fn add(&mut self, batch: ArrayView2<f64>) {
        let rows = batch.as_standard_layout();
        match self.absent.is_empty() && all_finite(rows.as_slice().unwrap_or_default()) {
            true => self.add_complete(rows.view()),
            false => self.add_observed(batch),
        }
    }

    /// Adds complete samples in their stored type. A missing entry makes its column's sums NaN.
    pub fn add_stored(&mut self, batch: &StoredRows) -> Result<()> {
        if self.squares.is_some() || batch.is_centred() || batch.nrows() == 0 {
            self.add_complete(batch.to_f64().view());
            return Ok(());
        }
        if self.samples == 0 {
            self.begin(batch.rows(0..1).to_f64().view());
        }
        self.samples += batch.nrows();
        batch.view().about(&self.origin[..]).add_weighted_rows(&Array1::ones(batch.nrows()), &mut self.sums)
    }

    /// The rows are added in order, so the size of the batches changes no bit.
    fn add_complete(&mut self, batch: ArrayView2<f64>) {
        self.begin(batch);
        self.samples += batch.nrows();
        let (origin, sums, mut squares) = (&self.origin[..], &mut self.sums[..], self.squares.as_deref_mut());
        vectorised(
            #[inline(always)]
            move || {
                // The rows of a batch may be padded, but each is contiguous.
                for row in batch.rows().into_iter().filter_map(|row| row.to_slice()) {
                    for ((sum, x), origin) in sums.iter_mut().zip(row).zip(origin) {
                        *sum += x - origin;
                    }
                    for ((square, x), origin) in
                        squares.as_deref_mut().unwrap_or_default().iter_mut().zip(row).zip(origin)
                    {
                        *square += (x - origin) * (x - origin);
                    }
                }
            },
        );
    }

    /// Adds the entries that are not NaN.
    fn add_observed(&mut self, batch: ArrayView2<f64>) {
        self.begin(batch);
        self.absent.resize(self.sums.len(), 0);
        for row in batch.rows() {
            for (at, &x) in row.iter().enumerate() {
                if x.is_nan() {
                    self.absent[at] += 1;
                    continue;
                }
                if self.origin[at].is_nan() {
                    self.origin[at] = x;
                }
                let difference = x - self.origin[at];
                self.sums[at] += difference;
                self.squares.iter_mut().for_each(|squares| squares[at] += difference * difference);
            }
        }
        self.samples += batch.nrows();
    }

    pub fn samples(&self) -> usize {
        self.samples
    }

    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// For each column, the sum of the differences from the origin.
    pub fn sums(&self) -> ArrayView1<'_, f64> {
        aview1(&self.sums)
    }

    /// For each column, the sum of the squared differences from the origin. Empty if only the mean was wanted.
    pub fn squares(&self) -> ArrayView1<'_, f64> {
        aview1(self.squares.as_deref().unwrap_or_default())
    }

    /// Whether the sums are finite. After `add_stored`, that proves that every entry was.
    pub fn is_finite(&self) -> bool {
        all_finite(&self.sums)
    }

    /// The columns that have had no value.
    pub fn empty_columns(&self) -> Vec<usize> {
        (0..self.absent.len()).filter(|&at| self.absent[at] == self.samples).collect()
    }

    /// The statistics of these columns alone.
    pub fn select(&self, columns: &[usize]) -> Self {
        let pick = |all: &Vec<f64>| ArrayView1::from(all).select(Axis(0), columns).to_vec();
        Self {
            samples: self.samples,
            origin: pick(&self.origin),
            sums: pick(&self.sums),
            squares: self.squares.as_ref().map(pick),
            absent: columns.iter().filter_map(|&at| self.absent.get(at).copied()).collect(),
        }
    }

    /// Calls `value` with each column and its number of values. A column with no values gets 0.
    fn each(&self, value: impl Fn(usize, f64) -> f64) -> Array1<f64> {
        Array1::from_shape_fn(self.sums.len(), |at| match self.samples - self.absent.get(at).unwrap_or(&0) {
            0 => 0.0,
            count => value(at, count as f64),
        })
    }

    pub fn mean(&self) -> Array1<f64> {
        self.each(|at, count| self.sums[at] / count + self.origin[at])
    }

    /// The standard deviation with the divisor N, as scikit-learn's StandardScaler has it.
    pub fn deviation(&self) -> Array1<f64> {
        let squares = |at: usize| self.squares.as_ref().map_or(0.0, |squares| squares[at]);
        self.each(|at, count| {
            let variance = squares(at) / count - (self.sums[at] / count).powi(2);
            // Not `max`, which would hide an overflow.
            if variance < 0.0 { 0.0 } else { variance.sqrt() }
        })
    }

    /// Fails with the first column whose squares overflowed, or underflowed although its values differ.
    pub fn scales(&self) -> Result<Scales, usize> {
        let is_out_of_range = |(square, sum): (&f64, &f64)| !square.is_normal() && (*square != 0.0 || *sum != 0.0);
        if let Some(column) = self.squares().iter().zip(&self.sums).position(is_out_of_range) {
            return Err(column);
        }
        let (mut divisors, mean) = (self.deviation(), self.mean());
        // Values that differ only by rounding are constant too.
        let is_constant = |&at: &usize| divisors[at] <= 4.0 * f64::EPSILON * mean[at].abs();
        let constant: Vec<usize> = (0..mean.len()).filter(is_constant).collect();
        constant.iter().for_each(|&at| divisors[at] = 1.0);
        Ok(Scales { divisors, constant })
    }

    /// For each column, the sum of the squared differences from `center`. A missing entry counts as an average one.
    pub fn scatter_about(&self, center: ArrayView1<f64>) -> Array1<f64> {
        let (mean, deviation) = (self.mean(), self.deviation());
        if self.samples == 0 {
            return Array1::zeros(center.len());
        }
        Zip::from(&mean)
            .and(&deviation)
            .and(center)
            .map_collect(|mean, deviation, center| self.samples as f64 * (deviation.powi(2) + (mean - center).powi(2)))
    }
}

/// `column 3`, or `7 columns (1, 2, 5, 8, 9, ...)`. Columns go by their `names` if they have any, and are else
/// counted from 1.
pub fn name_columns(columns: &[usize], names: &[String]) -> String {
    const SHOWN: usize = 5;
    let name = |&column: &usize| match names.get(column) {
        Some(name) => format!("`{}`", name.escape_debug()),
        None => (column + 1).to_string(),
    };
    let shown = columns.iter().take(SHOWN).map(name).collect::<Vec<_>>().join(", ");
    match columns.len() {
        1 => format!("column {shown}"),
        count => format!("{count} columns ({shown}{})", if count > SHOWN { ", ..." } else { "" }),
    }
}
