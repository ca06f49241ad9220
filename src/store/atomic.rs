//! Files that are replaced whole or not at all.

use std::fs;
use std::path::Path;

use crate::error::AtPath;
use crate::{Error, Result};

/// The prefix of the name of a temporary file or folder, which is renamed once it is complete.
pub const PARTIAL: &str = ".partial-";

/// Whether `name` is that of a temporary file which an interrupted [`replace`] left behind.
pub(super) fn is_partial(name: &str) -> bool {
    name.strip_prefix(PARTIAL).is_some_and(|rest| rest.len() == 6 && rest.bytes().all(|c| c.is_ascii_alphanumeric()))
}

/// Calls `fill` to write a temporary file beside `path`, and then renames that file to `path`. Creates missing folders.
pub fn replace(path: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if let Some(file) = folder.ancestors().find(|above| above.is_file()) {
        return Err("this is a file, but the path needs a folder here").at(file);
    }
    fs::create_dir_all(folder).at(folder)?;
    // `tempfile()` would create a file that only its owner can read, so create it with the usual permissions.
    let draft = tempfile::Builder::new().prefix(PARTIAL).make_in(folder, |draft| fs::File::create_new(draft));
    let draft = draft.at(path)?.into_temp_path();
    // An error names the file that the user asked for, and not the temporary one.
    fill(&draft).map_err(|mut error| {
        if let Error::Io { path: failed, .. } | Error::Os { path: failed, .. } = &mut error
            && *failed == *draft
        {
            *failed = path.into();
        }
        error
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
