//! The hidden folder that a download is written to, and the removal of such folders that killed downloads left behind.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

const PREFIX: &str = ".partial-";
const ENTRIES: [&str; 2] = ["download", "content"];
/// On a file system without locks, a folder counts as abandoned at this age, which is twice a download's time limit.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 3600);

/// A temporary folder that is removed on drop. It is locked, and the system releases the lock however the process ends,
/// so an unlocked folder has been abandoned.
pub struct DownloadFolder {
    folder: tempfile::TempDir,
    _lock: Option<File>,
}

impl DownloadFolder {
    pub fn new(within: &Path) -> io::Result<Self> {
        // Lock the parent, so that no other process takes the new folder for an abandoned one before it is locked.
        let _parent_lock = lock(within);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(within)?;
        Ok(Self { _lock: lock(folder.path()), folder })
    }

    /// The path of the downloaded file, and the path of the folder that it is unpacked into.
    pub fn paths(&self) -> [PathBuf; 2] {
        ENTRIES.map(|name| self.folder.path().join(name))
    }
}

fn lock(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|handle| handle.lock().is_ok())
}

/// Removes the folders that killed downloads left in the data folder, and returns their paths.
pub fn remove_abandoned(within: &Path) -> Vec<PathBuf> {
    let _parent_lock = lock(within);
    let entries = within.read_dir().into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX));
    let folders =
        named.filter(|entry| entry.file_type().is_ok_and(|file_type| file_type.is_dir())).map(|entry| entry.path());
    folders.filter(|folder| is_abandoned(folder).unwrap_or(false) && fs::remove_dir_all(folder).is_ok()).collect()
}

fn is_abandoned(folder: &Path) -> io::Result<bool> {
    // A folder with any other entry was not made by a download.
    for entry in folder.read_dir()? {
        let name = entry?.file_name();
        if ENTRIES.iter().all(|ours| name != *ours) {
            return Ok(false);
        }
    }
    match File::open(folder)?.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(_)) => {
            Ok(folder.metadata()?.modified()?.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
        }
    }
}
