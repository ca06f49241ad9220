//! The memory that this process may really use, so that a job that can't fit is refused before it starts.

#[cfg(test)]
mod tests;

use std::path::Path;

use crate::Result;
use crate::error::bail;

/// Smaller requests are granted unseen: a look at the system would cost a small trial more than its work.
const SMALL: f64 = 16e6;

/// Bytes that are still to be had, and what sets that bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Headroom {
    pub bytes: f64,
    pub bound: &'static str,
}

/// The least of what the machine, the control group and the resource limits leave.
pub(crate) fn headroom() -> Headroom {
    let status = read("/proc/self/status");
    let left = |limit: Option<f64>, used: &str| Some(limit? - field(&status, used).unwrap_or(0.0) * 1024.0);
    let bounds = [
        (machine(), "free on this machine"),
        (control_group(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup")), "left under the cgroup's limit"),
        (left(resource_limit(false), "VmSize:"), "left under `ulimit -v`"),
        (left(resource_limit(true), "VmData:"), "left under `ulimit -d`"),
    ];
    let known = bounds.into_iter().filter_map(|(bytes, bound)| Some(Headroom { bytes: bytes?.max(0.0), bound }));
    let addressable = Headroom { bytes: isize::MAX as f64, bound: "addressable" };
    known.min_by(|a, b| a.bytes.total_cmp(&b.bytes)).unwrap_or(addressable)
}

/// Refuses `what` unless `bytes` more can be had. They are a float, as a product of sizes can overflow.
pub(crate) fn require(bytes: f64, what: impl std::fmt::Display, fix: &str) -> Result<()> {
    if bytes < SMALL {
        return Ok(());
    }
    let Headroom { bytes: left, bound } = headroom();
    if bytes > left {
        bail!("{what} needs about {} of memory, but only {} is {bound}: {fix}", in_units(bytes), in_units(left));
    }
    Ok(())
}

/// `1.5 GB`.
pub(crate) fn in_units(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1} TB", bytes / 1e12),
    }
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// The number after `name` in lines such as `MemAvailable: 100 kB`.
pub(crate) fn field(text: &str, name: &str) -> Option<f64> {
    let mut line = text.lines().map(str::split_whitespace).find(|words| words.clone().next() == Some(name))?;
    line.nth(1)?.parse().ok()
}

fn machine() -> Option<f64> {
    let info = read("/proc/meminfo");
    let free = field(&info, "MemAvailable:").map(|free| (free + field(&info, "SwapFree:").unwrap_or(0.0)) * 1024.0);
    // SAFETY: `sysconf` only reads settings.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    free.or((pages > 0 && size > 0).then_some(pages as f64 * size as f64))
}

/// The limit on the data segment, or else on the whole address space.
fn resource_limit(data: bool) -> Option<f64> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: it writes to `limit` and nothing else.
    let known = unsafe { libc::getrlimit(if data { libc::RLIMIT_DATA } else { libc::RLIMIT_AS }, &mut limit) } == 0;
    (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
}

/// What the tightest of this process's control groups leaves. `membership` is the text of `/proc/self/cgroup`.
///
/// Slurm sets the limit on the job, above the task's own group, so every ancestor counts. The page
/// cache doesn't count as used, because the kernel gives it back.
fn control_group(mount: &Path, membership: &str) -> Option<f64> {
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
