//! The bundled presets, and where their files are.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::config::DatasetConfig;
use super::kinds::BUILTIN;
use crate::error::{AtPath, unknown};
use crate::params::Value;
use crate::{Error, Result};

/// The `configs` folder, which is embedded in the executable.
pub static BUNDLED: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

/// The folders that a dataset's relative paths are resolved against.
#[derive(Clone, Debug, Default)]
pub struct Locations {
    /// The folder of the experiment file, for `path`.
    pub base: PathBuf,
    /// The data folder, for presets. `None` means `./data`.
    pub data: Option<PathBuf>,
}

impl Locations {
    pub fn data_folder(&self) -> &Path {
        self.data.as_deref().unwrap_or(Path::new("data"))
    }
}

/// All presets, sorted by name.
pub fn presets() -> Result<Vec<DatasetConfig>> {
    let read = |file: &include_dir::File| {
        let text = file.contents_utf8().unwrap_or_default();
        let mut table: BTreeMap<String, Value> = toml::from_str(text).at(file.path())?;
        table.insert("name".into(), file.path().file_stem().unwrap_or_default().to_string_lossy().into());
        DatasetConfig::check(BUILTIN, table).map_err(|fault| fault.message).at(file.path())
    };
    let mut presets =
        BUNDLED.get_dir("datasets").into_iter().flat_map(Dir::files).map(read).collect::<Result<Vec<_>>>()?;
    presets.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(presets)
}

pub fn preset(name: &str) -> Result<DatasetConfig> {
    let presets = presets()?;
    let found = presets.iter().find(|preset| preset.name == name).cloned();
    found.ok_or_else(|| Error::invalid(unknown("dataset", name, presets.iter().map(|preset| &preset.name))))
}

/// The first of a preset's locations under the data `folder` that is a file or a non-empty folder.
pub fn find(config: &DatasetConfig, folder: &Path) -> Option<PathBuf> {
    let is_present =
        |path: &PathBuf| path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    config.places().iter().map(|place| folder.join(place)).find(is_present)
}

/// The file, folder or glob that a dataset reads.
pub(super) fn locate(config: &DatasetConfig, at: &Locations) -> Result<PathBuf> {
    let Some(path) = config.text("path").map(|path| at.base.join(path)) else {
        return find(config, at.data_folder()).ok_or_else(|| missing(config, at.data_folder()));
    };
    // `path` may name the kind's subfolder itself, or the folder that contains it.
    Ok(config.subfolder().map(|inner| path.join(inner)).filter(|inner| inner.is_dir()).unwrap_or(path))
}

fn missing(config: &DatasetConfig, folder: &Path) -> Error {
    let fetches_it = |preset: &DatasetConfig| preset.text("url").is_some() && preset.places() == config.places();
    let known = presets().unwrap_or_default().into_iter().find(fetches_it);
    let fetch = known.map_or(String::new(), |preset| format!("run `grassbench data fetch {}`, or ", preset.name));
    let name = &config.name;
    let elsewhere = "--data or GRASSBENCH_DATA names another data folder";
    Error::MissingData(format!(
        "dataset `{name}` is missing: {fetch}{}; {elsewhere}",
        manual_instructions(config, folder)
    ))
}

/// Instructions for putting a preset's files in place by hand, for error messages.
pub fn manual_instructions(config: &DatasetConfig, folder: &Path) -> String {
    let place = folder.join(config.places().first().cloned().unwrap_or_default());
    let source = config.text("source").map_or(String::new(), |source| format!(" (source: {source})"));
    let what = if place.extension().is_some() { "the file at" } else { "its files, unpacked, in" };
    format!("put {what} {}{source}", place.display())
}
