//! Files with one record on each line, as a checksum followed by JSON.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{Record, atomic};
use crate::error::AtPath;
use crate::{Result, seed};

const CHECKSUM_DIGITS: usize = 16;

#[derive(Default)]
pub struct JournalContents {
    pub records: Vec<Record>,
    /// The numbers of the lines that failed their checksum.
    pub damaged: Vec<usize>,
}

/// Reads all records. A file that does not exist counts as empty.
pub fn read(path: &Path) -> Result<JournalContents> {
    let bytes = match fs::read(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Vec::new(),
        other => other.at(path)?,
    };
    let mut contents = JournalContents::default();
    for (number, line) in (1..).zip(bytes.split(|&byte| byte == b'\n')).filter(|(_, line)| !line.is_empty()) {
        match decode(line.trim_ascii_end()) {
            Some(record) => contents.records.push(record),
            None => contents.damaged.push(number),
        }
    }
    Ok(contents)
}

pub fn write<'a>(path: &Path, records: impl IntoIterator<Item = &'a Record>) -> Result<()> {
    atomic::write(path, records.into_iter().map(encode).collect::<serde_json::Result<String>>().at(path)?)
}

fn encode(record: &Record) -> serde_json::Result<String> {
    let json = serde_json::to_string(record)?;
    Ok(format!("{} {json}\n", &seed::digest(&json)[..CHECKSUM_DIGITS]))
}

fn decode(line: &[u8]) -> Option<Record> {
    let (checksum, json) = (line.get(..CHECKSUM_DIGITS)?, line.get(CHECKSUM_DIGITS + 1..)?);
    seed::digest(json).as_bytes().starts_with(checksum).then(|| serde_json::from_slice(json).ok())?
}

/// A file that records are added to as they finish.
pub struct Journal {
    path: PathBuf,
    file: Mutex<File>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::options().create(true).append(true).open(path).at(path)?;
        // A killed run may have left half a line, so start on a new one.
        if file.metadata().at(path)?.len() > 0 {
            file.write_all(b"\n").at(path)?;
        }
        Ok(Self { path: path.into(), file: Mutex::new(file) })
    }

    pub fn append<'a>(&self, records: impl IntoIterator<Item = &'a Record>) -> Result<()> {
        let lines = records.into_iter().map(encode).collect::<serde_json::Result<String>>().at(&self.path)?;
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = |cause| format!("{cause}. The trials so far are kept: make room, and run again");
        file.write_all(lines.as_bytes()).map_err(kept).at(&self.path)
    }
}
