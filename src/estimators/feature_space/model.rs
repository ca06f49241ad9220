//! What a kernel method learns.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use ndarray::{ArcArray2, Array1, Array2, ArrayView2, Axis};

use super::fourier::fourier_features;
use super::kernel::Kernel;
use crate::{Result, linalg};

/// A subspace of a kernel's feature space. A sample's scores are linear in its kernel values with
/// some stored samples, or in its random features.
#[derive(Clone, Debug, PartialEq)]
pub struct KernelModel {
    pub(in crate::estimators) kernel: Kernel,
    pub(in crate::estimators) map: FeatureMap,
    /// scores = `weights` map(x) - `offset`
    pub(in crate::estimators) weights: Array2<f64>,
    pub(in crate::estimators) offset: Array1<f64>,
}

/// The features of a sample that its scores are linear in.
#[derive(Clone, Debug, PartialEq)]
pub enum FeatureMap {
    /// The kernel values with these samples.
    Points(Array2<f64>),
    /// The cosines and sines of the products with these rows.
    Frequencies(ArcArray2<f64>),
    /// The scores from a model that lives in another process.
    External(Arc<dyn Transformer>),
}

/// A model that can only be asked for scores.
pub trait Transformer: Debug + Send + Sync + RefUnwindSafe {
    fn dim(&self) -> usize;
    fn transform(&self, samples: ArrayView2<f64>) -> Result<Array2<f64>>;
}

impl PartialEq for dyn Transformer {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::addr_eq(self, other)
    }
}

/// Samples are mapped this many at a time, which bounds the memory.
pub const CHUNK: usize = 256;

impl KernelModel {
    /// The exact kernel between all rows of `a` and of `b`, also for a model on random features.
    pub(crate) fn gram(&self, a: ArrayView2<f64>, b: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.kernel.gram(a, b)
    }

    /// Names the exact kernel and its width. Two models have the same kernel exactly when this text is equal.
    pub(crate) fn kernel_id(&self) -> String {
        match self.kernel {
            Kernel::Gaussian { sigma } => format!("gaussian, sigma = {sigma}"),
            Kernel::Laplacian { sigma } => format!("laplacian, sigma = {sigma}"),
            Kernel::Polynomial { degree } => format!("polynomial, degree = {degree}"),
            Kernel::Linear => "linear".to_owned(),
        }
    }

    /// The model of a `basis` in the coordinates L^-1 k(x), where L L' is the Gram matrix of the `points`.
    pub(in crate::estimators) fn from_coordinates(
        kernel: Kernel,
        points: Array2<f64>,
        lower: ArrayView2<f64>,
        basis: ArrayView2<f64>,
        offset: Array1<f64>,
    ) -> Self {
        let weights = linalg::solve_lower_from_right(lower, basis.to_owned());
        Self { kernel, map: FeatureMap::Points(points), weights, offset }
    }

    pub(crate) fn scores(&self, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut scores = Array2::zeros((samples.nrows(), self.rank()));
        for (x, mut scores) in samples.axis_chunks_iter(Axis(0), CHUNK).zip(scores.axis_chunks_iter_mut(Axis(0), CHUNK))
        {
            let mapped = match &self.map {
                FeatureMap::Points(points) => self.kernel.gram(x, points.view())?,
                FeatureMap::Frequencies(frequencies) => fourier_features(x, frequencies.view())?,
                FeatureMap::External(model) => model.transform(x)?,
            };
            scores.assign(&(mapped.dot(&self.weights.t()) - &self.offset));
        }
        Ok(scores)
    }

    pub(crate) fn dim(&self) -> usize {
        match &self.map {
            FeatureMap::Points(points) => points.ncols(),
            FeatureMap::Frequencies(frequencies) => frequencies.ncols(),
            FeatureMap::External(model) => model.dim(),
        }
    }

    pub(crate) fn rank(&self) -> usize {
        self.weights.nrows()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.weights.iter().chain(&self.offset).all(|entry| entry.is_finite())
    }

    /// Flips components so that the weight of largest magnitude in each is positive.
    pub(crate) fn fix_signs(&mut self) {
        for (mut row, offset) in self.weights.rows_mut().into_iter().zip(&mut self.offset) {
            let sign = row.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum);
            row *= sign;
            *offset *= sign;
        }
    }
}
