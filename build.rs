//! Records the commit for manifests, and rebuilds when a bundled file is added.

use std::process::Command;

fn git(args: &[&str]) -> Option<String> {
    let output = Command::new("git").args(args).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn main() {
    // An unpacked crate may lie inside somebody else's repository, whose commit is not ours.
    let commit =
        git(&["ls-files", "--error-unmatch", "build.rs"]).and_then(|_| git(&["rev-parse", "--short=12", "HEAD"]));
    let changed =
        git(&["status", "--porcelain", "--", "src", "Cargo.toml", "Cargo.lock"]).is_some_and(|files| !files.is_empty());
    let commit = commit.map_or("unknown".into(), |commit| if changed { commit + "-modified" } else { commit });
    println!("cargo::rustc-env=GRASSBENCH_COMMIT={commit}");
    for watched in ["src", "configs", "experiments", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={watched}");
    }
}
