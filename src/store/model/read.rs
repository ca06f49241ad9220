//! Reading a model file of any version so far, and checking that its parts agree.

use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, Group, H5Type};
use ndarray::{Array1, Array2, ArrayD};

use super::saved::{FORMAT, LATEST_VERSION, SavedModel};
use crate::error::AtPath;
use crate::estimators::{KernelModel, KernelModelParts, Model};
use crate::io::Layout;
use crate::store::atomic::hdf5_without_lock;
use crate::sys::memory;
use crate::{Result, Subspace, linalg};

/// The result of parsing part of a model file. The error says what is wrong, and the caller adds the file's name.
type Parsed<T> = Result<T, Box<dyn std::error::Error>>;

impl SavedModel {
    /// Reads the model without the estimator's state, which can be far larger than the rest.
    pub fn read(path: &Path) -> Result<Self> {
        let file = open(path)?;
        parse(&file).map_err(damaged).at(path)
    }

    pub fn read_with_state(path: &Path) -> Result<Self> {
        let file = open(path)?;
        let bytes = || -> Parsed<Vec<u8>> { Ok(dataset(&file, "state")?.read_raw()?) };
        let state = match Self::state_size(path) {
            Some(size) => {
                // Decoding the state makes copies of it, so require four times its size.
                memory::require(4.0 * size as f64, format_args!("{}: its state", path.display()), "free some memory")?;
                Some(bytes().map_err(damaged).at(path)?)
            }
            None => None,
        };
        Ok(Self { state, ..parse(&file).map_err(damaged).at(path)? })
    }

    /// Whether the file says that it is a model, of any version.
    pub fn is_model(path: &Path) -> bool {
        path.is_file()
            && hdf5_without_lock().open(path).is_ok_and(|file| text(&file, "format").is_ok_and(|own| own == FORMAT))
    }

    pub fn is_checkpoint(path: &Path) -> bool {
        path.is_file() && open(path).is_ok_and(|file| is_unfinished(&file))
    }

    /// The size in bytes of the estimator's state in a model file, or `None` if it has none.
    pub fn state_size(path: &Path) -> Option<usize> {
        Some(open(path).ok()?.dataset("state").ok()?.size())
    }
}

fn is_unfinished(root: &Group) -> bool {
    attribute::<u8>(root, "unfinished").is_ok_and(|flag| flag != 0)
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the model is damaged, so fit it again: {cause}")
}

fn open(path: &Path) -> Result<hdf5::File> {
    std::fs::File::open(path).at(path)?;
    let not_a_model = || format!("this is not a {FORMAT}: `grassbench fit` writes one");
    let file = hdf5_without_lock().open(path).map_err(|_| not_a_model()).at(path)?;
    text(&file, "format").ok().filter(|format| format == FORMAT).ok_or_else(not_a_model).at(path)?;
    let version: u32 = attribute(&file, "format_version").at(path)?;
    if version > LATEST_VERSION {
        return Err(format!("format version {version} is newer than this grassbench reads: upgrade it")).at(path);
    }
    Ok(file)
}

fn parse(root: &Group) -> Parsed<SavedModel> {
    let model = model(root)?;
    let (k, dim) = (model.rank(), model.dim());
    let optional = |name: &str, length| root.link_exists(name).then(|| vector(root, name, length)).transpose();
    let (deviation, variance) = (optional("deviation", dim)?, optional("variance", k)?);
    let total_variance = root.link_exists("total_variance").then(|| scalar(root, "total_variance")).transpose()?;
    if deviation.iter().flatten().any(|&x| x <= 0.0) {
        return Err("/deviation is not positive".into());
    }
    if variance.iter().flatten().chain(&total_variance).any(|&x| x < 0.0) {
        return Err("a variance is negative".into());
    }
    Ok(SavedModel {
        model,
        mean: vector(root, "mean", dim)?,
        center: text(root, "center").ok().and_then(|name| serde_json::from_value(name.into()).ok()),
        deviation,
        left_out: left_out(root, dim)?,
        variance,
        total_variance,
        algorithm: text(root, "algorithm")?,
        params: text(root, "params")?,
        samples: attribute(root, "samples")?,
        seed: attribute(root, "seed")?,
        takes_missing: attribute::<u8>(root, "takes_missing")? != 0,
        scale: attribute(root, "scale").ok(),
        columns: text(root, "columns").map_or(Ok(Vec::new()), |names| serde_json::from_str(&names))?,
        layout: layout(root, dim)?,
        frame_rate: attribute(root, "frame_rate").ok().filter(|rate: &f64| rate.is_normal() && *rate > 0.0),
        unfinished: is_unfinished(root),
        state: None,
    })
}

