//! The files that parameters name, which belong in a trial's cache key. Nothing declares which strings are paths, so
//! every string is tried as one.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::digests::{Digests, FileVersion};
use crate::config::paths;
use crate::sys::stamp::{FileStamps, Stamp};

/// A folder with more entries than this is not hashed, and the trials that name it are not cached.
const MAX_FOLDER_ENTRIES: usize = 10_000;
const SCRIPT_EXTENSIONS: [&str; 7] = ["py", "m", "jl", "r", "R", "sh", "js"];

#[derive(Default)]
pub struct NamedFiles {
    /// The digest of the files' content. Empty if no string names a file.
    pub digest: String,
    files: Vec<(PathBuf, FileVersion)>,
    /// The named folders with everything in them, and the strings that name no existing file.
    others: FileStamps,
    too_large: Option<PathBuf>,
}

/// How a trial's files differ from those in its key. The more serious case sorts last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Mismatch<'a> {
    /// The file may be the method's own log or output. The result is reported, but not cached.
    Uncacheable(&'a Path),
    /// An input was overwritten, so the result is not that of the experiment as it was started.
    Replaced(&'a Path),
}

impl NamedFiles {
    /// Finds and hashes the files that the strings in `values` name. A relative path is tried against each of `bases`,
    /// of which the first is the experiment's folder.
    pub fn find<'a>(values: impl IntoIterator<Item = &'a Value>, bases: &[&Path], digests: &Digests) -> Self {
        let mut texts = Vec::new();
        values.into_iter().for_each(|value| collect_strings(value, &mut texts));
        let (mut named, mut others, mut hashes) = (Self::default(), Vec::new(), String::new());
        for text in texts.into_iter().flat_map(path_candidates) {
            let mut places: Vec<PathBuf> = bases.iter().map(|base| base.join(expand_home(text))).collect();
            places.dedup_by_key(|path| paths::resolved(path));
            for path in places {
                if path.is_file() {
                    let version = digests.first_seen(&path);
                    hashes += &format!("{text} {}\n", version.sha256);
                    named.files.push((path, version));
                } else if !path.exists() {
                    others.push(path);
                } else if path.is_dir() && !paths::resolved(bases[0]).starts_with(paths::resolved(&path)) {
                    let Some(inside) = folder_entries(&path) else {
                        named.too_large = Some(path);
                        continue;
                    };
                    others.extend(inside.iter().cloned());
                    for file in inside.iter().filter(|file| file.is_file()) {
                        let name = file.strip_prefix(&path).unwrap_or(file).display();
                        let version = digests.first_seen(file);
                        hashes += &format!("{text} {name} {}\n", version.sha256);
                        named.files.push((file.clone(), version));
                    }
                }
            }
        }
        if !hashes.is_empty() {
            named.digest = crate::seed::digest(hashes);
        }
        Self { others: FileStamps::take(others), ..named }
    }

    pub fn mismatch(&self) -> Option<Mismatch<'_>> {
        let mut uncacheable = self.too_large.as_deref();
        for (path, version) in self.files.iter().filter(|(path, version)| Stamp::of(path) != version.stamp) {
            let is_script =
                path.extension().is_some_and(|extension| SCRIPT_EXTENSIONS.iter().any(|known| extension == *known));
            if is_script || !(self.others.paths().any(|other| other == path) || only_grew(path, version)) {
                return Some(Mismatch::Replaced(path));
            }
            uncacheable = Some(path);
        }
        uncacheable.or_else(|| self.others.changed()).map(Mismatch::Uncacheable)
    }
}

fn collect_strings<'a>(value: &'a Value, texts: &mut Vec<&'a str>) {
    match value {
        Value::String(text) => texts.push(text),
        Value::Array(items) => items.iter().for_each(|item| collect_strings(item, texts)),
        Value::Object(table) => table.values().for_each(|item| collect_strings(item, texts)),
        _ => {}
    }
}

/// The paths that a string may name: the whole string, and the file in `own.py:Class` or `--weights=w.npy`.
fn path_candidates(text: &str) -> impl Iterator<Item = &str> {
    let parts = [Some(text), text.rsplit_once(':').map(|(file, _)| file), text.split_once('=').map(|(_, file)| file)];
    parts.into_iter().flatten().filter(|part| !part.is_empty())
}

fn expand_home(text: &str) -> PathBuf {
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}

/// A folder and everything in it that is not hidden, sorted. `None` if there are more than `MAX_FOLDER_ENTRIES`.
fn folder_entries(folder: &Path) -> Option<Vec<PathBuf>> {
    let is_shown = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().as_encoded_bytes();
        entry.depth() == 0 || !(name.starts_with(b".") || name == b"__pycache__")
    };
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let all: Vec<PathBuf> = entries
        .filter_entry(is_shown)
        .flatten()
        .take(MAX_FOLDER_ENTRIES + 1)
        .map(walkdir::DirEntry::into_path)
        .collect();
    (all.len() <= MAX_FOLDER_ENTRIES).then_some(all)
}

/// Whether the file was only appended to, as a log is.
fn only_grew(path: &Path, before: &FileVersion) -> bool {
    let (Some(old), Some(new), Ok(file)) = (before.stamp, Stamp::of(path), File::open(path)) else { return false };
    let mut hasher = Sha256::new();
    new.size > old.size
        && std::io::copy(&mut file.take(old.size), &mut hasher).is_ok()
        && format!("{:x}", hasher.finalize()) == before.sha256
}
