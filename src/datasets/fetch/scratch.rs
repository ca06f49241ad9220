//! The hidden folder that a download goes into, and the removal of those that killed downloads left.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

const PREFIX: &str = ".partial-";
const ENTRIES: [&str; 2] = ["download", "content"];
/// Where the file system has no locks, a folder is abandoned at twice the age that a download may reach.
const ABANDONED: Duration = Duration::from_secs(24 * 3600);

/// A folder that goes when this does. Its lock goes with the process, however that ends.
pub struct Scratch {
    folder: tempfile::TempDir,
    _lock: Option<File>,
}

impl Scratch {
    pub fn new(within: &Path) -> io::Result<Self> {
        // No other process may take the new folder for an abandoned one before it is locked.
        let _turn = lock(within);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(within)?;
        Ok(Self { _lock: lock(folder.path()), folder })
    }

    /// For the downloaded file, and for what it unpacks to.
    pub fn paths(&self) -> [PathBuf; 2] {
        ENTRIES.map(|name| self.folder.path().join(name))
    }
}

fn lock(folder: &Path) -> Option<File> {
    File::open(folder).ok().filter(|handle| handle.lock().is_ok())
}

/// Removes what killed downloads left in the data folder, and gives the paths.
pub fn remove_abandoned(within: &Path) -> Vec<PathBuf> {
    let _turn = lock(within);
    let entries = within.read_dir().into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX));
    let folders = named.filter(|entry| entry.file_type().is_ok_and(|sort| sort.is_dir())).map(|entry| entry.path());
    folders.filter(|folder| is_abandoned(folder).unwrap_or(false) && fs::remove_dir_all(folder).is_ok()).collect()
}

fn is_abandoned(folder: &Path) -> io::Result<bool> {
    // With anything else in it, the folder is not ours.
    for entry in folder.read_dir()? {
        let name = entry?.file_name();
        if ENTRIES.iter().all(|ours| name != *ours) {
            return Ok(false);
        }
    }
    match File::open(folder)?.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(_)) => Ok(folder.metadata()?.modified()?.elapsed().is_ok_and(|age| age > ABANDONED)),
    }
}
