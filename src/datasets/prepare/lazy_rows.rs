//! Rows of a matrix that are converted, damaged, centred and scaled a batch at a time.

use std::ops::Range;
use std::sync::Arc;

use ndarray::Array1;

use super::damage::Damage;
use super::data_matrix::DataMatrix;
use crate::Result;
use crate::io::limits::batch_rows;
use crate::stream::median::median;
use crate::stream::{Batch, BatchVisitor, Batcher, Center, ColumnStats, Offset, Standardizer};

#[derive(Clone)]
pub struct LazyRows {
    pub matrix: Arc<DataMatrix>,
    pub rows: Arc<Vec<usize>>,
    /// Damage is done to the columns that the standardizer keeps, before they are centred.
    pub damage: Option<Arc<Damage>>,
    /// The standardizer as it is before the first row. Each walk takes a copy of it.
    pub standardizer: Arc<Standardizer>,
}

impl LazyRows {
    pub fn new(matrix: &Arc<DataMatrix>, rows: Vec<usize>) -> Self {
        Self { matrix: matrix.clone(), rows: Arc::new(rows), damage: None, standardizer: Arc::default() }
    }

    pub fn all(matrix: &Arc<DataMatrix>) -> Self {
        Self::new(matrix, (0..matrix.ids.len()).collect())
    }

    pub fn dim(&self) -> usize {
        self.matrix.dim() - self.standardizer.left_out.len()
    }

    pub fn stats(&self, with_squares: bool) -> Result<ColumnStats> {
        ColumnStats::of(&|visit| self.for_each(visit), with_squares)
    }

    pub fn center(&self, kind: Center) -> Result<Array1<f64>> {
        match kind {
            Center::None => Ok(Array1::zeros(self.dim())),
            _ if self.rows.is_empty() => Ok(Array1::zeros(self.dim())),
            Center::Mean | Center::Running => Ok(self.stats(false)?.mean()),
            Center::Median => median(&|visit| self.for_each(visit), self.dim(), self.matrix.source.info().max_value),
        }
    }

    pub fn for_each(&self, visit: BatchVisitor) -> Result<()> {
        self.walk(0..self.rows.len(), visit)
    }

    pub fn walk(&self, range: Range<usize>, visit: BatchVisitor) -> Result<()> {
        let (mut standardizer, size) =
            (Standardizer::clone(&self.standardizer), batch_rows(self.dim()).min(range.len()));
        // A running mean needs the samples before the range too.
        let first = if matches!(standardizer.offset, Offset::Running { .. }) { 0 } else { range.start };
        let mut receive = |batch: &Batch, _: &Standardizer| visit(batch.rows().to_f64().view());
        let (mut batcher, mut at) =
            (Batcher::new(self.matrix.dim(), size.max(1), &mut standardizer, &mut receive), first);
        self.matrix.walk(&self.rows[first..range.end], |values, start| {
            let place = at;
            at += 1;
            let damage = self
                .damage
                .as_ref()
                .map(|damage| |row: &mut [f64]| damage.apply(self.matrix.ids[self.rows[place]], row));
            let edit = damage.as_ref().map(|damage| damage as &dyn Fn(&mut [f64]));
            match place >= range.start {
                true => batcher.push(values, start, edit),
                false => batcher.standardise(values, start, edit).map(drop),
            }
        })?;
        batcher.flush()
    }
}
