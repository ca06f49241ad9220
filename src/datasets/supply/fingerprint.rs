//! The identity of a dataset's files: a hash of their content, and a cheap sign that they have changed.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

use crate::seed::file_digest;
use crate::sys::stamp::Stamp;
use crate::{Result, seed};

/// Files, as they were when this was made.
pub struct FileSet(Vec<(PathBuf, Option<Stamp>)>);

impl FileSet {
    pub fn new<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Self {
        Self(paths.map(|path| (path.clone(), Stamp::of(path))).collect())
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.iter().map(|(path, _)| path.clone()).collect()
    }

    /// Whether none has been written, replaced or removed since. It reads no content.
    pub fn is_unchanged(&self) -> bool {
        self.0.iter().all(|(path, then)| Stamp::of(path) == *then)
    }

    /// The SHA-256 of the content, and of `structure`, which is what the names of several files decide.
    pub fn fingerprint(&self, structure: impl FnOnce() -> String) -> Result<String> {
        match &self.0[..] {
            [] => Ok(seed::digest("")),
            // As `sha256sum` gives it.
            [(file, _)] => file_digest(file),
            files => {
                let mut all = Sha256::new().chain_update(structure());
                for (file, _) in files {
                    all.update(file_digest(file)?);
                }
                Ok(format!("{:x}", all.finalize()))
            }
        }
    }
}
