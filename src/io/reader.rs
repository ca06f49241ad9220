//! What a format declares: how its files are told from others, and how they are opened.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use super::options::ReadOptions;
use super::source::Source;
use crate::Result;
use crate::error::AtPath;

pub const GZIP: &[u8] = b"\x1f\x8b";

pub type Opened = Result<Box<dyn Source>>;
pub type Bytes = Box<dyn Read + Send>;

pub struct Format {
    /// Whether a file's content or name shows it to be of this format.
    pub recognises: fn(&Head) -> bool,
    /// Extensions that claim a file which no format recognises, so that a damaged one is reported as such.
    pub extensions: &'static [&'static str],
    pub open: Open,
}

pub enum Open {
    /// One file. If it is gzipped or a pipe, the reader is given a plain copy.
    File(fn(&Path, &ReadOptions) -> Opened),
    /// One file that the reader takes from its start with [`inflated`], and so needs no plain copy of.
    Stream(fn(&Path, &ReadOptions) -> Opened),
    /// A folder whose files are the parts of one matrix.
    Folder(fn(&Path, &ReadOptions) -> Opened),
    /// Any number of files that each hold samples, under one name.
    Files(fn(&str, Vec<PathBuf>, &ReadOptions) -> Opened),
}

/// What is seen of a file before its format is known.
pub struct Head<'a> {
    /// Empty for a pipe.
    pub path: &'a Path,
    /// The first bytes, after any gzip is undone. A folder has none.
    pub bytes: Vec<u8>,
    pub gzipped: bool,
}

impl<'a> Head<'a> {
    /// Enough for any format's mark, and for the start of a gzip stream to give it.
    pub const LENGTH: u64 = 4096;

    pub fn of(path: &'a Path) -> Result<Self> {
        let mut start = Vec::new();
        File::open(path).and_then(|file| file.take(Self::LENGTH).read_to_end(&mut start)).at(path)?;
        Ok(Self::from_start(path, &start))
    }

    pub fn from_start(path: &'a Path, start: &[u8]) -> Self {
        if !start.starts_with(GZIP) {
            return Self { path, bytes: start.to_vec(), gzipped: false };
        }
        let mut bytes = Vec::new();
        // The stream is cut off here. Real damage shows when the file is read.
        let _ = MultiGzDecoder::new(start).take(Self::LENGTH).read_to_end(&mut bytes);
        Self { path, bytes, gzipped: true }
    }

    pub fn starts_with(&self, mark: &[u8]) -> bool {
        self.bytes.starts_with(mark)
    }

    /// Whether `mark` stands at this offset.
    pub fn has(&self, offset: usize, mark: &[u8]) -> bool {
        self.bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark))
    }

    /// In lower case, and that of the name before any `.gz`.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
    }
}

/// The bytes of a file, with any gzip undone.
pub fn inflated(path: &Path) -> io::Result<Bytes> {
    inflate(Box::new(File::open(path)?))
}

/// The same for any stream.
pub fn inflate(mut bytes: Bytes) -> io::Result<Bytes> {
    let mut mark = Vec::new();
    bytes.by_ref().take(2).read_to_end(&mut mark)?;
    let gzipped = mark == GZIP;
    let whole = io::Cursor::new(mark).chain(bytes);
    Ok(if gzipped { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}
