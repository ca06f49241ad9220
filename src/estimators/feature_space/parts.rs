//! A kernel model as named values, for saving and loading.

use std::collections::BTreeMap;

use ndarray::{Array, Array2, ArrayD, Dimension};

use super::kernel::Kernel;
use super::model::{FeatureMap, KernelModel};
use crate::error::{bail, unknown};
use crate::{Error, Result};

/// The text `kernel`, the number `sigma` or `degree`, and the arrays `weights`, `offset`, and
/// `points` or `frequencies`.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct KernelModelParts {
    pub text: BTreeMap<String, String>,
    pub numbers: BTreeMap<String, f64>,
    pub arrays: BTreeMap<String, ArrayD<f64>>,
}

impl KernelModelParts {
    fn positive(&self, name: &str) -> Result<f64> {
        let number = self.numbers.get(name).copied().filter(|number| number.is_finite() && *number > 0.0);
        number.ok_or_else(|| Error::invalid(format_args!("the kernel model needs a positive number `{name}`")))
    }

    fn take<D: Dimension>(&mut self, name: &str) -> Result<Array<f64, D>> {
        let Some(array) = self.arrays.remove(name) else { bail!("the kernel model has no array `{name}`") };
        if array.is_empty() || !array.iter().all(|entry| entry.is_finite()) {
            bail!("the kernel model's `{name}` is empty or not finite");
        }
        let axes = array.ndim();
        array
            .into_dimensionality()
            .map_err(|_| Error::invalid(format_args!("the kernel model's `{name}` can't have {axes} axes")))
    }
}

impl KernelModel {
    pub(crate) fn to_parts(&self) -> Result<KernelModelParts> {
        let (kernel, number) = match self.kernel {
            Kernel::Gaussian { sigma } => ("gaussian", Some(("sigma", sigma))),
            Kernel::Laplacian { sigma } => ("laplacian", Some(("sigma", sigma))),
            Kernel::Polynomial { degree } => ("polynomial", Some(("degree", degree.into()))),
            Kernel::Linear => ("linear", None),
        };
        let map = match &self.map {
            FeatureMap::Points(points) => ("points", points.view().into_dyn()),
            FeatureMap::Frequencies(frequencies) => ("frequencies", frequencies.view().into_dyn()),
            FeatureMap::External(model) => {
                bail!("{model:?} with `scores_only` can't be saved: use it in an experiment")
            }
        };
        let arrays = [map, ("weights", self.weights.view().into_dyn()), ("offset", self.offset.view().into_dyn())];
        Ok(KernelModelParts {
            text: [("kernel".into(), kernel.into())].into(),
            numbers: number.into_iter().map(|(name, value)| (name.into(), value)).collect(),
            arrays: arrays.map(|(name, array)| (name.into(), array.as_standard_layout().into_owned())).into(),
        })
    }

    pub(crate) fn from_parts(mut parts: KernelModelParts) -> Result<Self> {
        let kernel = match parts.text.get("kernel").map_or("", String::as_str) {
            "gaussian" => Kernel::Gaussian { sigma: parts.positive("sigma")? },
            "laplacian" => Kernel::Laplacian { sigma: parts.positive("sigma")? },
            "polynomial" => Kernel::Polynomial { degree: parts.positive("degree")? as i32 },
            "linear" => Kernel::Linear,
            other => bail!("{}", unknown("kernel", other, ["gaussian", "laplacian", "polynomial", "linear"])),
        };
        let (width, map) = if parts.arrays.contains_key("frequencies") {
            let frequencies: Array2<f64> = parts.take("frequencies")?;
            (2 * frequencies.nrows(), FeatureMap::Frequencies(frequencies.into_shared()))
        } else {
            let points: Array2<f64> = parts.take("points")?;
            (points.nrows(), FeatureMap::Points(points))
        };
        let model = Self { kernel, map, weights: parts.take("weights")?, offset: parts.take("offset")? };
        let ((rows, columns), k) = (model.weights.dim(), model.offset.len());
        if (rows, columns) != (k, width) {
            bail!("the kernel model's `weights` are {rows} x {columns}, but its other arrays need {k} x {width}");
        }
        Ok(model)
    }
}
