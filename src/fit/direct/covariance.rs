//! The D x D scatter matrix of the prepared samples, in one pass.

use ndarray::{Array2, Zip};

use super::columns::{Columns, Sums};
use super::samples::{Next, Samples, Stop};
use crate::Result;
use crate::linalg::{BYTE_SHIFT, ComputeType, Syrk, SyrkOperand, TypedView};

/// A pass that may be under way.
pub struct Covariance<'a> {
    columns: &'a Columns,
    operands: ComputeType,
    triangle: Syrk,
    /// The shift and the count, from the first slab on.
    sums: Option<Sums>,
}

impl<'a> Covariance<'a> {
    pub fn new(columns: &'a Columns, operands: ComputeType) -> Self {
        Self { columns, operands, triangle: Syrk::new(columns.weight.len(), operands), sums: None }
    }

    /// Gives the number of bad frames left out, or nothing as soon as the samples prove unfit for this arithmetic.
    pub fn read(&mut self, samples: &Samples, stop: Stop, mut after_slab: impl FnMut(&Self)) -> Result<Option<usize>> {
        let mut is_fit = true;
        let skipped = samples.slabs(stop, |cells| {
            is_fit = self.add(cells);
            if is_fit {
                after_slab(self);
            }
            Ok(if is_fit { Next::More } else { Next::Enough })
        })?;
        Ok(is_fit.then_some(skipped))
    }

    fn add(&mut self, cells: TypedView) -> bool {
        let in_bytes = self.operands == ComputeType::Bytes;
        if in_bytes && !matches!(cells, TypedView::U8(_)) {
            return false;
        }
        let sums = self.sums.get_or_insert_with(|| self.columns.begin(cells, self.operands));
        if in_bytes {
            sums.shift.fill(BYTE_SHIFT);
        }
        self.triangle.add(SyrkOperand { cells, shift: &sums.shift, weight: None, gram: false });
        sums.count += cells.dim().0;
        self.triangle.sums().sum().is_finite()
    }

    /// Of the samples so far, if there are any.
    pub fn scatter(&self) -> Option<(Array2<f64>, Sums)> {
        let mut scatter = self.triangle.product();
        let sums = Sums { sums: self.triangle.sums(), squares: scatter.diag().to_owned(), ..self.sums.clone()? };
        let (weight, gap) = (&self.columns.weight, self.columns.gap(&sums));
        for (i, row) in scatter.rows_mut().into_iter().enumerate() {
            let (own_weight, own_gap) = (weight[i], gap[i]);
            Zip::from(row)
                .and(weight)
                .and(&gap)
                .for_each(|x, weight, gap| *x = *x * (own_weight * weight) - own_gap * gap);
        }
        Some((scatter, sums))
    }
}
