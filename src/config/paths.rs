//! Relative paths, so that no stored file holds an absolute path of this machine.

use std::path::{Component, Path, PathBuf};

/// The absolute path, with links followed as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into());
    let through = |above: &Path| {
        let rest = absolute.strip_prefix(above).ok()?;
        Some(above.canonicalize().ok()?.components().chain(rest.components()).collect())
    };
    absolute.ancestors().find_map(through).unwrap_or_else(|| absolute.clone())
}

/// The path of `to` relative to the folder `from`.
pub fn relative(from: &Path, to: &Path) -> PathBuf {
    relative_and_common(from, to).0
}

/// The path of `to` relative to `from`, or `None` if it would lead through the root and so reveal the absolute path.
pub fn nearby(from: &Path, to: &Path) -> Option<PathBuf> {
    let (path, shared) = relative_and_common(from, to);
    (shared > 1).then_some(path)
}

/// An absolute `path` relative to `folder`, if it lies inside. Links inside the folder are not followed.
pub fn inside(folder: &Path, path: &Path) -> Option<PathBuf> {
    let spellings = [std::path::absolute(folder).ok()?, resolved(folder)];
    spellings
        .iter()
        .find_map(|folder| path.strip_prefix(folder).ok())
        .map(|rest| Path::new(".").join(rest))
        .map(without_dots)
}

fn without_dots(path: PathBuf) -> PathBuf {
    let parts: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
    if parts.as_os_str().is_empty() { ".".into() } else { parts }
}

/// The path of `to` relative to `from`, and the number of leading components that the two have in common.
fn relative_and_common(from: &Path, to: &Path) -> (PathBuf, usize) {
    let (from, to) = (resolved(from), resolved(to));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    (without_dots(up.chain(to.components().skip(shared)).collect()), shared)
}
