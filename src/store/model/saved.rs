//! What a model file holds.

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::estimators::Model;
use crate::io::Layout;
use crate::stream::Center;

pub(super) const FORMAT: &str = "grassbench model";
pub(super) const LATEST_VERSION: u32 = 2;

/// A model with all that it takes to apply it to new samples.
#[derive(Clone, Serialize, Deserialize)]
pub struct SavedModel {
    /// It takes samples of all D entries, from [`Self::prepare`].
    #[serde(with = "as_arrays")]
    pub model: Model,
    /// Subtracted from every sample first.
    pub mean: Array1<f64>,
    /// How `mean` was found. Models of release 1 don't say.
    pub center: Option<Center>,
    /// What each entry is then divided by, if the model is standardised. It is positive.
    pub deviation: Option<Array1<f64>>,
    /// The entries that every training sample lacked, ascending. They have no loadings, and their mean is 0.
    pub left_out: Vec<usize>,
    /// For each axis, the sum of the squared training scores over N - 1. Only principal axes have it.
    pub variance: Option<Array1<f64>>,
    /// The same sum over all D entries.
    pub total_variance: Option<f64>,
    pub algorithm: String,
    /// As a JSON object.
    pub params: String,
    pub samples: u64,
    pub seed: u64,
    /// Whether the method reads NaN in a sample as a missing entry.
    pub takes_missing: bool,
    /// The factor that the samples were read with.
    pub scale: Option<f64>,
    /// The names of the training table's columns, if it had any.
    pub columns: Vec<String>,
    /// What the entries of a training sample meant.
    pub layout: Layout,
    /// The frames a second of the training video.
    pub frame_rate: Option<f64>,
    /// Whether it is the checkpoint of a fit that had not come to its end.
    pub unfinished: bool,
    /// What the fit needs to go on, in bytes that only it reads.
    #[serde(skip)]
    pub state: Option<Vec<u8>>,
}

impl SavedModel {
    /// Samples as the model takes them: centred, standardised, and 0 in the entries that were left out.
    pub fn prepare(&self, samples: ArrayView2<f64>) -> Array2<f64> {
        let mut prepared = &samples - &self.mean;
        if let Some(deviation) = &self.deviation {
            prepared /= deviation;
        }
        for &entry in &self.left_out {
            prepared.column_mut(entry).fill(0.0);
        }
        prepared
    }

    /// Each axis's share of the total variance.
    pub fn shares(&self) -> Option<Array1<f64>> {
        Some(self.variance.as_ref()? / self.total_variance.filter(|&total| total > 0.0)?)
    }

    /// The first version whose readers compute the right scores. Those of version 1 would not divide by the
    /// deviation, and would let a value in a left-out entry reach a kernel.
    pub fn format_version(&self) -> u32 {
        let masked_kernel = !self.left_out.is_empty() && self.model.subspace().is_none();
        if self.deviation.is_some() || masked_kernel { 2 } else { 1 }
    }
}

/// Serialises a `Model` as its arrays, for Python's pickles.
mod as_arrays {
    use ndarray::Array2;
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

    use crate::Subspace;
    use crate::estimators::{KernelModel, Model, Parts};

    #[derive(Serialize, Deserialize)]
    enum Arrays {
        Basis(Array2<f64>),
        Kernel(Parts),
    }

    pub fn serialize<S: Serializer>(model: &Model, to: S) -> Result<S::Ok, S::Error> {
        match model {
            Model::Linear(subspace) => Arrays::Basis(subspace.basis().to_owned()).serialize(to),
            Model::Kernel(kernel) => Arrays::Kernel(kernel.to_parts().map_err(ser::Error::custom)?).serialize(to),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Model, D::Error> {
        match Arrays::deserialize(from)? {
            Arrays::Basis(basis) => Ok(Subspace::from_orthonormal(basis).into()),
            Arrays::Kernel(parts) => KernelModel::from_parts(parts).map(Model::Kernel).map_err(de::Error::custom),
        }
    }
}
