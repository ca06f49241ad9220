//! Fitted models in HDF5.

use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Group, H5Type};
use ndarray::{Array1, Array2};

use super::atomic;
use crate::error::AtPath;
use crate::estimators::{KernelModel, Model, Parts};
use crate::{Error, Result, Subspace, linalg};

const FORMAT: &str = "grassbench model";
const FORMAT_VERSION: u32 = 1;

/// A model with all that it takes to apply it to new samples.
pub struct SavedModel {
    pub model: Model,
    /// Subtracted from every sample first.
    pub mean: Array1<f64>,
    pub algorithm: String,
    /// As a JSON object.
    pub params: String,
    pub samples: u64,
    pub seed: u64,
    /// Whether NaN in a sample marks a missing entry.
    pub takes_missing: bool,
    /// The factor that the samples were read with.
    pub scale: Option<f64>,
    /// The names of the training table's columns, if it had any.
    pub columns: Vec<String>,
}

impl SavedModel {
    pub fn write(&self, path: &Path) -> Result<()> {
        atomic::replace(path, |draft| {
            let file = hdf5::File::create(draft).at(path)?;
            self.fill(&file).and_then(|()| file.flush()).and_then(|()| file.close()).at(path)
        })
    }

    fn fill(&self, root: &Group) -> hdf5::Result<()> {
        let version = env!("CARGO_PKG_VERSION");
        for (name, text) in
            [("format", FORMAT), ("version", version), ("algorithm", &self.algorithm), ("params", &self.params)]
        {
            set_text(root, name, text)?;
        }
        set(root, "format_version", &FORMAT_VERSION)?;
        set(root, "samples", &self.samples)?;
        set(root, "seed", &self.seed)?;
        self.scale.iter().try_for_each(|scale| set(root, "scale", scale))?;
        if !self.columns.is_empty() {
            set_text(root, "columns", &serde_json::Value::from(self.columns.clone()).to_string())?;
        }
        set(root, "takes_missing", &u8::from(self.takes_missing))?;
        root.new_dataset_builder().obj_track_times(false).with_data(&self.mean).create("mean")?;
        match &self.model {
            Model::Linear(subspace) => {
                root.new_dataset_builder().obj_track_times(false).with_data(subspace.basis()).create("basis")?;
            }
            Model::Kernel(kernel) => {
                let (group, Parts { text, numbers, arrays }) = (root.create_group("kernel")?, kernel.to_parts());
                text.iter().try_for_each(|(name, text)| set_text(&group, name, text))?;
                numbers.iter().try_for_each(|(name, number)| set(&group, name, number))?;
                for (name, array) in &arrays {
                    let array = array.as_standard_layout();
                    group.new_dataset_builder().obj_track_times(false).with_data(array.view()).create(name.as_str())?;
                }
            }
        }
        Ok(())
    }

    pub fn read(path: &Path) -> Result<Self> {
        std::fs::File::open(path).at(path)?;
        let foreign = || format!("this is not a {FORMAT}: `grassbench fit` writes one");
        let file = hdf5::File::open(path).map_err(|_| foreign()).at(path)?;
        text(&file, "format").ok().filter(|format| format == FORMAT).ok_or_else(foreign).at(path)?;
        let version: u32 = get(&file, "format_version").at(path)?;
        if version > FORMAT_VERSION {
            return Err(format!("format version {version} is newer than this grassbench reads: upgrade it")).at(path);
        }
        Self::parse(&file).map_err(|cause| format!("the model is damaged, so fit it again: {cause}")).at(path)
    }

    fn parse(root: &Group) -> Result<Self, Box<dyn std::error::Error>> {
        let model = match root.group("kernel") {
            Ok(group) => Model::Kernel(KernelModel::from_parts(parts(&group)?)?),
            Err(_) => {
                let basis: Array2<f64> = array(root, "basis")?.into_dimensionality()?;
                let overlap = linalg::gram(basis.view()) - Array2::<f64>::eye(basis.nrows());
                if basis.is_empty() || !overlap.iter().all(|x| x.abs() < 1e-6) {
                    return Err(Error::invalid("the rows of /basis are not orthonormal").into());
                }
                Subspace::from_orthonormal(basis).into()
            }
        };
        let mean: Array1<f64> = array(root, "mean")?.into_dimensionality()?;
        if mean.len() != model.dim() {
            return Err(format!("/mean has {} entries, but the model takes {}", mean.len(), model.dim()).into());
        }
        Ok(Self {
            model,
            mean,
            algorithm: text(root, "algorithm")?,
            params: text(root, "params")?,
            samples: get(root, "samples")?,
            seed: get(root, "seed")?,
            takes_missing: get::<u8>(root, "takes_missing")? != 0,
            scale: get(root, "scale").ok(),
            columns: text(root, "columns").map_or(Ok(Vec::new()), |names| serde_json::from_str(&names))?,
        })
    }
}

fn parts(group: &Group) -> hdf5::Result<Parts> {
    let mut parts = Parts { text: [].into(), numbers: [].into(), arrays: [].into() };
    for name in group.attr_names()? {
        match text(group, &name) {
            Ok(text) => drop(parts.text.insert(name, text)),
            Err(_) => drop(parts.numbers.insert(name.clone(), get(group, &name)?)),
        }
    }
    for name in group.member_names()? {
        parts.arrays.insert(name.clone(), array(group, &name)?);
    }
    Ok(parts)
}

fn array(group: &Group, name: &str) -> hdf5::Result<ndarray::ArrayD<f64>> {
    let dataset = group.dataset(name)?;
    // A header may claim any size. No compression of real weights comes near this ratio.
    if dataset.size() as u64 / 1000 > group.file()?.size() {
        return Err(format!("/{name} claims more data than the file holds").into());
    }
    let values = dataset.read_dyn::<f64>()?;
    if values.iter().all(|x| x.is_finite()) { Ok(values) } else { Err(format!("/{name} is not finite").into()) }
}

fn set<T: H5Type>(group: &Group, name: &str, value: &T) -> hdf5::Result<()> {
    group.new_attr::<T>().create(name)?.write_scalar(value)
}

fn set_text(group: &Group, name: &str, text: &str) -> hdf5::Result<()> {
    set(group, name, &text.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)
}

fn get<T: H5Type>(group: &Group, name: &str) -> hdf5::Result<T> {
    group.attr(name)?.read_scalar()
}

fn text(group: &Group, name: &str) -> hdf5::Result<String> {
    Ok(get::<VarLenUnicode>(group, name)?.to_string())
}
