//! The numbered lines of a text file, for the formats that are made of them.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::format::open_gunzipped;
use super::messages::excerpt;
use super::source::bad_file;
use super::text::Utf8Reader;
use crate::error::AtPath;
use crate::io::limits::{MAX_LINE, MEGABYTE};
use crate::sys::memory;
use crate::{Error, Result};

/// Adds the next line to `text`, in steps that are known to fit. Gives its length, which is 0 at the end.
pub fn read_line(reader: &mut impl BufRead, text: &mut Vec<u8>, path: &Path, number: usize) -> Result<usize> {
    let start = text.len();
    loop {
        let read = reader.by_ref().take(8 * MEGABYTE as u64).read_until(b'\n', text);
        let read = read.map_err(|cause| {
            Error::reworded(path, format_args!("it is damaged or truncated near line {number}"), &cause)
        })?;
        if read == 0 || text.ends_with(b"\n") {
            return Ok(text.len() - start);
        } else if text.len() - start > MAX_LINE {
            return Err(bad_file(path, format!("line {number} is above the limit of {} MB", MAX_LINE / MEGABYTE)));
        }
        let what = format_args!("{}: line {number}", path.display());
        memory::require(2.0 * text.len() as f64, what, "save the data as NPY")?;
    }
}

pub struct LineReader {
    path: PathBuf,
    reader: BufReader<Utf8Reader>,
    line: String,
    /// The number of the current line, from 1.
    pub number: usize,
    /// Whether the next `advance` stays on the current line.
    again: bool,
}

impl LineReader {
    /// The file may be gzipped, and in any encoding that a table may.
    pub fn open(path: &Path) -> Result<Self> {
        let reader = BufReader::new(Utf8Reader::new(open_gunzipped(path).at(path)?, path, None)?);
        Ok(Self { path: path.into(), reader, line: String::new(), number: 0, again: false })
    }

    /// Moves to the next line, unless there is none.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.again) {
            return Ok(true);
        }
        let mut bytes = std::mem::take(&mut self.line).into_bytes();
        bytes.clear();
        let more = read_line(&mut self.reader, &mut bytes, &self.path, self.number + 1)? > 0;
        self.line = String::from_utf8(bytes).at(&self.path)?;
        self.number += usize::from(more);
        Ok(more)
    }

    /// Moves to the next line that is neither blank nor starts with one of the `comments`.
    pub fn advance_to_data(&mut self, comments: &[char]) -> Result<bool> {
        while self.advance()? {
            if !self.text().is_empty() && !self.text().starts_with(comments) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The number of lines that have been read and not put back.
    pub fn consumed(&self) -> usize {
        self.number - usize::from(self.again)
    }

    /// Makes the next `advance` stay on the current line.
    pub fn put_back(&mut self) {
        self.again = true;
    }

    /// The current line, untrimmed and with its line end.
    pub fn raw(&self) -> &str {
        &self.line
    }

    /// The current line without the blanks around it, or the mark that DOS puts at the end of a file.
    pub fn text(&self) -> &str {
        self.line.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\x1a' | '\0'))
    }

    /// A word of the current line as a number. Octave's `NA` is missing, and Fortran's exponent is taken too.
    pub fn number_in(&self, word: &str) -> Result<f64> {
        let other = || if word == "NA" { Some(f64::NAN) } else { word.replace(['D', 'd'], "e").parse().ok() };
        word.parse().ok().or_else(other).ok_or_else(|| self.error(format!("`{}` is not a number", excerpt(word))))
    }

    /// An error about the current line.
    pub fn error(&self, what: impl Display) -> Error {
        bad_file(&self.path, format!("line {}: {what}", self.number))
    }
}
