//! Keeps a second run out of a results folder, also on file systems that have no locks.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, SystemTime};

use crate::error::{AtPath, bail};
use crate::sys::os;
use crate::{Result, seed};

/// The name of the lease file, which holds `HOST PID` of the run that is using the folder.
const LEASE: &str = ".lease";
const RENEW_EVERY: Duration = Duration::from_secs(5);
const EXPIRES_AFTER: Duration = Duration::from_secs(60);

#[expect(dead_code, reason = "the fields are only kept until they are dropped")]
pub enum Lock {
    /// A file lock, which the system releases however this process ends.
    System(File),
    Lease(Lease),
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let file = File::options().create(true).append(true).open(folder.join(".lock")).at(folder)?;
        match file.try_lock() {
            Ok(()) => Ok(Self::System(file)),
            Err(TryLockError::WouldBlock) => {
                bail!("{}: another run is using this folder: wait for it, or choose another --out", folder.display())
            }
            // Lustre, NFS and FUSE each have their own error for having no locks.
            Err(TryLockError::Error(_)) => Lease::take(folder).map(Self::Lease),
        }
    }
}

/// Stands in for a lock on a file system that has none: a file that says which run is using the folder. A thread keeps
/// renewing its modification time, so that other machines can tell when the run has died.
pub struct Lease {
    path: PathBuf,
    /// Dropping this ends the thread that renews the lease.
    _renewing: Sender<()>,
}

impl Lease {
    pub fn take(folder: &Path) -> Result<Self> {
        let path = folder.join(LEASE);
        if is_abandoned(&path) {
            fs::remove_file(&path).ok();
        }
        let mut file = match File::create_new(&path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => bail!(
                "{}: another run is using this folder, or was within the last minute: wait for it, or choose \
                 another --out. This file system has no locks, so if that run is dead, delete {}",
                folder.display(),
                path.display()
            ),
            file => file.at(&path)?,
        };
        file.write_all(format!("{} {}", host_digest(), std::process::id()).as_bytes()).at(&path)?;
        let (renewing, ended) = mpsc::channel();
        let renew = move || {
            while ended.recv_timeout(RENEW_EVERY) == Err(RecvTimeoutError::Timeout) {
                file.set_modified(SystemTime::now()).ok();
            }
        };
        std::thread::Builder::new().spawn(renew).at(&path)?;
        Ok(Self { path, _renewing: renewing })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

fn is_abandoned(lease: &Path) -> bool {
    let age = lease.metadata().and_then(|file| file.modified()).ok().and_then(|date| date.elapsed().ok());
    let text = fs::read_to_string(lease).unwrap_or_default();
    let local_pid = text.strip_prefix(&host_digest()).and_then(|pid| pid.trim().parse().ok());
    age.is_some_and(|age| age > EXPIRES_AFTER) || local_pid.is_some_and(os::process_is_gone)
}

/// Identifies this machine without giving its name away, since results folders get shared.
fn host_digest() -> String {
    seed::digest(os::hostname())[..16].to_owned()
}