fn model(root: &Group) -> Parsed<Model> {
    if let Ok(group) = root.group("kernel") {
        return Ok(Model::Kernel(KernelModel::from_parts(parts(&group)?)?));
    }
    let basis: Array2<f64> = array(root, "basis")?.into_dimensionality()?;
    let orthonormal =
        || (linalg::gram(basis.view()) - Array2::<f64>::eye(basis.nrows())).iter().all(|x| x.abs() < 1e-6);
    if basis.is_empty() || basis.nrows() > basis.ncols() || !orthonormal() {
        return Err("the rows of /basis are not orthonormal".into());
    }
    Ok(Subspace::from_orthonormal(basis).into())
}

fn parts(group: &Group) -> Parsed<KernelModelParts> {
    let mut parts = KernelModelParts::default();
    for name in group.attr_names()? {
        match text(group, &name) {
            Ok(text) => drop(parts.text.insert(name, text)),
            Err(_) => drop(parts.numbers.insert(name.clone(), attribute(group, &name)?)),
        }
    }
    for name in group.member_names()? {
        parts.arrays.insert(name.clone(), array(group, &name)?);
    }
    Ok(parts)
}

fn left_out(root: &Group, dim: usize) -> Parsed<Vec<usize>> {
    if !root.link_exists("left_out") {
        return Ok(Vec::new());
    }
    let entries: Vec<usize> = dataset(root, "left_out")?.read_raw()?;
    if !entries.is_sorted_by(|a, b| a < b) || entries.last().is_some_and(|&last| last >= dim) {
        return Err("/left_out is not an ascending list of entries".into());
    }
    Ok(entries)
}

fn layout(root: &Group, dim: usize) -> Parsed<Layout> {
    match text(root, "layout").as_deref() {
        Ok("image") => {
            let (width, height, channels): (usize, usize, usize) =
                (attribute(root, "width")?, attribute(root, "height")?, attribute(root, "channels")?);
            let max_value: f64 = attribute(root, "white")?;
            if width.saturating_mul(height).saturating_mul(channels) != dim || !max_value.is_normal() {
                return Err("its pictures don't agree with its arrays".into());
            }
            Ok(Layout::Image {
                width,
                height,
                channels,
                column_major: attribute::<u8>(root, "column_major")? != 0,
                max_value,
            })
        }
        Ok("vertices") if dim.is_multiple_of(3) => Ok(Layout::Vertices),
        _ => Ok(Layout::Flat),
    }
}

fn dataset(group: &Group, name: &str) -> Parsed<Dataset> {
    let dataset = group.dataset(name)?;
    // A damaged header may claim any size. Real weights never compress by a factor near 1000.
    if dataset.size() as u64 / 1000 > group.file()?.size() {
        return Err(format!("/{name} claims more data than the file holds").into());
    }
    Ok(dataset)
}

fn array(group: &Group, name: &str) -> Parsed<ArrayD<f64>> {
    let values = dataset(group, name)?.read_dyn::<f64>()?;
    if values.iter().all(|x| x.is_finite()) { Ok(values) } else { Err(format!("/{name} is not finite").into()) }
}

fn vector(group: &Group, name: &str, length: usize) -> Parsed<Array1<f64>> {
    let values: Array1<f64> = array(group, name)?.into_dimensionality()?;
    if values.len() != length {
        return Err(format!("/{name} has {} entries, but the model takes {length}", values.len()).into());
    }
    Ok(values)
}

fn scalar(group: &Group, name: &str) -> Parsed<f64> {
    Ok(array(group, name)?.into_dimensionality::<ndarray::Ix0>()?.into_scalar())
}

fn attribute<T: H5Type>(group: &Group, name: &str) -> hdf5::Result<T> {
    group.attr(name)?.read_scalar()
}

fn text(group: &Group, name: &str) -> hdf5::Result<String> {
    Ok(attribute::<VarLenUnicode>(group, name)?.to_string())
}
