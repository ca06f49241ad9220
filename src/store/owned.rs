//! Writing under `--out`, where a file that we didn't write is never replaced or removed.
//!
//! A hidden list in the folder holds the hash of each file that we wrote. A file that is listed with another
//! hash has been edited or damaged since: it is moved aside, so that neither it nor the new result is lost.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{Manifest, atomic, recognise};
use crate::Result;
use crate::error::{AtPath, bail};
use crate::seed::file_digest;

/// The name of the hidden list. It has lines of `HASH  NAME`, as `sha256sum` writes them.
const LIST: &str = ".grassbench-files";

static WARNINGS: Mutex<Vec<String>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, PartialEq)]
enum FileOwner {
    Nobody,
    Us,
    /// We wrote a file of this name, but not this content.
    Edited,
    User,
}

/// Calls `fill` to write a temporary file, and then renames that file to `path`, unless a file of the user's is there.
pub fn replace(path: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    atomic::replace(path, |draft| {
        fill(draft)?;
        let hash = file_digest(draft)?;
        match owner(path) {
            FileOwner::Nobody | FileOwner::Us => {}
            // Replacing a file by identical bytes loses nothing.
            _ if !path.is_symlink() && file_digest(path).is_ok_and(|old| old == hash) => {}
            FileOwner::Edited => move_aside(path)?,
            FileOwner::User => return refuse(path),
        }
        // Add the hash to the list before the rename, so that the file at `path` is listed at every moment.
        let (folder, name) = locate(path);
        let list = folder.join(LIST);
        let mut file = File::options().create(true).append(true).open(&list).at(&list)?;
        file.write_all(format!("{hash}  {name}\n").as_bytes()).at(&list)
    })
}

/// [`replace`], with these bytes.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, |draft| fs::write(draft, bytes).at(path))
}

/// [`replace`], with this value as indented JSON.
pub fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    write(path, serde_json::to_string_pretty(value).at(path)? + "\n")
}

/// Removes the file if it is as we wrote it.
pub fn remove(path: &Path) -> Result<()> {
    if owner(path) == FileOwner::Us { fs::remove_file(path).at(path) } else { Ok(()) }
}

/// The path for a page whose name does not matter: `path` itself, such as `index.html`, or `grassbench-index.html` if
/// the user has a file at `path`.
pub fn unclaimed(path: &Path) -> PathBuf {
    if matches!(owner(path), FileOwner::Nobody | FileOwner::Us) {
        return path.into();
    }
    path.with_file_name(format!("grassbench-{}", path.file_name().unwrap_or_default().to_string_lossy()))
}

/// The warnings about the files that have been moved aside since the last call.
pub fn take_warnings() -> Vec<String> {
    std::mem::take(&mut WARNINGS.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Refuses, before any work, a folder in which the user has a file of a name that every run writes.
pub(super) fn expect_no_user_files(folder: &Path) -> Result<()> {
    let (list, in_use) = (read_list(folder), folder.join(LIST).is_file());
    for name in recognise::EVERY_RUN {
        let path = folder.join(name);
        // Journals grow as trials finish, so their lines have checksums and the files have no entry in the list.
        let listed = list.contains_key(name) || (in_use && name.ends_with(".jsonl"));
        if path.symlink_metadata().is_ok() && !listed && !recognise::is_ours(folder, name) {
            return refuse(&path);
        }
    }
    Ok(())
}

/// Creates the list of a results folder, or compacts it to one hash for each file that still exists.
pub(super) fn start_list(folder: &Path) -> Result<()> {
    let mut text = String::new();
    for (name, hashes) in read_list(folder) {
        let path = folder.join(&name);
        let present = if hashes.len() > 1 { file_digest(&path).ok() } else { None };
        let current = present.filter(|hash| hashes.contains(hash)).or_else(|| hashes.last().cloned());
        if let Some(hash) = current.filter(|_| path.exists()) {
            text += &format!("{hash}  {name}\n");
        }
    }
    atomic::write(&folder.join(LIST), text)
}

fn refuse(path: &Path) -> Result<()> {
    bail!("{}: grassbench didn't write this, and won't replace it: move it, or choose another --out", path.display())
}

fn owner(path: &Path) -> FileOwner {
    match path.symlink_metadata() {
        Err(_) => return FileOwner::Nobody,
        Ok(entry) if !entry.is_file() => return FileOwner::User,
        Ok(_) => {}
    }
    let (folder, name) = locate(path);
    // Hash the file before reading the list, since another run that is replacing the file adds to the list first.
    let hash = file_digest(path).unwrap_or_default();
    match read_list(folder).get(&name) {
        Some(hashes) if hashes.contains(&hash) => FileOwner::Us,
        Some(_) => FileOwner::Edited,
        None if recognise::is_ours(folder, &name) => FileOwner::Us,
        None => FileOwner::User,
    }
}

/// The folder whose list covers `path`, and its name there. A results folder's list covers its inner folders.
fn locate(path: &Path) -> (&Path, String) {
    let parent = path.parent().unwrap_or(Path::new(""));
    let is_inner = recognise::INNER_FOLDERS.iter().any(|inner| parent.ends_with(inner)) && !parent.join(LIST).exists();
    let above = parent.parent().filter(|above| is_inner && Manifest::path(above).is_file());
    let folder = above.unwrap_or(parent);
    (folder, path.strip_prefix(folder).unwrap_or(path).to_string_lossy().into_owned())
}

/// The hashes that each name has had, oldest first.
fn read_list(folder: &Path) -> BTreeMap<String, Vec<String>> {
    let bytes = fs::read(folder.join(LIST)).unwrap_or_default();
    let mut list: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for (hash, name) in String::from_utf8_lossy(&bytes).lines().filter_map(|line| line.split_once("  ")) {
        list.entry(name.into()).or_default().push(hash.into());
    }
    list
}

fn move_aside(path: &Path) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut free = (1..).map(|n| path.with_file_name(format!("{name}.edited-{n}")));
    let aside = free.find(|aside| aside.symlink_metadata().is_err()).unwrap_or_default();
    fs::rename(path, &aside).at(path)?;
    let warning = format!("{} had changed since it was written, and is kept as {}", path.display(), aside.display());
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner).push(warning);
    Ok(())
}
