//! Files that are replaced whole or not at all.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::error::AtPath;

/// How the name of a file starts while it is being written.
pub const PARTIAL: &str = ".partial-";

/// Whether this is the name of a file that [`replace`] didn't get to move.
pub(super) fn is_draft(name: &str) -> bool {
    name.strip_prefix(PARTIAL).is_some_and(|rest| rest.len() == 6 && rest.bytes().all(|c| c.is_ascii_alphanumeric()))
}

/// Has `fill` write a temporary file beside `path`, then moves it there. Creates missing folders.
pub fn replace(path: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if let Some(file) = folder.ancestors().find(|above| above.is_file()) {
        return Err("this is a file, but the path needs a folder here").at(file);
    }
    fs::create_dir_all(folder).at(folder)?;
    // Not `tempfile()`, whose files only their owner can read.
    let draft = tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |draft| fs::File::create_new(draft));
    let draft = draft.at(path)?.into_temp_path();
    fill(&draft).map_err(|error| match error {
        crate::Error::Io { path: failed, cause } if failed == *draft => crate::Error::Io { path: path.into(), cause },
        other => other,
    })?;
    draft.persist(path).at(path)
}

/// Replaces `path` by these bytes.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, |draft| fs::write(draft, bytes).at(path))
}

/// Options that open an HDF5 file without the library's file lock.
///
/// A file that [`replace`] writes needs no lock. Taking one would fail on some cluster file systems, and a child
/// process that starts while the file is open would inherit it.
pub fn hdf5_without_lock() -> hdf5::FileBuilder {
    let mut builder = hdf5::File::with_options();
    builder.with_fapl(|access| access.file_locking(false));
    builder
}
