//! What a model file holds.

use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::estimators::Model;
use crate::io::Layout;
use crate::stream::{Center, Offset, Standardizer};

pub(super) const FORMAT: &str = "grassbench model";
pub(super) const LATEST_VERSION: u32 = 2;

/// A model with all that it takes to apply it to new samples.
#[derive(Clone, Serialize, Deserialize)]
pub struct SavedModel {
    /// The model, which takes samples of all D entries after centring and standardising.
    #[serde(with = "as_arrays")]
    pub model: Model,
    /// The centre, which is subtracted from every sample first.
    pub mean: Array1<f64>,
    /// How `mean` was found. Models of release 1 don't say.
    pub center: Option<Center>,
    /// If the model is standardised, the standard deviation that each centred entry is divided by. It is positive.
    pub deviation: Option<Array1<f64>>,
    /// The entries that every training sample lacked, ascending. They have no loadings, and their mean is 0.
    pub left_out: Vec<usize>,
    /// The variance along each axis: the sum of the squared training scores, divided by N - 1. Only a model whose basis
    /// is the principal axes has it.
    pub variance: Option<Array1<f64>>,
    /// The total variance of the training samples: the sum of their squares over all D entries, divided by N - 1.
    pub total_variance: Option<f64>,
    pub algorithm: String,
    /// The method's parameters, as a JSON object.
    pub params: String,
    pub samples: u64,
    pub seed: u64,
    /// Whether the method reads NaN in a sample as a missing entry.
    pub takes_missing: bool,
    /// The factor by which the samples were scaled when they were read.
    pub scale: Option<f64>,
    /// The names of the training table's columns, if it had any.
    pub columns: Vec<String>,
    /// Whether a training sample was an image, the vertices of a mesh, or a plain vector.
    pub layout: Layout,
    /// The frame rate of the training video, in frames a second.
    pub frame_rate: Option<f64>,
    /// Whether this is a checkpoint of a fit that had not finished.
    pub unfinished: bool,
    /// The serialised state from which the fit can be resumed. Only the module `fit` decodes it.
    #[serde(skip)]
    pub state: Option<Vec<u8>>,
}

impl SavedModel {
    /// Samples as the model takes them: centred, standardised, and 0 in the entries that were left out.
    pub fn prepare(&self, samples: ArrayView2<f64>) -> Array2<f64> {
        let (offset, deviation) = (Offset::Fixed(self.mean.clone()), self.deviation.clone());
        let mut prepared = Standardizer { offset, deviation, ..Standardizer::default() }.apply(samples);
        for &entry in &self.left_out {
            prepared.column_mut(entry).fill(0.0);
        }
        prepared
    }

    /// The explained variance ratio: each axis's fraction of the total variance.
    pub fn explained_variance_ratio(&self) -> Option<Array1<f64>> {
        Some(self.variance.as_ref()? / self.total_variance.filter(|&total| total > 0.0)?)
    }

    /// The oldest format version whose readers compute the right scores from this model. A reader of version 1 would
    /// not divide by `deviation`, and would pass the value of a left-out entry to a kernel.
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
    use crate::estimators::{KernelModel, KernelModelParts, Model};

    #[derive(Serialize, Deserialize)]
    enum Arrays {
        Basis(Array2<f64>),
        Kernel(KernelModelParts),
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
