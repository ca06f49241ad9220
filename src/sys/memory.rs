//! The memory that this process may really use, so that a job that can't fit is refused before it starts.

use std::path::Path;

use super::os::{self, Ulimit};
use crate::Result;
use crate::error::bail;

/// Smaller requests are granted without a check, since reading `/proc` would cost a small trial more than its work.
const MIN_CHECKED_BYTES: f64 = 16e6;

/// The memory that this process can still allocate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Headroom {
    pub bytes: f64,
    /// Names the limit, as the end of the sentence "only 1 GB is ...".
    pub bound: &'static str,
}

/// The least of what the machine, the control group and the resource limits leave.
pub(crate) fn headroom() -> Headroom {
    let status = read("/proc/self/status");
    let left = |limit: Option<f64>, used: &str| Some(limit? - field(&status, used).unwrap_or(0.0) * 1024.0);
    let bounds = [
        (free_on_machine(), "free on this machine"),
        (left_in_cgroup(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup")), "left under the cgroup's limit"),
        (left(Ulimit::AddressSpace.get(), "VmSize:"), "left under `ulimit -v`"),
        (left(Ulimit::Data.get(), "VmData:"), "left under `ulimit -d`"),
    ];
    let known = bounds.into_iter().filter_map(|(bytes, bound)| Some(Headroom { bytes: bytes?.max(0.0), bound }));
    let addressable = Headroom { bytes: isize::MAX as f64, bound: "addressable" };
    known.min_by(|a, b| a.bytes.total_cmp(&b.bytes)).unwrap_or(addressable)
}

/// Refuses `what` unless `bytes` more can be allocated. `bytes` is a float, since a product of sizes can overflow.
pub(crate) fn require(bytes: f64, what: impl std::fmt::Display, fix: impl std::fmt::Display) -> Result<()> {
    if bytes < MIN_CHECKED_BYTES {
        return Ok(());
    }
    let Headroom { bytes: left, bound } = headroom();
    if bytes > left {
        bail!("{what} needs about {} of memory, but only {} is {bound}: {fix}", in_units(bytes), in_units(left));
    }
    Ok(())
}

/// Formats a number of bytes, as in `1.5 GB`.
pub(crate) fn in_units(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1} TB", bytes / 1e12),
    }
}

/// The text of a file, or an empty string if it can't be read.
fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name` in lines such as `MemAvailable: 100 kB`.
pub(crate) fn field(text: &str, name: &str) -> Option<f64> {
    let mut line = text.lines().map(str::split_whitespace).find(|words| words.clone().next() == Some(name))?;
    line.nth(1)?.parse().ok()
}

/// Free memory and swap. Without `/proc`, as on macOS, all physical memory counts as free.
fn free_on_machine() -> Option<f64> {
    let info = read("/proc/meminfo");
    let free = field(&info, "MemAvailable:").map(|free| (free + field(&info, "SwapFree:").unwrap_or(0.0)) * 1024.0);
    free.or_else(os::physical_memory)
}

/// What the tightest of this process's control groups leaves. `membership` is the text of `/proc/self/cgroup`.
///
/// Slurm sets the limit on the job, above the task's own group, so every ancestor counts. The page
/// cache doesn't count as used, because the kernel gives it back.
pub(super) fn left_in_cgroup(mount: &Path, membership: &str) -> Option<f64> {
    let tightest = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, limit, used) = match controllers {
            "" => (mount.to_owned(), "memory.max", "anon"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes", "total_rss")
            }
            _ => return None,
        };
        let left = |folder: &Path| {
            let limit: f64 = read(folder.join(limit)).trim().parse().ok()?;
            Some(limit - field(&read(folder.join("memory.stat")), used).unwrap_or(0.0))
        };
        let own = root.join(group.trim_start_matches('/'));
        own.ancestors().take_while(|folder| folder.starts_with(&root)).filter_map(left).reduce(f64::min)
    };
    membership.lines().filter_map(tightest).reduce(f64::min)
}
