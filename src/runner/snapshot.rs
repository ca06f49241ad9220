//! Whether files are still as they were, at the cost of one `stat` each.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use crate::seed::file_digest;
use crate::sys::stamp::Stamp;

/// Some files, or their absence, at one moment. Take it before reading them.
#[derive(Default)]
pub struct Snapshot(Vec<(PathBuf, Option<Stamp>)>);

impl Snapshot {
    pub fn take(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(paths.into_iter().map(|path| (path.clone(), Stamp::settled(&path))).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, path: &Path) -> bool {
        self.0.iter().any(|(own, _)| own == path)
    }

    /// The first that is no longer as it was.
    pub fn changed(&self) -> Option<&Path> {
        self.0.iter().find(|(path, stamp)| Stamp::of(path) != *stamp).map(|(path, _)| path.as_path())
    }

    /// Whether one of them was last written between `since` and now.
    pub fn written_since(&self, since: SystemTime) -> bool {
        let period = since..=SystemTime::now();
        self.0.iter().filter_map(|(_, stamp)| *stamp).any(|stamp| period.contains(&stamp.written()))
    }
}

/// A file as one run first saw it.
#[derive(Clone)]
pub struct Seen {
    pub stamp: Option<Stamp>,
    /// Empty if it could not be read.
    pub sha256: String,
}

/// Hashes each file once, however many trials name it.
#[derive(Default)]
pub struct Digests(Mutex<HashMap<PathBuf, Seen>>);

impl Digests {
    pub fn first_seen(&self, path: &Path) -> Seen {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let look = || Seen { stamp: Stamp::settled(path), sha256: digest(path) };
        known.entry(path.into()).or_insert_with(look).clone()
    }

    /// Whether the file has this content, and had it when this run first saw it.
    pub fn holds(&self, path: &Path, sha256: &str) -> bool {
        let first = self.first_seen(path);
        first.sha256.eq_ignore_ascii_case(sha256) && (Stamp::of(path) == first.stamp || digest(path) == first.sha256)
    }
}

/// Opening a pipe or a device could wait for ever.
fn digest(path: &Path) -> String {
    path.is_file().then(|| file_digest(path).ok()).flatten().unwrap_or_default()
}
