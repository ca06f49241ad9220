//! The phrases that messages about files share, and notes on stderr.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

/// Prints a note about a file once, however often the file is opened.
pub fn print_note(file: &str, note: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let line = format!("note: {file}: {note}\n");
    // Unit tests look at `SourceInfo::notes`, and their harness doesn't capture what is written this way.
    if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(line.clone()) && !cfg!(test) {
        // A note that can't be shown is no reason to stop.
        let _ = io::stderr().write_all(line.as_bytes());
    }
}

/// A shape as text, such as `3 x 4`.
pub fn shape_text(shape: &[usize]) -> String {
    let sizes: Vec<String> = shape.iter().map(usize::to_string).collect();
    if sizes.is_empty() { "scalar".into() } else { sizes.join(" x ") }
}

/// The first few items, and how many more there are.
pub fn join_first(items: &[String], most: usize, separator: &str) -> String {
    let more = if items.len() > most { format!("{separator}and {} more", items.len() - most) } else { String::new() };
    items[..most.min(items.len())].join(separator) + &more
}

/// The start of some text from a file, safe to print.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).flat_map(char::escape_debug).collect()
}
