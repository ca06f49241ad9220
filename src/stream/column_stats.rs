//! The count, mean and spread of each column of a stream.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis, Zip};
use serde::{Deserialize, Serialize};

use super::center;
use crate::Result;
use crate::linalg::{StoredRows, vectorised};

/// Sums are of differences from each column's first value. So a large mean costs no digits, and a constant column
/// has no spread at all.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ColumnStats {
    samples: usize,
    origin: Vec<f64>,
    sums: Vec<f64>,
    /// None where only the mean is wanted.
    squares: Option<Vec<f64>>,
    /// How often each column was missing. Empty while none has been.
    absent: Vec<usize>,
}

impl ColumnStats {
    /// The first batch sets the number of columns.
    pub fn new(with_spread: bool) -> Self {
        Self { squares: with_spread.then(Vec::new), ..Self::default() }
    }

    /// From sums of differences from `origin`, and of their squares.
    pub fn from_sums(samples: usize, origin: Vec<f64>, sums: Vec<f64>, squares: Vec<f64>) -> Self {
        Self { samples, origin, sums, squares: Some(squares), absent: Vec::new() }
    }

    fn begin(&mut self, batch: ArrayView2<f64>) {
        if self.samples == 0 && batch.nrows() > 0 {
            self.origin = batch.row(0).to_vec();
            self.sums = vec![0.0; batch.ncols()];
            self.squares.iter_mut().for_each(|squares| squares.resize(batch.ncols(), 0.0));
        }
    }

    /// Adds samples that have no gaps. A gap makes the sums NaN.
    pub fn add_complete(&mut self, batch: ArrayView2<f64>) {
        self.begin(batch);
        self.samples += batch.nrows();
        let (origin, sums) = (&self.origin[..], &mut self.sums[..]);
        let Some(squares) = self.squares.as_deref_mut() else {
            return center::add_rows(sums, batch.as_standard_layout().as_slice().unwrap_or_default(), origin);
        };
        vectorised(
            #[inline(always)]
            move || {
                // The rows of a batch may have room between them, but each lies in one piece.
                for row in batch.rows().into_iter().filter_map(|row| row.to_slice()) {
                    for (((sum, square), x), origin) in sums.iter_mut().zip(&mut *squares).zip(row).zip(origin) {
                        let difference = x - origin;
                        *sum += difference;
                        *square += difference * difference;
                    }
                }
            },
        );
    }

    /// The same for samples where they lie.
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

    /// Adds the entries that are not NaN.
    pub fn add_observed(&mut self, batch: ArrayView2<f64>) {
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

    pub fn is_finite(&self) -> bool {
        self.sums.iter().all(|sum| sum.is_finite())
    }

    /// Whether a column's squares overflowed, or vanished although its values differ.
    pub fn is_out_of_range(&self, at: usize) -> bool {
        let square = self.squares.as_ref().map_or(0.0, |squares| squares[at]);
        !square.is_normal() && (square != 0.0 || self.sums[at] != 0.0)
    }

    /// The columns that have had no value.
    pub fn unseen(&self) -> Vec<usize> {
        (0..self.absent.len()).filter(|&at| self.absent[at] == self.samples).collect()
    }

    /// The moments of these columns alone.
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

    /// `value` of each column's position and its number of values, or 0 where it has none.
    fn each(&self, value: impl Fn(usize, f64) -> f64) -> Array1<f64> {
        Array1::from_shape_fn(self.sums.len(), |at| match self.samples - self.absent.get(at).unwrap_or(&0) {
            0 => 0.0,
            count => value(at, count as f64),
        })
    }

    pub fn mean(&self) -> Array1<f64> {
        self.each(|at, count| self.sums[at] / count + self.origin[at])
    }

    /// Over N, as scikit-learn's StandardScaler has it.
    pub fn deviation(&self) -> Array1<f64> {
        let squares = |at: usize| self.squares.as_ref().map_or(0.0, |squares| squares[at]);
        self.each(|at, count| {
            let variance = squares(at) / count - (self.sums[at] / count).powi(2);
            // Not `max`, which would hide an overflow.
            if variance < 0.0 { 0.0 } else { variance.sqrt() }
        })
    }

    /// What standardising divides each column by, and the constant columns, for which that is 1.
    pub fn divisors(&self) -> (Array1<f64>, Vec<usize>) {
        let (mut deviation, mean) = (self.deviation(), self.mean());
        // Values that differ only by rounding are constant too.
        let is_constant = |&at: &usize| deviation[at] <= 4.0 * f64::EPSILON * mean[at].abs();
        let constant: Vec<usize> = (0..mean.len()).filter(is_constant).collect();
        constant.iter().for_each(|&at| deviation[at] = 1.0);
        (deviation, constant)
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

/// Some columns in a message: by their `names` if they have any, and else counted from 1.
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
