//! A table as Spark, Dask, polars and pyarrow write it: parts in a folder, and in subfolders such as `year=2024`.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::Result;
use crate::error::AtPath;
use crate::io::format::FileHead;
use crate::io::listing::natural_order;
use crate::io::source::refuse;

/// Folders of tables that keep old rows in parts which only their log rules out.
const LOGS: [(&str, &str); 3] = [("_delta_log", "a Delta Lake"), (".hoodie", "a Hudi"), ("metadata", "an Iceberg")];

pub struct PartFile {
    pub path: PathBuf,
    /// The name and the value of each column that the names of its folders give.
    pub partition: Vec<(String, String)>,
}

/// All files but the writers' own, such as `_SUCCESS` and `.part-0.crc`.
fn files(folder: &Path) -> impl Iterator<Item = walkdir::Result<DirEntry>> {
    let is_own = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        name.starts_with(['_', '.']) && !name.contains('=')
    };
    let entries = WalkDir::new(folder).follow_links(true).min_depth(1).into_iter();
    entries
        .filter_entry(move |entry| !is_own(entry))
        .filter(|entry| !matches!(entry, Ok(entry) if !entry.file_type().is_file()))
}

/// Hive and Impala give their parts no extension.
fn is_part(file: &Path) -> bool {
    match file.extension().map(|extension| extension.to_string_lossy().to_lowercase()) {
        Some(extension) if ["parquet", "parq", "pq"].contains(&extension.as_str()) => true,
        _ => FileHead::of(file).is_ok_and(|head| head.starts_with(b"PAR1\x15") && !head.gzipped),
    }
}

pub fn has_parts(folder: &Path) -> bool {
    files(folder).flatten().any(|entry| is_part(entry.path()))
}

/// The parts in natural order.
pub fn parts(folder: &Path) -> Result<Vec<PartFile>> {
    let has_log = |name: &str| folder.join(name).is_dir() && (name != "metadata" || folder.join("data").is_dir());
    if let Some((_, kind)) = LOGS.iter().find(|(name, _)| has_log(name)) {
        refuse!(folder, "it is {kind} table, which is not supported: export it as plain Parquet");
    } else if folder.join("_temporary").is_dir() && !folder.join("_SUCCESS").exists() {
        refuse!(folder, "the job that writes it has not finished, as its folder `_temporary` shows: run that again");
    }
    let mut paths = Vec::new();
    for entry in files(folder) {
        paths.extend(Some(entry.at(folder)?.into_path()).filter(|path| is_part(path)));
    }
    paths.sort_by(|a, b| natural_order(a, b));
    let part = |path: PathBuf| {
        let between = path.strip_prefix(folder).ok().and_then(Path::parent).unwrap_or(Path::new(""));
        let pairs = between.iter().filter_map(|name| name.to_str()?.split_once('='));
        PartFile {
            partition: pairs.map(|(key, value)| (unescaped(key), unescaped(value))).collect(),
            path: path.clone(),
        }
    };
    Ok(paths.into_iter().map(part).collect())
}

/// Names of folders have `%2F` for a slash, and a word of Hive's for null.
fn unescaped(text: &str) -> String {
    let mut pieces = text.trim_start_matches("__HIVE_DEFAULT_PARTITION__").split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend(format!("%{piece}").bytes()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
