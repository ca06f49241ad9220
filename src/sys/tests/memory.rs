//! The memory check, and cgroup limits in a scratch folder that is laid out as the kernel does it.

use crate::sys::memory::{left_in_cgroup, require};

#[test]
fn only_what_cannot_fit_is_refused() {
    assert!(require(2e7, "a small job", "").is_ok());
    let refusal = require(3e15, "this job", "lower K").unwrap_err().to_string();
    assert!(refusal.starts_with("this job needs about 3000.0 TB") && refusal.ends_with(": lower K"), "{refusal}");
}

#[test]
#[cfg(feature = "cli")]
fn the_tightest_control_group_counts() {
    let mount = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("job/memory.max", "1000\n"),
        ("job/memory.stat", "anon_thp 7\nanon 300\nfile 650\n"),
        ("job/step/memory.max", "max\n"),
        ("job/step/task/memory.max", "900\n"),
        ("memory/old/memory.limit_in_bytes", "500\n"),
        ("memory/old/memory.stat", "rss 1\ntotal_rss 100\n"),
    ] {
        let path = mount.path().join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let left = |membership| left_in_cgroup(mount.path(), membership);
    assert_eq!(left("0::/job/step/task\n"), Some(700.0));
    assert_eq!(left("5:cpu,cpuacct:/old\n4:memory:/old\n0::/\n"), Some(400.0));
    assert_eq!(left("0::/elsewhere\n"), None);
}
