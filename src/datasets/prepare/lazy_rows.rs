//! Rows of a matrix that are converted, damaged, centred and scaled a batch at a time.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, ArrayView2};

use super::damage::Damage;
use super::data_matrix::DataMatrix;
use crate::io::limits::batch_rows;
use crate::io::values::Values;
use crate::stream::center;
use crate::stream::center::{Center, Running, Visit};
use crate::{Error, Result};

/// The steps are taken in the order of the fields.
#[derive(Clone)]
pub struct LazyRows {
    pub matrix: Arc<DataMatrix>,
    pub rows: Arc<Vec<usize>>,
    /// The columns that are kept, unless all are.
    pub columns: Option<Arc<[usize]>>,
    pub damage: Option<Arc<Damage>>,
    pub centring: Centring,
    pub divisors: Option<Arc<Array1<f64>>>,
}

#[derive(Clone)]
pub enum Centring {
    None,
    Fixed(Array1<f64>),
    /// The first sample becomes zero, which keeps the count and the labels in step.
    Running,
}

impl LazyRows {
    pub fn new(matrix: &Arc<DataMatrix>, rows: Vec<usize>) -> Self {
        Self {
            matrix: matrix.clone(),
            rows: Arc::new(rows),
            columns: None,
            damage: None,
            centring: Centring::None,
            divisors: None,
        }
    }

    pub fn all(matrix: &Arc<DataMatrix>) -> Self {
        Self::new(matrix, (0..matrix.ids.len()).collect())
    }

    pub fn dim(&self) -> usize {
        self.columns.as_ref().map_or(self.matrix.dim(), |columns| columns.len())
    }

    pub fn center(&self, kind: Center) -> Result<Array1<f64>> {
        let (walk, dim) = (|visit: Visit| self.for_each(visit), self.dim());
        match kind {
            Center::None => Ok(Array1::zeros(dim)),
            Center::Mean | Center::Running => center::mean(&walk, dim),
            Center::Median => center::median(&walk, dim, self.matrix.source.info().max_value),
        }
    }

    pub fn for_each(&self, visit: Visit) -> Result<()> {
        self.walk(0..self.rows.len(), visit)
    }

    pub fn walk(&self, range: Range<usize>, visit: Visit) -> Result<()> {
        let dim = self.dim();
        let mut running = matches!(self.centring, Centring::Running).then(|| Running::new(dim));
        let mut batch = vec![0.0; dim * batch_rows(dim).min(range.len()).max(1)];
        let mut whole_row = vec![0.0; if self.columns.is_some() { self.matrix.dim() } else { 0 }];
        // A running mean needs the samples before the range too.
        let (mut at, mut filled) = (if running.is_some() { 0 } else { range.start }, 0);
        self.matrix.walk(&self.rows[at..range.end], |values, start| {
            let row = &mut batch[filled * dim..][..dim];
            self.decode(self.rows[at], (values, start), &mut whole_row, row);
            if let Some(running) = &mut running {
                running.center(row);
            }
            if let Some(divisors) = &self.divisors {
                row.iter_mut().zip(divisors.iter()).for_each(|(x, divisor)| *x /= divisor);
            }
            filled += usize::from(at >= range.start);
            at += 1;
            if filled * dim == batch.len() || (at == range.end && filled > 0) {
                visit(ArrayView2::from_shape((std::mem::take(&mut filled), dim), &batch).map_err(Error::invalid)?)?;
            }
            Ok(())
        })
    }

    /// The kept columns of a row, damaged, and less any fixed centre.
    fn decode(&self, row: usize, (values, start): (&Values, usize), whole_row: &mut [f64], out: &mut [f64]) {
        let center = if let Centring::Fixed(center) = &self.centring { center.as_slice() } else { None };
        match (&self.columns, &self.damage) {
            (None, None) => return values.decode(start, center, out),
            (None, Some(_)) => values.decode(start, None, out),
            (Some(columns), _) => {
                values.decode(start, None, whole_row);
                out.iter_mut().zip(columns.iter()).for_each(|(x, &column)| *x = whole_row[column]);
            }
        }
        if let Some(damage) = &self.damage {
            damage.apply(self.matrix.ids[row], out);
        }
        out.iter_mut().zip(center.unwrap_or_default()).for_each(|(x, center)| *x -= center);
    }
}
