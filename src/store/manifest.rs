//! `manifest.json`: what was run, on what, by which program.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{BuildInfo, Machine};
use crate::Result;
use crate::config::{Document, Experiment, paths};
use crate::error::bail;

pub(super) const MANIFEST: &str = "manifest.json";

/// The version of the layout of a results folder.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// The stem of the experiment file's name.
    pub name: String,
    pub title: String,
    pub profile: Option<String>,
    /// The experiment's folder, against which relative paths in `config` are resolved, relative to the run's working
    /// folder.
    pub folder: PathBuf,
    /// The experiment's folder, relative to the folder that holds the manifest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder_from_results: Option<PathBuf>,
    /// The experiment with presets, profile and `--set` applied.
    pub config: serde_json::Value,
    /// The datasets, keyed by the `dataset` column of the tables.
    pub datasets: BTreeMap<String, ManifestDataset>,
    /// The metrics, keyed by the `metric` column of the tables. Empty in older folders, whose metrics are all built in.
    #[serde(default)]
    pub metrics: BTreeMap<String, ManifestMetric>,
    /// One for each grid point of each `[[algorithm]]`. Manifests of release 1 have none.
    #[serde(default)]
    pub methods: Vec<ManifestMethod>,
    pub program: BuildInfo,
    pub machine: Machine,
    /// `[I, N]` where this folder holds one shard.
    pub shard: Option<[usize; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ManifestDataset {
    /// The hash of the content. Empty where the data is missing.
    pub sha256: String,
    /// The hash of the content, the entry and the seed. It names the dataset's figure data.
    pub key: String,
    /// The hash of the user's code that makes the samples, and of the files that its keys name.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub code: String,
    /// What was read, and how it was split.
    pub description: String,
    pub samples: usize,
    pub dim: usize,
    pub stand_in: bool,
    /// How to get the data, where it is missing.
    pub missing: Option<String>,
    /// What figures and tables show in place of the entry's name.
    #[serde(default)]
    pub title: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ManifestMetric {
    /// The title that figures and tables show.
    pub title: String,
    pub higher_is_better: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ManifestMethod {
    /// The `algorithm` column of the tables. `params` is the column of that name.
    pub algorithm: String,
    pub params: String,
    /// The title that figures and tables show in place of `algorithm`.
    pub title: Option<String>,
    /// The hash of the source code of the method and of its metrics, and of the files that their parameters name.
    pub code: String,
}

impl Manifest {
    pub fn path(folder: &Path) -> PathBuf {
        folder.join(MANIFEST)
    }

    /// Copies unknown dataset sizes from the manifest that is already in `folder`. The size of a dataset that a user's
    /// code makes is known only after a draw, and a run whose trials were all cached makes none.
    pub fn keep_known_dimensions(&mut self, folder: &Path) {
        let earlier = fs::read(Self::path(folder)).ok().and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok());
        for (label, before) in earlier.into_iter().flat_map(|manifest| manifest.datasets) {
            if let Some(note) = self.datasets.get_mut(&label).filter(|note| note.dim == 0 && note.key == before.key) {
                (note.samples, note.dim) = (before.samples, before.dim);
            }
        }
    }

    /// Copies the current titles from the experiment. No trial depends on them, so they can change without a new run.
    pub fn retitle(&mut self, now: &Experiment) {
        self.title.clone_from(&now.title);
        for entry in &now.datasets {
            self.datasets.get_mut(&entry.label).into_iter().for_each(|note| note.title.clone_from(&entry.spec.title));
        }
        for entry in &now.metrics {
            self.metrics.get_mut(&entry.name).into_iter().for_each(|note| note.title.clone_from(&entry.title));
        }
        for note in &mut self.methods {
            let same = now.algorithms.iter().find(|entry| entry.name == note.algorithm && entry.label == note.params);
            if let Some(entry) = same {
                note.title.clone_from(&entry.title);
            }
        }
    }

    /// The experiment's name as a single path component, even if the manifest holds a name such as `../x`.
    pub fn folder_name(&self) -> &Path {
        Path::new(Path::new(&self.name).file_name().unwrap_or("merged".as_ref()))
    }

    /// The experiment as it was run. `folder` is where this manifest lies.
    pub fn document(&self, folder: &Path) -> Document {
        Document::recorded(&self.name, &self.folder, self.profile.clone(), &self.config, &Self::path(folder))
    }

    /// The folders where the experiment's own folder may be now, the likeliest first. `folder` holds this manifest.
    pub fn bases(&self, folder: &Path) -> Vec<PathBuf> {
        let beside = self.folder_from_results.iter().map(|relative| folder.join(relative));
        let mut bases: Vec<PathBuf> =
            beside.chain([self.folder.clone(), ".".into()]).filter(|base| base.is_dir()).collect();
        bases.dedup_by_key(|base| paths::resolved(base));
        bases
    }

    /// The manifest as it is stored in `folder`, with no path that is valid only on this machine.
    pub(super) fn portable(&self, folder: &Path) -> Self {
        let relative = |from: &Path| paths::nearby(from, &self.folder).filter(|relative| relative.to_str().is_some());
        Self {
            folder: relative(Path::new(".")).unwrap_or(".".into()),
            folder_from_results: relative(folder),
            ..self.clone()
        }
    }

    /// Refuses a folder of a later release, which this one would misread or overwrite.
    pub(super) fn expect_known_version(folder: &Path) -> Result<()> {
        let path = Self::path(folder);
        let manifest = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice::<serde_json::Value>(&bytes).ok());
        match manifest.and_then(|manifest| manifest["format_version"].as_u64()) {
            Some(version) if version > FORMAT_VERSION.into() => {
                bail!("{}: format version {version} is newer than this grassbench reads: upgrade it", path.display())
            }
            _ => Ok(()),
        }
    }
}
