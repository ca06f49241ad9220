//! The outcome of one experiment, and reading it back from its folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::{FigureData, Manifest, Record, journal};
use crate::Result;
use crate::error::{AtPath, bail};

pub(super) const RECORDS: &str = "records.jsonl";
/// A marker file that exists while the final files are being replaced.
pub(super) const UNFINISHED: &str = ".unfinished";

#[derive(Clone, Debug)]
pub struct Results {
    pub manifest: Manifest,
    /// One for every planned trial, sorted by id.
    pub records: Vec<Record>,
    /// The figure data, keyed by `Record::key` for trials and by the `dataset` column for datasets.
    pub figure_data: BTreeMap<String, FigureData>,
}

impl Results {
    /// Reads a finished run. Its figure data is left for [`Self::load_figure_data`].
    pub fn read(folder: &Path) -> Result<Self> {
        let (path, records) = (Manifest::path(folder), folder.join(RECORDS));
        if !(path.is_file() && records.is_file()) {
            bail!("{}: no finished run is here: `grassbench run` writes one", folder.display());
        }
        Manifest::expect_known_version(folder)?;
        if folder.join(UNFINISHED).exists() {
            bail!("{}: a run has not finished writing these results: run it again, or wait for it", folder.display());
        }
        let manifest = serde_json::from_slice(&fs::read(&path).at(&path)?).at(&path)?;
        let contents = journal::read(&records)?;
        if let [line, ..] = contents.damaged[..] {
            bail!("{}:{line}: this record is damaged: run the experiment again to recompute it", records.display());
        }
        Ok(Self { manifest, records: contents.records, figure_data: BTreeMap::new() })
    }

    /// The folders of finished runs: `folder` itself if it is one, else those inside it.
    pub fn find(folder: &Path) -> Result<Vec<PathBuf>> {
        if Manifest::path(folder).is_file() {
            return Ok(vec![folder.into()]);
        }
        let inner = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut found: Vec<PathBuf> = inner.filter(|inner| Manifest::path(inner).is_file()).collect();
        if found.is_empty() {
            bail!("{}: no finished run is here: give the --out of `grassbench run`", folder.display());
        }
        found.sort();
        Ok(found)
    }

    /// Whether this trial's dataset was missing.
    pub fn lacks_data(&self, record: &Record) -> bool {
        self.manifest.datasets.get(&record.id.dataset).is_some_and(|note| note.missing.is_some())
    }

    /// Each key of `figure_data`, paired with the key that names its file.
    pub fn figure_data_keys(&self) -> Vec<(String, String)> {
        let datasets =
            self.manifest.datasets.iter().map(|(label, note)| (label.clone(), FigureData::data_key(&note.key)));
        let first = self.records.iter().filter(|record| record.id.trial == 0);
        datasets.chain(first.map(|record| (record.key.clone(), record.key.clone()))).collect()
    }

    /// Adds the figure data that `folder` holds of these trials and datasets.
    pub fn load_figure_data(&mut self, folder: &Path) -> Result<()> {
        for (name, key) in self.figure_data_keys() {
            let path = FigureData::path(folder, &key);
            if let Ok(bytes) = fs::read(&path) {
                let damaged = |cause| format!("{cause}: run again with --force to replace it");
                self.figure_data.insert(name, serde_json::from_slice(&bytes).map_err(damaged).at(&path)?);
            }
        }
        Ok(())
    }
}
