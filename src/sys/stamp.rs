//! A sign that a file has changed, which costs one `stat`.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// What any write to a file changes, even one that is undone or that sets its date back.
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
