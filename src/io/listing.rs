//! Which files of a folder or a glob are samples, and in what order.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::error::AtPath;

const IMAGES: &str = "pgm ppm pbm pnm pam png jpg jpeg bmp tif tiff btf lsm stk";
const MESHES: &str = "ply obj";
const VIDEOS: &str = "mp4 m4v mov avi mkv webm mpg mpeg m2v ogv wmv flv mts m2ts y4m gif apng mjpeg 3gp";
const MATRICES: &str = "npy npz mat h5 hdf5 parquet csv tsv txt gz";

#[derive(Clone, Copy, PartialEq)]
pub enum MediaKind {
    Image,
    Mesh,
    Video,
}

impl MediaKind {
    pub fn of(path: &Path) -> Option<Self> {
        let kinds = [(IMAGES, Self::Image), (MESHES, Self::Mesh), (VIDEOS, Self::Video)];
        kinds.into_iter().find(|(extensions, _)| has_extension(path, extensions)).map(|(_, kind)| kind)
    }
}

/// The extension of `path` in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn has_extension(path: &Path, extensions: &str) -> bool {
    let own = extension(path);
    extensions.split(' ').any(|extension| extension == own)
}

pub fn is_video(path: &Path) -> bool {
    MediaKind::of(path) == Some(MediaKind::Video)
}

/// Whether `path` may be a mesh or a folder of meshes: it has no extension of another known format.
pub fn may_be_meshes(path: &Path) -> bool {
    ![IMAGES, VIDEOS, MATRICES].iter().any(|extensions| has_extension(path, extensions))
}

/// Hidden files, and what the known releases keep beside their samples: ambient shots and masks.
fn is_ignored(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let extra = name.ends_with("_ambient.pgm") || name.starts_with("hand_segmented") || name.ends_with("_gt");
    name.starts_with('.') || name == "__macosx" || extra
}

/// The order of paths in which 2 comes before 10, and a folder's files stay together.
pub fn natural_order(a: &Path, b: &Path) -> Ordering {
    let parts = a.iter().zip(b).filter(|(a, b)| a != b);
    let mut orders = parts.map(|(a, b)| natord::compare_ignore_case(&unpadded(a), &unpadded(b)).then(a.cmp(b)));
    orders.next().unwrap_or_else(|| a.cmp(b))
}

/// `name` without the zeros in front of numbers, which `natord` takes for the start of a fraction. Those of a real
/// fraction, as in `0.05`, stay.
fn unpadded(name: &OsStr) -> String {
    let (name, mut kept) = (name.to_string_lossy(), String::new());
    let mut symbols = name.chars().peekable();
    while let Some(symbol) = symbols.next() {
        let is_within_number = kept.strip_suffix('.').unwrap_or(&kept).ends_with(|last: char| last.is_ascii_digit());
        if symbol != '0' || is_within_number || !symbols.peek().is_some_and(char::is_ascii_digit) {
            kept.push(symbol);
        }
    }
    kept
}

/// The samples in a folder and those below it, in natural order.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(folder).follow_links(true).min_depth(1).into_iter();
    let mut files = Vec::new();
    for entry in entries.filter_entry(|entry| !is_ignored(entry.path())) {
        let entry = entry.at(folder)?;
        files.extend(entry.file_type().is_file().then(|| entry.into_path()));
    }
    Ok(samples_among(files))
}

/// The files that a pattern matches, in any letter case, and the samples in the folders that it matches.
pub fn matches(pattern: &Path) -> Result<Vec<PathBuf>> {
    // The folders that exist are taken as they are, even with brackets in their names.
    let fixed = pattern.ancestors().find(|folder| folder.is_dir()).unwrap_or(Path::new(""));
    let escaped =
        PathBuf::from(glob::Pattern::escape(&fixed.to_string_lossy())).join(pattern.strip_prefix(fixed).at(pattern)?);
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let mut files = Vec::new();
    for path in glob::glob_with(&escaped.to_string_lossy(), options).at(pattern)? {
        match path.at(pattern)? {
            path if is_ignored(&path) => {}
            path if path.is_dir() => files.extend(list(&path)?),
            path => files.push(path),
        }
    }
    files.sort();
    files.dedup();
    Ok(files)
}

/// The files of one kind, in natural order: meshes if there are any, as images are then their textures; else images or
/// videos, whichever there are more of.
pub fn samples_among(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let count = |kind| files.iter().filter(|file| MediaKind::of(file) == Some(kind)).count();
    let kind = match (count(MediaKind::Mesh), count(MediaKind::Image) > count(MediaKind::Video)) {
        (1.., _) => MediaKind::Mesh,
        (_, true) => MediaKind::Image,
        (_, false) => MediaKind::Video,
    };
    files.retain(|file| MediaKind::of(file) == Some(kind));
    files.sort_by(|a, b| natural_order(a, b));
    files
}

/// For each file the number of its folder, from 0; nothing if all are in one.
pub fn folder_labels(files: &[PathBuf]) -> Vec<i64> {
    let mut folders = std::collections::HashMap::new();
    let label = |file: &PathBuf| {
        let next = folders.len() as i64;
        *folders.entry(file.parent().map(Path::to_path_buf)).or_insert(next)
    };
    let labels = files.iter().map(label).collect();
    if folders.len() > 1 { labels } else { Vec::new() }
}
