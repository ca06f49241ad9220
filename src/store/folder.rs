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

/// The extension of figure data that waits for its run to finish, since the last result still needs the old.
const WAITING: &str = "next";

pub struct Folder {
    path: PathBuf,
    _lock: Lock,
}

impl Folder {
    pub fn claim(path: &Path) -> Result<Self> {
        Manifest::expect_known_version(path)?;
        owned::expect_free(path)?;
        fs::create_dir_all(path).at(path)?;
        let lock = Lock::take(path)?;
        owned::start_list(path)?;
        for inner in ["", FIGURE_DATA].into_iter().chain(recognise::INNER_FOLDERS) {
            remove_files(&path.join(inner), atomic::is_draft);
        }
        Ok(Self { path: path.into(), _lock: lock })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn journal(&self) -> Result<Journal> {
        Journal::open(&self.path.join(CACHE))
    }

    /// Takes these trials out of the cache for good, all at once, so that a run that is killed while it
    /// recomputes them can't be completed with old ones. The last complete result stays as it is.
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
        let path = if path.exists() { path.with_extension(WAITING) } else { path };
        atomic::write(&path, serde_json::to_vec(figure).at(&path)?)
    }

    /// Writes the final files. What `earlier` holds of other settings stays in the cache.
    pub fn publish(&self, results: &Results, mut earlier: Cache) -> Result<()> {
        for record in &results.records {
            earlier.records.remove(&record.key);
        }
        // Another build's trials can never be served again.
        let mut spare: Vec<&Record> =
            earlier.records.values().filter(|record| record.key.starts_with(&results.manifest.program.build)).collect();
        spare.sort_unstable_by_key(|record| &record.key);
        let all = || spare.iter().copied().chain(&results.records);

        // In this order, every finished trial is in one of the two files at every moment.
        let (cache, unfinished) = (self.path.join(CACHE), self.path.join(UNFINISHED));
        if !spare.is_empty() {
            self.journal()?.append(spare.iter().copied())?;
        }
        fs::write(&unfinished, "").at(&unfinished)?;
        journal::write(&self.path.join(RECORDS), &results.records)?;
        owned::write_json(&Manifest::path(&self.path), &results.manifest.portable(&self.path))?;
        tables::write(&self.path, &results.records)?;
        journal::write(&cache, spare.iter().copied())?;
        self.settle_figure_data(&all().map(|record| record.key.as_str()).collect())?;
        fs::remove_file(&unfinished).at(&unfinished)
    }

    /// Puts waiting figure data in place, and removes that of trials which are not among `keys`.
    fn settle_figure_data(&self, keys: &HashSet<&str>) -> Result<()> {
        let folder = self.path.join(FIGURE_DATA);
        for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
            let settled = path.with_extension("json");
            let name = settled.file_name().unwrap_or_default().to_string_lossy();
            if path.extension().is_some_and(|extension| extension == WAITING) && recognise::is_figure_data(&name) {
                fs::rename(&path, &settled).at(&path)?;
            }
        }
        let is_stale = |key: &str| !key.starts_with(FigureData::OF_DATA) && !keys.contains(key);
        remove_files(&folder, |name| {
            recognise::is_figure_data(name) && name.strip_suffix(".json").is_some_and(is_stale)
        });
        Ok(())
    }
}

/// Leftovers only take room, so one that can't be removed is no reason to stop.
fn remove_files(folder: &Path, unwanted: impl Fn(&str) -> bool) {
    for file in folder.read_dir().into_iter().flatten().flatten() {
        if file.file_name().to_str().is_some_and(&unwanted) {
            fs::remove_file(file.path()).ok();
        }
    }
}
