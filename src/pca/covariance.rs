//! The D x D scatter matrix of the standardised samples, summed in one pass.

use ndarray::{Array2, Zip};

use super::scaling::Scaling;
use crate::linalg::{BYTE_SHIFT, ComputeType, Syrk, SyrkOperand, TypedView};
use crate::stream::{Batch, ColumnStats};
use crate::{Error, Result};

pub struct CovarianceSum<'a> {
    scaling: &'a Scaling,
    compute_type: ComputeType,
    syrk: Syrk,
    /// Empty until the first batch has set it.
    shift: Vec<f64>,
    samples: usize,
}

impl<'a> CovarianceSum<'a> {
    pub fn new(scaling: &'a Scaling, compute_type: ComputeType) -> Self {
        let syrk = Syrk::new(scaling.weight.len(), compute_type);
        Self { scaling, compute_type, syrk, shift: Vec::new(), samples: 0 }
    }

    /// Fails with [`Error::Diverged`] as soon as the samples prove unfit for the type of the products.
    pub fn add(&mut self, batch: &Batch) -> Result<()> {
        self.scaling.in_stored_units(batch, |values| {
            let in_integers = self.compute_type == ComputeType::Bytes;
            if in_integers && !matches!(values, TypedView::U8(_)) {
                return Err(Error::Diverged("not all samples are bytes".into()));
            }
            if self.shift.is_empty() {
                self.shift = match in_integers {
                    true => vec![BYTE_SHIFT; values.dim().1],
                    false => self.scaling.shift(values, self.compute_type),
                };
            }
            self.syrk.add(SyrkOperand { values, shift: &self.shift, weight: None, gram: false });
            self.samples += values.dim().0;
            match self.syrk.sums().sum().is_finite() {
                true => Ok(()),
                false => Err(Error::Diverged("the sums of the columns are not finite".into())),
            }
        })
    }

    /// The scatter matrix of the samples so far and the statistics of their stored values, if there are any samples.
    pub fn scatter(&self) -> Option<(Array2<f64>, ColumnStats)> {
        if self.samples == 0 {
            return None;
        }
        let (mut scatter, mut stats) = (self.syrk.product(), ColumnStats::about(self.shift.clone()));
        stats.add_sums(self.samples, self.syrk.sums().view(), scatter.diag());
        let (weight, g) = (&self.scaling.weight, self.scaling.mean_correction(&stats));
        for (i, row) in scatter.rows_mut().into_iter().enumerate() {
            let (weight_i, g_i) = (weight[i], g[i]);
            Zip::from(row).and(weight).and(&g).for_each(|x, weight_j, g_j| *x = *x * (weight_i * weight_j) - g_i * g_j);
        }
        Some((scatter, stats))
    }
}
