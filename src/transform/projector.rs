//! A model's answer for a batch of samples. With mean m, deviations s, basis U and scores y:
//!
//! ```text
//! z = (x - m) / s;   y = U z;   reconstruction = m + s U'y;   residual = s (z - U'y);   distance = |z - U'y|
//! ```

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::writers::quantity::{Projection, Quantity};
use crate::error::bail;
use crate::estimators::{Method, Params, Registry};
use crate::store::SavedModel;
use crate::terms::{AXES, K};
use crate::{Error, Result, Subspace};

/// The rows that one thread projects robustly at a time. It is fixed, so the number of threads changes no bit.
const ROBUST_ROWS: usize = 4;

pub struct Projector<'a> {
    pub saved: &'a SavedModel,
    pub quantity: Quantity,
    /// The method whose fit replaces least squares.
    robust: Option<(&'a Method, Params)>,
    /// The factor that the samples were read with, which results in their units lose again.
    pub scale: f64,
}

impl<'a> Projector<'a> {
    pub fn new(
        saved: &'a SavedModel,
        quantity: Quantity,
        projection: Option<Projection>,
        scale: f64,
        registry: &'a Registry,
    ) -> Result<Self> {
        let is_kernel = saved.model.subspace().is_none();
        if is_kernel && !quantity.is_coordinates() {
            bail!("a kernel model has no way back to the samples, so no {}: fit a linear method", quantity.name());
        }
        if is_kernel && projection == Some(Projection::Robust) {
            bail!("a kernel model has no robust projection: leave --projection out");
        }
        match &saved.variance {
            None if quantity == Quantity::Whitened => {
                bail!("whitening needs the variance along each axis, which this model lacks: fit it with {AXES}")
            }
            Some(variance) if quantity == Quantity::Whitened && variance.iter().any(|&variance| variance <= 0.0) => {
                bail!("an axis of this model has no variance, so it can't be whitened: fit it with a lower {K}")
            }
            _ => {}
        }
        let own = registry.get(&saved.algorithm).ok().filter(|method| method.projects_robustly() && !is_kernel);
        // Scores are a product with the basis unless more is asked for, so that any program can compute them.
        let is_robust = projection.map_or(own.is_some() && !quantity.is_coordinates(), |how| how == Projection::Robust);
        let robust = match own {
            _ if !is_robust => None,
            Some(method) => Some((method, method.check(serde_json::from_str(&saved.params).map_err(Error::invalid)?)?)),
            None => {
                let pcp = registry.get("pcp")?;
                Some((pcp, pcp.check(BTreeMap::new())?))
            }
        };
        Ok(Self { saved, quantity, robust, scale })
    }

    pub fn is_robust(&self) -> bool {
        self.robust.is_some()
    }

    /// The numbers in one result.
    pub fn width(&self) -> usize {
        match self.quantity {
            Quantity::Scores | Quantity::Whitened => self.saved.model.rank(),
            Quantity::Reconstruction | Quantity::Residual => self.saved.model.dim(),
            Quantity::Distance => 1,
        }
    }

    /// The entries that the model uses and that this sample lacks.
    pub fn gaps<'s>(&'s self, sample: ArrayView1<'s, f64>) -> impl Iterator<Item = usize> + 's {
        let is_gap = move |entry: &usize| sample[*entry].is_nan() && self.saved.left_out.binary_search(entry).is_err();
        (0..sample.len()).filter(is_gap)
    }

    /// The entries that the model uses.
    pub fn used_entries(&self) -> usize {
        self.saved.model.dim() - self.saved.left_out.len()
    }

    /// One result for each sample. NaN marks a missing entry, and a sample with no other gives NaN.
    pub fn apply(&self, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut z = self.saved.prepare(samples);
        let is_empty = |row: &usize| self.gaps(samples.row(*row)).count() == self.used_entries();
        let first_used = (0..).find(|entry| self.saved.left_out.binary_search(entry).is_err()).unwrap_or(0);
        let empty: Vec<usize> = (0..z.nrows()).filter(|&row| z[[row, first_used]].is_nan()).filter(is_empty).collect();
        empty.iter().for_each(|&row| z.row_mut(row).fill(0.0));
        let mut results = match self.saved.model.subspace() {
            None => self.finish_scores(self.saved.model.transform(z.view())?),
            Some(subspace) => self.linear(subspace, z)?,
        };
        empty.iter().for_each(|&row| results.row_mut(row).fill(f64::NAN));
        Ok(results)
    }

    fn linear(&self, subspace: &Subspace, z: Array2<f64>) -> Result<Array2<f64>> {
        let y = self.coordinates(subspace, z.view())?;
        if self.quantity.is_coordinates() {
            return Ok(self.finish_scores(y));
        }
        let explained = y.dot(&subspace.basis());
        Ok(match self.quantity {
            Quantity::Reconstruction => self.in_own_units(explained, Some(&self.saved.mean)),
            Quantity::Residual => self.in_own_units(z - explained, None),
            _ => {
                let length = |(z, explained): (ArrayView1<f64>, ArrayView1<f64>)| {
                    let observed = z.iter().zip(explained).filter(|(z, _)| !z.is_nan());
                    self.finish_distance(observed.map(|(z, explained)| (z - explained).powi(2)).sum())
                };
                Array1::from_iter(z.outer_iter().zip(explained.outer_iter()).map(length)).insert_axis(Axis(1))
            }
        })
    }

    fn coordinates(&self, subspace: &Subspace, z: ArrayView2<f64>) -> Result<Array2<f64>> {
        let Some((method, params)) = &self.robust else { return subspace.coordinates(z) };
        let parts: Vec<_> = z.axis_chunks_iter(Axis(0), ROBUST_ROWS).collect();
        let parts = parts.par_iter().map(|&part| method.coordinates(params, subspace, part));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        ndarray::concatenate(Axis(0), &parts.iter().map(|part| part.view()).collect::<Vec<_>>()).map_err(Error::invalid)
    }

    pub fn finish_scores(&self, scores: Array2<f64>) -> Array2<f64> {
        match (&self.saved.variance, self.quantity) {
            (Some(variance), Quantity::Whitened) => scores / variance.sqrt(),
            _ => scores,
        }
    }

    /// A standardised model measures in deviations, which no scale changes.
    pub fn finish_distance(&self, square: f64) -> f64 {
        square.sqrt() / if self.saved.deviation.is_some() { 1.0 } else { self.scale }
    }

    fn in_own_units(&self, mut rows: Array2<f64>, mean: Option<&Array1<f64>>) -> Array2<f64> {
        if let Some(deviation) = &self.saved.deviation {
            rows *= deviation;
        }
        if let Some(mean) = mean {
            rows += mean;
        }
        for &entry in &self.saved.left_out {
            rows.column_mut(entry).fill(f64::NAN);
        }
        rows / self.scale
    }
}
