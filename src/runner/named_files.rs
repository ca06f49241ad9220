//! The files that parameters name. Nothing says which text is a path, so every text is tried as one.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::digests::{Digests, Seen};
use crate::config::paths;
use crate::sys::stamp::{FileStamps, Stamp};

/// A folder with more is not hashed, and its trials are not cached.
const MOST_IN_FOLDER: usize = 10_000;
const SCRIPTS: [&str; 7] = ["py", "m", "jl", "r", "R", "sh", "js"];

#[derive(Default)]
pub struct NamedFiles {
    /// Of their content. Empty if no text names a file.
    pub digest: String,
    files: Vec<(PathBuf, Seen)>,
    /// Named folders with all that is in them, and the names of no file.
    others: FileStamps,
    too_large: Option<PathBuf>,
}

/// How a trial's files differ from those in its key, the graver case last.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Mismatch<'a> {
    /// It may be the method's own log or output. The result stands, but is not used again.
    Unsettled(&'a Path),
    /// The result would not be that of the experiment as it was started.
    Replaced(&'a Path),
}

impl NamedFiles {
    /// Relative paths start at each of `bases`, of which the first is the experiment's folder.
    pub fn find<'a>(values: impl IntoIterator<Item = &'a Value>, bases: &[&Path], digests: &Digests) -> Self {
        let mut texts = Vec::new();
        values.into_iter().for_each(|value| gather(value, &mut texts));
        let (mut named, mut others, mut hashes) = (Self::default(), Vec::new(), String::new());
        for text in texts.into_iter().flat_map(spellings) {
            let mut places: Vec<PathBuf> = bases.iter().map(|base| base.join(expand_home(text))).collect();
            places.dedup_by_key(|path| paths::resolved(path));
            for path in places {
                if path.is_file() {
                    let seen = digests.first_seen(&path);
                    hashes += &format!("{text} {}\n", seen.sha256);
                    named.files.push((path, seen));
                } else if !path.exists() {
                    others.push(path);
                } else if path.is_dir() && !paths::resolved(bases[0]).starts_with(paths::resolved(&path)) {
                    let Some(inside) = contents(&path) else {
                        named.too_large = Some(path);
                        continue;
                    };
                    others.extend(inside.iter().cloned());
                    for file in inside.iter().filter(|file| file.is_file()) {
                        let name = file.strip_prefix(&path).unwrap_or(file).display();
                        let seen = digests.first_seen(file);
                        hashes += &format!("{text} {name} {}\n", seen.sha256);
                        named.files.push((file.clone(), seen));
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
        let mut unsettled = self.too_large.as_deref();
        for (path, seen) in self.files.iter().filter(|(path, seen)| Stamp::of(path) != seen.stamp) {
            let is_script = path.extension().is_some_and(|extension| SCRIPTS.iter().any(|known| extension == *known));
            if is_script || !(self.others.paths().any(|other| other == path) || only_grew(path, seen)) {
                return Some(Mismatch::Replaced(path));
            }
            unsettled = Some(path);
        }
        unsettled.or_else(|| self.others.changed()).map(Mismatch::Unsettled)
    }
}

fn gather<'a>(value: &'a Value, texts: &mut Vec<&'a str>) {
    match value {
        Value::String(text) => texts.push(text),
        Value::Array(items) => items.iter().for_each(|item| gather(item, texts)),
        Value::Object(table) => table.values().for_each(|item| gather(item, texts)),
        _ => {}
    }
}

/// The text itself, and the file in `own.py:Class` or `--weights=w.npy`.
fn spellings(text: &str) -> impl Iterator<Item = &str> {
    let parts = [Some(text), text.rsplit_once(':').map(|(file, _)| file), text.split_once('=').map(|(_, file)| file)];
    parts.into_iter().flatten().filter(|part| !part.is_empty())
}

fn expand_home(text: &str) -> PathBuf {
    match (text.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => text.into(),
    }
}

/// A folder and all in it that is not hidden, sorted. `None` if that is too much.
fn contents(folder: &Path) -> Option<Vec<PathBuf>> {
    let is_shown = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().as_encoded_bytes();
        entry.depth() == 0 || !(name.starts_with(b".") || name == b"__pycache__")
    };
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let all: Vec<PathBuf> =
        entries.filter_entry(is_shown).flatten().take(MOST_IN_FOLDER + 1).map(walkdir::DirEntry::into_path).collect();
    (all.len() <= MOST_IN_FOLDER).then_some(all)
}

/// Whether it was only added to, as a log is.
fn only_grew(path: &Path, before: &Seen) -> bool {
    let (Some(old), Some(new), Ok(file)) = (before.stamp, Stamp::of(path), File::open(path)) else { return false };
    let mut hasher = Sha256::new();
    new.size > old.size
        && std::io::copy(&mut file.take(old.size), &mut hasher).is_ok()
        && format!("{:x}", hasher.finalize()) == before.sha256
}
