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

pub type OpenedSource = Result<Box<dyn Source>>;
pub type ByteStream = Box<dyn Read + Send>;

pub struct FileFormat {
    /// Whether a file's content or name shows it to be of this format.
    pub recognises: fn(&FileHead) -> bool,
    /// Extensions that claim a file which no format recognises, so that a damaged one is reported as such.
    pub extensions: &'static [&'static str],
    pub open: Opener,
}

pub enum Opener {
    /// One file. If it is gzipped or a pipe, the reader is given a plain copy.
    File(fn(&Path, &ReadOptions) -> OpenedSource),
    /// One file that the reader takes from its start with [`open_gunzipped`], and so needs no plain copy of.
    Stream(fn(&Path, &ReadOptions) -> OpenedSource),
    /// A folder whose files are the parts of one matrix.
    Folder(fn(&Path, &ReadOptions) -> OpenedSource),
    /// Any number of files that each hold samples, under one name.
    Files(fn(&str, Vec<PathBuf>, &ReadOptions) -> OpenedSource),
}

/// A file's name and first bytes, from which its format is recognised.
pub struct FileHead<'a> {
    /// Empty for a pipe.
    pub path: &'a Path,
    /// The first bytes, after any gzip is undone. A folder has none.
    pub bytes: Vec<u8>,
    pub gzipped: bool,
}

impl<'a> FileHead<'a> {
    /// Enough bytes for any format's magic number, also after a gzip header.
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
        // `start` ends within the gzip stream, so an error is expected. Real damage shows when the file is read.
        let _ = MultiGzDecoder::new(start).take(Self::LENGTH).read_to_end(&mut bytes);
        Self { path, bytes, gzipped: true }
    }

    pub fn starts_with(&self, magic: &[u8]) -> bool {
        self.bytes.starts_with(magic)
    }

    /// Whether the file has `magic` at this offset.
    pub fn has(&self, offset: usize, magic: &[u8]) -> bool {
        self.bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic))
    }

    /// The file's extension in lower case. A final `.gz` is passed over.
    pub fn extension(&self) -> String {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = name.strip_suffix(".gz").unwrap_or(&name);
        name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
    }
}

/// The bytes of a file, with any gzip undone.
pub fn open_gunzipped(path: &Path) -> io::Result<ByteStream> {
    gunzip(Box::new(File::open(path)?))
}

/// The stream with any gzip undone.
pub fn gunzip(mut bytes: ByteStream) -> io::Result<ByteStream> {
    let mut magic = Vec::new();
    bytes.by_ref().take(2).read_to_end(&mut magic)?;
    let gzipped = magic == GZIP;
    let whole = io::Cursor::new(magic).chain(bytes);
    Ok(if gzipped { Box::new(MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}
