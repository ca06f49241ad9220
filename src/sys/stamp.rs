//! File stamps, which detect that a file has changed at the cost of one `stat`.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// The metadata that any write to a file changes, even a write that is undone or that sets the modification time back.
#[derive(Clone, Copy, PartialEq)]
pub struct Stamp {
    inode: u64,
    pub size: u64,
    modified: Option<SystemTime>,
    /// The inode's ctime, since 1970. Unlike `modified`, no program can set it.
    changed: Duration,
}

impl Stamp {
    /// The stamp of the file at `path`, or `None` if there is no such file.
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        let changed = Duration::new(file.ctime().max(0) as u64, file.ctime_nsec() as u32);
        Some(Self { inode: file.ino(), size: file.len(), modified: file.modified().ok(), changed })
    }

    /// When the file or its metadata last changed.
    pub fn written(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH + self.changed
    }

    /// Takes a file's stamp, and then waits until the file system's clock has ticked, so that the next write can't leave
    /// the same stamp.
    pub fn settled(path: &Path) -> Option<Self> {
        let stamp = Self::of(path)?;
        let tick = if stamp.changed.subsec_nanos() == 0 { Duration::from_secs(2) } else { Duration::from_millis(12) };
        if let Ok(age) = stamp.written().elapsed() {
            std::thread::sleep(tick.saturating_sub(age));
        }
        Some(stamp)
    }
}

/// The stamps of some files at one moment, with `None` for a file that did not exist.
#[derive(Clone, Default)]
pub struct FileStamps(Vec<(PathBuf, Option<Stamp>)>);

impl FileStamps {
    /// Take the stamps before reading the files, so that [`Self::changed`] also sees a write during the read.
    pub fn take(paths: impl IntoIterator<Item = PathBuf>) -> Self {
        Self(paths.into_iter().map(|path| (path.clone(), Stamp::settled(&path))).collect())
    }

    pub fn paths(&self) -> impl ExactSizeIterator<Item = &Path> {
        self.0.iter().map(|(path, _)| path.as_path())
    }

    /// The first file that has been written, created or removed since the stamps were taken. It reads no content.
    pub fn changed(&self) -> Option<&Path> {
        self.0.iter().find(|(path, stamp)| Stamp::of(path) != *stamp).map(|(path, _)| path.as_path())
    }

    /// Whether any of the stamps records a write between `since` and now.
    pub fn written_since(&self, since: SystemTime) -> bool {
        let period = since..=SystemTime::now();
        self.0.iter().filter_map(|(_, stamp)| *stamp).any(|stamp| period.contains(&stamp.written()))
    }
}
