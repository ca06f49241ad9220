//! Scores and distances of sparse samples, which are never centred and so stay sparse. With w = 1 / s:
//!
//! ```text
//! y = U (w x) - U (w m);   |z|^2 = |w m|^2 + the sum over stored entries of (w (x - m))^2 - (w m)^2
//! ```

use ndarray::{Array1, Array2, Axis};

use super::projector::Projector;
use super::writers::quantity::Quantity;
use crate::Result;
use crate::io::SparseChunk;
use crate::sys::memory;
use crate::terms::K;

/// A squared distance below this fraction of the terms that it is the difference of has lost too many digits.
const CANCELLATION: f64 = 1e-5;

pub struct SparseProjector<'a> {
    dense: &'a Projector<'a>,
    /// The reciprocal of each standard deviation, or 0 for an entry that is left out.
    w: Array1<f64>,
    /// D x K, so that the loadings of one entry lie together.
    loadings: Array2<f64>,
    /// The scores of the zero sample, and its |z|^2.
    origin: (Array1<f64>, f64),
}

impl<'a> SparseProjector<'a> {
    /// None for a result, or a robust projection, that needs every entry anyway.
    pub fn new(dense: &'a Projector<'a>) -> Result<Option<Self>> {
        let saved = dense.saved;
        let subspace = saved.model.subspace().filter(|_| !dense.quantity.is_sample() && !dense.is_robust());
        let Some(basis) = subspace.map(|subspace| subspace.basis()) else { return Ok(None) };
        memory::require(
            8.0 * basis.len() as f64,
            "projecting sparse samples",
            format_args!("fit a model with a lower {K}"),
        )?;
        let mut w = saved.deviation.as_ref().map_or_else(|| Array1::ones(basis.ncols()), |s| s.recip());
        saved.left_out.iter().for_each(|&entry| w[entry] = 0.0);
        let z = -(&w * &saved.mean);
        let loadings = basis.t().as_standard_layout().into_owned();
        Ok(Some(Self { dense, w, loadings, origin: (basis.dot(&z), z.dot(&z)) }))
    }

    /// A row is NaN where its sample needs the dense route.
    pub fn apply(&self, chunk: &SparseChunk) -> Array2<f64> {
        let mut results = Array2::from_elem((chunk.ids.len(), self.dense.width()), f64::NAN);
        for (mut result, (columns, values)) in results.outer_iter_mut().zip(chunk.rows()) {
            if let Some(own) = self.row(columns, values) {
                result.assign(&own);
            }
        }
        results
    }

    /// None for a sample with missing entries, or so near the subspace that its distance would be inexact.
    fn row(&self, columns: &[u32], values: &[f64]) -> Option<Array1<f64>> {
        let (mut y, mut square) = self.origin.clone();
        for (entry, &x) in columns.iter().map(|&column| column as usize).zip(values) {
            let (w, m) = (self.w[entry], self.dense.saved.mean[entry]);
            y.scaled_add(w * x, &self.loadings.row(entry));
            square += (w * (x - m)).powi(2) - (w * m).powi(2);
        }
        if square.is_nan() {
            return None;
        }
        if self.dense.quantity != Quantity::Distance {
            return Some(self.dense.finish_scores(y.insert_axis(Axis(0))).remove_axis(Axis(0)));
        }
        let outside = square - y.dot(&y);
        (outside > CANCELLATION * (square + self.origin.1))
            .then(|| Array1::from_elem(1, self.dense.finish_distance(outside)))
    }

    pub fn filled(&self, columns: &[u32], values: &[f64]) -> Array2<f64> {
        let mut sample = Array2::zeros((1, self.w.len()));
        columns.iter().zip(values).for_each(|(&column, &x)| sample[[0, column as usize]] = x);
        sample
    }
}
