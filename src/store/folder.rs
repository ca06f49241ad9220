//! An experiment's results folder, while one run owns it.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::cache::{CACHE, Cache};
use super::figure_data::FIGURE_DATA;
use super::journal::{self, Journal};
use super::lock::Lock;
use super::results::{RECORDS, UNFINISHED};
use super::{FigureData, Manifest, Record, Results, atomic, owned, recognise, tables};
use crate::Result;
use crate::error::AtPath;

/// The extension of new figure data until its run finishes. Until then the previous result still needs the old file.
const PENDING: &str = "next";

pub struct ResultsFolder {
    path: PathBuf,
    _lock: Lock,
}

impl ResultsFolder {
    /// Creates and locks the folder, and removes temporary files of interrupted runs. Refuses a folder in which a run
    /// would overwrite a file of the user's.
    pub fn claim(path: &Path) -> Result<Self> {
        Manifest::expect_known_version(path)?;
        owned::expect_no_user_files(path)?;
        fs::create_dir_all(path).at(path)?;
        let lock = Lock::take(path)?;
        owned::start_list(path)?;
        for inner in ["", FIGURE_DATA].into_iter().chain(recognise::INNER_FOLDERS) {
            remove_files(&path.join(inner), atomic::is_partial);
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn journal(&self) -> Result<Journal> {
        Journal::open(&self.path.join(CACHE))
    }

    /// Removes these trials from the cache on disk, atomically. A run that is killed while it recomputes them then
    /// can't be completed with their old records. The last complete result stays as it is.
    pub fn forget(&self, cache: &mut Cache, keys: &[String]) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        let keys: HashSet<&String> = keys.iter().collect();
        cache.records.retain(|key, _| !keys.contains(key));
        let path = self.path.join(CACHE);
        let mut records = journal::read(&path)?.records;
        records.retain(|record| !keys.contains(&record.key));
        records.extend(keys.into_iter().map(|key| Record { key: key.clone(), ..Record::default() }));
        journal::write(&path, &records)
    }

    pub fn keep_figure_data(&self, key: &str, figure: &FigureData) -> Result<()> {
        let path = FigureData::path(&self.path, key);
        let path = if path.exists() { path.with_extension(PENDING) } else { path };
        atomic::write(&path, serde_json::to_vec(figure).at(&path)?)
    }

    /// Writes the final records, manifest and tables. The trials in `earlier` that belong to other settings stay in the
    /// cache.
    pub fn publish(&self, results: &Results, mut earlier: Cache) -> Result<()> {
        for record in &results.records {
            earlier.records.remove(&record.key);
        }
        // The trials of another build can never be cache hits again, so drop them.
        let mut other_settings: Vec<&Record> =
            earlier.records.values().filter(|record| record.key.starts_with(&results.manifest.program.build)).collect();
        other_settings.sort_unstable_by_key(|record| &record.key);
        let all = || other_settings.iter().copied().chain(&results.records);

        // The order of these writes keeps every finished trial in `RECORDS` or in `CACHE` at every moment.
        let (cache, unfinished) = (self.path.join(CACHE), self.path.join(UNFINISHED));
        if !other_settings.is_empty() {
            self.journal()?.append(other_settings.iter().copied())?;
        }
        fs::write(&unfinished, "").at(&unfinished)?;
        journal::write(&self.path.join(RECORDS), &results.records)?;
        owned::write_json(&Manifest::path(&self.path), &results.manifest.portable(&self.path))?;
        tables::write(&self.path, &results.records)?;
        journal::write(&cache, other_settings.iter().copied())?;
        self.commit_figure_data(&all().map(|record| record.key.as_str()).collect())?;
        fs::remove_file(&unfinished).at(&unfinished)
    }

    /// Renames pending figure data to its final name, and removes the figure data of trials that are not among `keys`.
    fn commit_figure_data(&self, keys: &HashSet<&str>) -> Result<()> {
        let folder = self.path.join(FIGURE_DATA);
        for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let committed = path.with_extension("json");
            let name = committed.file_name().unwrap_or_default().to_string_lossy();
            if path.extension().is_some_and(|extension| extension == PENDING) && recognise::is_figure_data(&name) {
                fs::rename(&path, &committed).at(&path)?;
            }
        }
        let is_stale = |key: &str| !key.starts_with(FigureData::OF_DATA) && !keys.contains(key);
        remove_files(&folder, |name| {
            recognise::is_figure_data(name) && name.strip_suffix(".json").is_some_and(is_stale)
        });
        Ok(())
    }
}

/// Removes the files whose names are `unwanted`. They only take up space, so a failure to remove one is ignored.
fn remove_files(folder: &Path, unwanted: impl Fn(&str) -> bool) {
    for file in folder.read_dir().into_iter().flatten().flatten() {
        if file.file_name().to_str().is_some_and(&unwanted) {
            fs::remove_file(file.path()).ok();
        }
    }
}
