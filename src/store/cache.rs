//! The finished trials that a folder holds.

use std::collections::HashMap;
use std::path::Path;

use super::results::RECORDS;
use super::{Manifest, Record, journal};
use crate::Result;

/// The journal of the trials that finished since the last complete run, and of the trials of other settings.
pub(super) const CACHE: &str = "cache.jsonl";

#[derive(Default)]
pub struct Cache {
    /// The finished trials, by `Record::key`.
    pub records: HashMap<String, Record>,
    /// One message for each file with damaged records.
    pub damage: Vec<String>,
}

impl Cache {
    /// Reads the cache of a results folder. The latest record of each key counts. If its status is not final, the trial
    /// is left out, and so is run again.
    pub fn read(folder: &Path) -> Result<Self> {
        Manifest::expect_known_version(folder)?;
        let mut cache = Self::default();
        for path in [RECORDS, CACHE].map(|name| folder.join(name)) {
            let contents = journal::read(&path)?;
            for record in contents.records {
                if record.status.is_final() {
                    cache.records.insert(record.key.clone(), record);
                } else {
                    cache.records.remove(&record.key);
                }
            }
            if let [first, ..] = contents.damaged[..] {
                let (path, count) = (path.display(), contents.damaged.len());
                cache.damage.push(format!("{path}:{first}: {count} damaged record(s), which will be recomputed"));
            }
        }
        Ok(cache)
    }
}
