//! The bundled presets, and where their files are.

use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::dataset::Locations;
use super::spec::DatasetSpec;
use crate::error::{AtPath, unknown};
use crate::{Error, Result};

/// The `configs` folder, as it ships inside the program.
pub static BUNDLED: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

/// All presets, by name.
pub fn presets() -> Result<Vec<DatasetSpec>> {
    let read = |file: &include_dir::File| {
        let spec: DatasetSpec = toml::from_str(file.contents_utf8().unwrap_or_default()).at(file.path())?;
        Ok(DatasetSpec { name: file.path().file_stem().unwrap_or_default().to_string_lossy().into(), ..spec })
    };
    let mut presets =
        BUNDLED.get_dir("datasets").into_iter().flat_map(Dir::files).map(read).collect::<Result<Vec<_>>>()?;
    presets.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(presets)
}

pub fn preset(name: &str) -> Result<DatasetSpec> {
    let presets = presets()?;
    let found = presets.iter().find(|preset| preset.name == name).cloned();
    found.ok_or_else(|| Error::invalid(unknown("dataset", name, presets.iter().map(|preset| &preset.name))))
}

/// The places under the data folder where a preset's files may be. They are fetched to the first.
pub fn places(spec: &DatasetSpec) -> Vec<PathBuf> {
    let within = |place: &PathBuf| spec.sequence.as_ref().map_or(place.clone(), |sequence| place.join(sequence));
    spec.find.iter().flatten().map(within).collect()
}

/// The first of a preset's places that holds something.
pub fn find(spec: &DatasetSpec, folder: &Path) -> Option<PathBuf> {
    let filled = |path: &PathBuf| path.is_file() || path.read_dir().is_ok_and(|mut entries| entries.next().is_some());
    places(spec).iter().map(|place| folder.join(place)).find(filled)
}

/// The file, folder or glob that a dataset reads.
pub(super) fn locate(spec: &DatasetSpec, at: &Locations) -> Result<PathBuf> {
    let Some(path) = &spec.path else {
        return find(spec, at.data_folder()).ok_or_else(|| missing(spec, at.data_folder()));
    };
    let path = at.base.join(path);
    if matches!(&*spec.kind, "ucsd" | "wallflower") {
        path.metadata().at(&path)?;
    }
    // The path may be that of one sequence, or of the folder with all of them.
    Ok(spec.sequence.as_ref().map(|sequence| path.join(sequence)).filter(|inner| inner.is_dir()).unwrap_or(path))
}

fn missing(spec: &DatasetSpec, folder: &Path) -> Error {
    let known =
        presets().unwrap_or_default().into_iter().find(|preset| preset.url.is_some() && preset.find == spec.find);
    let fetch = known.map_or(String::new(), |preset| format!("run `grassbench data fetch {}`, or ", preset.name));
    let name = &spec.name;
    let elsewhere = "--data or GRASSBENCH_DATA names another data folder";
    Error::MissingData(format!("dataset `{name}` is missing: {fetch}{}; {elsewhere}", by_hand(spec, folder)))
}

/// How to put a preset's files in place without a download.
pub fn by_hand(spec: &DatasetSpec, folder: &Path) -> String {
    let place = folder.join(places(spec).first().cloned().unwrap_or_default());
    let source = spec.source.as_ref().map_or(String::new(), |source| format!(" (source: {source})"));
    let what = if place.extension().is_some() { "the file at" } else { "its files, unpacked, in" };
    format!("put {what} {}{source}", place.display())
}
