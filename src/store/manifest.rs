//! `manifest.json`: what was run, on what, by which program.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Machine, Program};
use crate::Result;
use crate::config::{Document, Experiment, paths};
use crate::error::bail;

pub(super) const MANIFEST: &str = "manifest.json";

/// The version of the layout of a results folder.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    /// The experiment file's stem, and its title.
    pub name: String,
    pub title: String,
    pub profile: Option<String>,
    /// The folder that relative paths in `config` start from, as seen from the run's working folder.
    pub folder: PathBuf,
    /// The same folder, as seen from the manifest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub folder_from_results: Option<PathBuf>,
    /// The experiment with presets, profile and `--set` applied.
    pub config: serde_json::Value,
    /// By the `dataset` column of the tables.
    pub datasets: BTreeMap<String, DataNote>,
    /// By the `metric` column of the tables. Empty in older folders, whose metrics are all built in.
    #[serde(default)]
    pub metrics: BTreeMap<String, MetricNote>,
    /// One for each grid point of each `[[algorithm]]`. Manifests of release 1 have none.
    #[serde(default)]
    pub methods: Vec<MethodNote>,
    pub program: Program,
    pub machine: Machine,
    /// `[I, N]` where this folder holds one shard.
    pub shard: Option<[usize; 2]>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DataNote {
    /// The hash of the content. Empty where the data is missing.
    pub sha256: String,
    /// The hash of the content, the entry and the seed. It names the dataset's figure data.
    pub key: String,
    /// The hash of the code of a kind of one's own, and of the files that its keys name.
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
pub struct MetricNote {
    /// What figures and tables show.
    pub title: String,
    pub higher_is_better: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MethodNote {
    /// As in the tables.
    pub algorithm: String,
    pub params: String,
    /// What figures and tables call it, in place of `algorithm`.
    pub title: Option<String>,
    /// The hash of its source and its metrics', and of the files that their parameters name.
    pub code: String,
}

impl Manifest {
    pub fn path(folder: &Path) -> PathBuf {
        folder.join(MANIFEST)
    }

    /// Only a draw tells the dimension of some datasets. Where every trial was cached, the last run's note has it.
    pub fn recall_dimensions(&mut self, folder: &Path) {
        let earlier = fs::read(Self::path(folder)).ok().and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok());
        for (label, before) in earlier.into_iter().flat_map(|manifest| manifest.datasets) {
            if let Some(note) = self.datasets.get_mut(&label).filter(|note| note.dim == 0 && note.key == before.key) {
                (note.samples, note.dim) = (before.samples, before.dim);
            }
        }
    }

    /// Takes the experiment's present titles, which no trial depends on.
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

    /// The name as one plain part of a path, whatever the file said.
    pub fn folder_name(&self) -> &Path {
        Path::new(Path::new(&self.name).file_name().unwrap_or("merged".as_ref()))
    }

    /// The experiment as it was run. `folder` is where this manifest lies.
    pub fn document(&self, folder: &Path) -> Document {
        Document::recorded(&self.name, &self.folder, self.profile.clone(), &self.config, &Self::path(folder))
    }

    /// Where the experiment's own folder may be now, the likeliest first. `folder` is where this manifest lies.
    pub fn bases(&self, folder: &Path) -> Vec<PathBuf> {
        let beside = self.folder_from_results.iter().map(|way| folder.join(way));
        let mut bases: Vec<PathBuf> =
            beside.chain([self.folder.clone(), ".".into()]).filter(|base| base.is_dir()).collect();
        bases.dedup_by_key(|base| paths::resolved(base));
        bases
    }

    /// As it is stored in `folder`: with no path that holds only on this machine.
    pub(super) fn portable(&self, folder: &Path) -> Self {
        let way = |from: &Path| paths::nearby(from, &self.folder).filter(|way| way.to_str().is_some());
        Self { folder: way(Path::new(".")).unwrap_or(".".into()), folder_from_results: way(folder), ..self.clone() }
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
