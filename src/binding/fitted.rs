//! A fitted model, with the operations that the Python package needs.

use std::path::Path;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use serde_json::json;

use super::job::Job;
use super::samples::Samples;
use crate::error::bail;
use crate::estimators::{Registry, State};
use crate::fit::Observer;
use crate::store::SavedModel;
use crate::transform::{self, Projector, Quantity};
use crate::{Error, Result, Subspace};

pub struct FittedModel(pub(super) SavedModel);

impl FittedModel {
    pub fn read(path: &Path, job: &Job) -> Result<Self> {
        let model = SavedModel::read_with_state(path)?;
        if model.unfinished {
            job.warn(&format!("{}: this is the checkpoint of an unfinished fit", path.display()));
        }
        Ok(Self(model))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        self.0.write(path)
    }

    /// Serialises the model for a pickle. The method's state is left out, and travels as [`state`](Self::state).
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(State::of(&self.0)?.to_bytes())
    }

    pub fn from_bytes(bytes: &[u8], state: Option<Vec<u8>>) -> Result<Self> {
        Ok(Self(SavedModel { state, ..State::from_bytes(bytes)?.read()? }))
    }

    /// Everything about the model except its arrays, as a JSON object. Pickles hold these keys.
    pub fn describe(&self) -> String {
        let model = &self.0;
        let description = json!({
            "kind": model.algorithm,
            "params": serde_json::from_str::<serde_json::Value>(&model.params).unwrap_or_default(),
            "seed": model.seed,
            "center": model.center,
            "rank": model.model.rank(),
            "dim": model.model.dim(),
            "samples": model.samples,
            "columns": model.columns,
            "left_out": model.left_out,
            "takes_missing": model.takes_missing && model.model.subspace().is_some(),
            "total_variance": model.total_variance,
            "state_bytes": model.state.as_ref().map(Vec::len),
            "scale": model.scale,
        });
        description.to_string()
    }

    /// The K x D basis, or `None` for a kernel model.
    pub fn basis(&self) -> Option<ArrayView2<'_, f64>> {
        self.0.model.subspace().map(Subspace::basis)
    }

    pub fn mean(&self) -> ArrayView1<'_, f64> {
        self.0.mean.view()
    }

    /// The standard deviation of each column, if the model standardises.
    pub fn deviation(&self) -> Option<ArrayView1<'_, f64>> {
        self.0.deviation.as_ref().map(ArrayView1::from)
    }

    pub fn variance(&self) -> Option<ArrayView1<'_, f64>> {
        self.0.variance.as_ref().map(ArrayView1::from)
    }

    pub fn state(&self) -> Option<&[u8]> {
        self.0.state.as_deref()
    }

    pub fn without_state(&self) -> Self {
        Self(SavedModel { state: None, ..self.0.clone() })
    }

    /// A copy of the model with only its first `k` principal axes.
    pub fn truncated(&self, k: usize) -> Result<Self> {
        let (Some(basis), Some(variance), Some(total)) = (self.basis(), self.variance(), self.0.total_variance) else {
            bail!("the model has no principal axes to choose from")
        };
        let k = k.clamp(1, basis.nrows());
        Ok(self.with_axes(basis.slice(s![..k, ..]).to_owned(), variance.slice(s![..k]).to_owned(), total))
    }

    /// A copy of the model with the orthonormal rows `axes` as its basis, and the variances measured along them.
    pub fn with_axes(&self, axes: Array2<f64>, variance: Array1<f64>, total_variance: f64) -> Self {
        let mut subspace = Subspace::from_orthonormal(axes);
        subspace.fix_signs();
        let (variance, total_variance) = (Some(variance), Some(total_variance));
        Self(SavedModel { model: subspace.into(), variance, total_variance, ..self.0.clone() })
    }

    /// What `grassbench transform --as QUANTITY` writes.
    pub fn apply(&self, samples: &Samples, quantity: &str, job: &Job) -> Result<Array2<f64>> {
        let quantity: Quantity = clap::ValueEnum::from_str(quantity, false).map_err(Error::Invalid)?;
        let ((input, scale), registry) = (samples.open(self.0.scale)?, Registry::builtin());
        let projector = Projector::new(&self.0, quantity, None, scale.unwrap_or(1.0), &registry)?;
        let mismatch_warning = transform::check(&self.0, "the model", &input)?;
        let (results, outcome) = transform::collect(&projector, &input)?;
        mismatch_warning.iter().chain(&outcome.warnings).for_each(|warning| job.warn(warning));
        Ok(results)
    }
}
