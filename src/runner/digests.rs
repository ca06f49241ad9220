//! The SHA-256 of each file that a run depends on, computed once and then guarded by the file's stamp.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use crate::seed::file_digest;
use crate::sys::stamp::Stamp;

/// A file's stamp and SHA-256 when the run first looked at it.
#[derive(Clone)]
pub struct FileVersion {
    pub stamp: Option<Stamp>,
    /// Empty if the file could not be read.
    pub sha256: String,
}

/// Hashes each file once, however many trials name it.
#[derive(Default)]
pub struct Digests(Mutex<HashMap<PathBuf, FileVersion>>);

impl Digests {
    pub fn first_seen(&self, path: &Path) -> FileVersion {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let look = || FileVersion { stamp: Stamp::settled(path), sha256: digest(path) };
        known.entry(path.into()).or_insert_with(look).clone()
    }

    /// Whether the file has this content, and had it when this run first saw it.
    pub fn has_digest(&self, path: &Path, sha256: &str) -> bool {
        let first = self.first_seen(path);
        first.sha256.eq_ignore_ascii_case(sha256) && (Stamp::of(path) == first.stamp || digest(path) == first.sha256)
    }
}

/// The SHA-256 of a regular file. It is empty for anything else, since opening a pipe or a device could block for ever.
fn digest(path: &Path) -> String {
    path.is_file().then(|| file_digest(path).ok()).flatten().unwrap_or_default()
}
