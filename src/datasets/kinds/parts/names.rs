//! Finding a release's files by name, and reading the numbers in their names.

use std::path::{Path, PathBuf};

/// The whole numbers in a text.
pub fn numbers(text: &str) -> impl Iterator<Item = usize> {
    text.split(|letter: char| !letter.is_ascii_digit()).filter_map(|digits| digits.parse().ok())
}

/// The number at the end of a file's name.
pub fn trailing_number(path: &Path) -> Option<usize> {
    numbers(&path.file_stem()?.to_string_lossy()).last()
}

/// The first entry of `folder`, in sorted order, whose lower-case name satisfies `wanted`.
pub fn find_entry(folder: &Path, wanted: impl Fn(&str) -> bool) -> Option<PathBuf> {
    let entries = std::fs::read_dir(folder).ok()?.flatten();
    entries.filter(|entry| wanted(&entry.file_name().to_string_lossy().to_lowercase())).map(|entry| entry.path()).min()
}
