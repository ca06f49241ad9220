//! MAT v5 to v7: tagged elements, each a matrix or a compressed one. Listing reads only their headers.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flate2::bufread::ZlibDecoder;

use super::array::dense::{ArrayStorage, DenseArray, NumberList};
use super::array::matrix;
use super::array::sparse::{CompressedLists, LazySparse, SparseFormat};
use super::array::variable::{Variable, VariableContent, char_matrix_rows, lazy_texts};
use super::dtype::{DType, NumberKind};
use super::format::{FileFormat, FileHead, Opener};
use crate::error::AtPath;
use crate::io::limits::{MAX_COMPRESSION, product};
use crate::io::source::{bad_file, refuse};
use crate::{Error, Result};

pub const FORMAT: FileFormat = FileFormat {
    recognises,
    extensions: &[],
    open: Opener::File(|path, options| matrix::open(path, "MAT v5", variables(path)?, options)),
};

fn recognises(head: &FileHead) -> bool {
    head.has(124, b"\0\x01IM") || head.has(124, b"\x01\0MI") || head.extension() == "mat" && head.starts_with(b"MATLAB")
}

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;
const UTF16: u32 = 17;
/// The longest list of names or sizes.
const MAX_HEADER: u64 = 1 << 20;
const MAX_TEXT: u64 = 16 << 20;
const MAX_DEPTH: usize = 8;

/// A top-level element of the file.
#[derive(Clone)]
struct MatElement {
    path: PathBuf,
    /// The offset of its tag.
    start: u64,
    /// The bytes after its tag.
    size: u64,
    compressed: bool,
    big_endian: bool,
}

/// A position in the decompressed bytes of an element.
struct ElementCursor<'a> {
    element: &'a MatElement,
    bytes: Box<dyn Read>,
    at: u64,
}

/// The type and the size of the data that follows a tag. The next tag is at `end`.
struct MatTag {
    kind: u32,
    size: u64,
    end: u64,
}

fn variables(path: &Path) -> Result<Vec<Variable>> {
    let file = File::open(path).at(path)?;
    let (length, mut start, mut variables, mut order) = (file.metadata().at(path)?.len(), 128, Vec::new(), [0; 2]);
    let truncated =
        |at| bad_file(path, format!("the file is truncated: it ends at byte {length}, in what starts at {at}"));
    file.read_exact_at(&mut order, 126).map_err(|_| truncated(0))?;
    while start < length {
        let (mut tag, big_endian) = ([0; 8], &order == b"MI");
        file.read_exact_at(&mut tag, start).map_err(|_| truncated(start))?;
        let [kind, size] = [0, 1].map(|half| word(tag.as_chunks().0[half], big_endian));
        let element =
            MatElement { path: path.into(), start, size: size.into(), compressed: kind == COMPRESSED, big_endian };
        if start + 8 + element.size > length {
            return Err(truncated(start));
        }
        if let Err(cause) = element.cursor(0).and_then(|mut cursor| cursor.list(None, 0, &mut variables)) {
            refuse!(path, "the variable at byte {start} is damaged: {cause}");
        }
        start += 8 + element.size;
    }
    Ok(variables)
}

fn word(bytes: [u8; 4], big_endian: bool) -> u32 {
    if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
}

fn damaged(what: &str) -> io::Error {
    io::Error::other(what)
}

impl MatElement {
    fn cursor(&self, at: u64) -> io::Result<ElementCursor<'_>> {
        let mut file = BufReader::new(File::open(&self.path)?);
        file.seek(SeekFrom::Start(self.start + if self.compressed { 8 } else { 0 }))?;
        let bytes: Box<dyn Read> = match self.compressed {
            true => Box::new(ZlibDecoder::new(file.take(self.size))),
            false => Box::new(file.take(8 + self.size)),
        };
        let mut cursor = ElementCursor { element: self, bytes, at: 0 };
        cursor.skip_to(at).map(|()| cursor)
    }

    fn dtype(&self, kind: u32) -> io::Result<DType> {
        let (kind, size) = match kind {
            1 | 3 | 5 => (NumberKind::Signed, 1 << (kind / 2)),
            2 | 4 | 6 => (NumberKind::Unsigned, 1 << (kind / 2 - 1)),
            7 => (NumberKind::Float, 4),
            9 => (NumberKind::Float, 8),
            12 => (NumberKind::Signed, 8),
            13 => (NumberKind::Unsigned, 8),
            _ => (NumberKind::Float, 0),
        };
        DType::new(kind, size, self.big_endian).ok_or_else(|| damaged("its numbers are of no known type"))
    }

    /// Where the `size` bytes from `at` on are.
    fn stored(&self, at: u64, size: u64) -> io::Result<ArrayStorage> {
        if at + size > if self.compressed { MAX_COMPRESSION } else { 1 } * (8 + self.size) {
            return Err(damaged("its header promises more data than it holds"));
        } else if !self.compressed {
            return Ok(ArrayStorage::InFile(self.start + at));
        }
        let element = self.clone();
        Ok(ArrayStorage::Packed(Arc::new(move |out| {
            let mut cursor = element.cursor(at)?;
            cursor.copy(size, out)?;
            // Reading to the end makes the decoder verify its checksum.
            io::copy(&mut cursor.bytes, &mut io::sink()).map(drop)
        })))
    }

    /// The sparse matrix at `at`, which is stored as its row indices, the starts of its columns, and its values.
    fn sparse(&self, at: u64, logical: bool) -> Result<SparseFormat> {
        let failed =
            |cause| Error::reworded(&self.path, format_args!("the variable at byte {} is damaged", self.start), &cause);
        let mut cursor = self.cursor(at).map_err(failed)?;
        let mut next = |at_least: f64| {
            let tag = cursor.tag().map_err(failed)?;
            // MATLAB writes a byte for each logical value, and tags them as doubles.
            let mistagged = logical && tag.kind == 9 && (tag.size as f64) < 8.0 * at_least;
            let dtype = if mistagged { DType::U8 } else { self.dtype(tag.kind).map_err(failed)? };
            let stored = self.stored(cursor.at, tag.size).map_err(failed)?;
            cursor.skip_to(tag.end).map_err(failed)?;
            NumberList::new(
                &self.path,
                DenseArray { dtype, fortran_order: true, stored },
                tag.size as usize / dtype.size,
            )
        };
        let (indices, starts) = (next(0.0)?, next(0.0)?);
        let count = starts.read(starts.len().saturating_sub(1)..starts.len())?.first().copied().unwrap_or(0.0);
        Ok(SparseFormat::Csc(CompressedLists { values: next(count)?, starts, indices }))
    }
}

impl ElementCursor<'_> {
    fn copy(&mut self, count: u64, out: &mut dyn io::Write) -> io::Result<()> {
        self.at += count;
        let copied = io::copy(&mut self.bytes.by_ref().take(count), out)?;
        if copied == count { Ok(()) } else { Err(damaged("it ends too soon")) }
    }

    fn skip_to(&mut self, at: u64) -> io::Result<()> {
        self.copy(at.checked_sub(self.at).ok_or_else(|| damaged("its parts overlap"))?, &mut io::sink())
    }

    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.copy(4, &mut &mut bytes[..]).map(|()| word(bytes, self.element.big_endian))
    }

    /// Reads the tag at the next multiple of 8. A tag with at most four bytes of data has its type and its size in one
    /// 32-bit word.
    fn tag(&mut self) -> io::Result<MatTag> {
        self.skip_to(self.at.next_multiple_of(8))?;
        let first = self.word()?;
        let (kind, size) = if first >> 16 == 0 { (first, self.word()?) } else { (first & 0xffff, first >> 16) };
        Ok(MatTag { kind, size: size.into(), end: self.at + u64::from(size) })
    }

    /// The type and the bytes of the next part. Memory grows only as the bytes arrive.
    fn field(&mut self, max_size: u64) -> io::Result<(u32, Vec<u8>)> {
        let (tag, mut bytes) = (self.tag()?, Vec::new());
        if tag.size > max_size {
            return Err(damaged("its header is far too long"));
        }
        self.copy(tag.size, &mut bytes).map(|()| (tag.kind, bytes))
    }

    fn numbers(&mut self, max_size: u64) -> io::Result<Vec<f64>> {
        let (kind, bytes) = self.field(max_size)?;
        Ok(self.element.dtype(kind)?.floats(&bytes))
    }

    fn text(&mut self) -> io::Result<String> {
        Ok(String::from_utf8_lossy(&self.field(MAX_HEADER)?.1).into())
    }

    /// Lists the matrix that starts here, under the name `field` if it is one of a struct. Gives its end.
    fn list(&mut self, field: Option<String>, depth: usize, found: &mut Vec<Variable>) -> io::Result<u64> {
        let tag = self.tag()?;
        if tag.kind != MATRIX {
            return Err(damaged("it is no matrix"));
        } else if tag.size == 0 {
            return Ok(tag.end);
        }
        let first = self.numbers(MAX_HEADER)?;
        let [flags, nonzeros] = [0, 1].map(|at| first.get(at).map_or(0, |&number| number as u32));
        let (class, complex, logical) = (flags & 0xff, flags & 0x800 != 0, flags & 0x200 != 0);
        // The objects of `classdef` classes have no sizes here.
        let sizes = if class == 17 { vec![1.0, 1.0] } else { self.numbers(MAX_HEADER)? };
        let (mut shape, own_name): (Vec<usize>, _) = (sizes.iter().map(|&size| size as usize).collect(), self.text()?);
        let other = |what: &str| VariableContent::Other(what.into());
        let content = match class {
            5..=15 if complex => other("complex numbers"),
            5 if shape.len() == 2 => self.sparse(nonzeros as usize, logical),
            6..=15 => self.dense(product(&shape))?,
            1 if depth == 0 && self.element.cursor(self.at).and_then(|mut cells| cells.strings(1)).is_ok() => {
                let count = product(&shape);
                self.texts(move |cursor| cursor.strings(count))
            }
            1 => other("cell array"),
            2 => other("struct"),
            4 if let [rows, _] = shape[..] => {
                shape = vec![rows];
                self.texts(move |cursor| Ok(char_matrix_rows(&cursor.characters()?, rows)))
            }
            4 => other("text"),
            16 => other("function handle"),
            _ => other("MATLAB object"),
        };
        let (name, single) = (field.unwrap_or(own_name), product(&shape) == 1);
        // What has no name is MATLAB's own bookkeeping.
        if !name.is_empty() {
            found.push(Variable { auxiliary: depth > 0, ..Variable::new(&name, shape, content) });
            if class == 2 && single && depth < MAX_DEPTH {
                self.list_fields(&name, depth, found)?;
            }
        }
        Ok(tag.end)
    }

    fn list_fields(&mut self, owner: &str, depth: usize, found: &mut Vec<Variable>) -> io::Result<()> {
        let width = self.numbers(MAX_HEADER)?.first().map_or(1, |&width| width as usize).max(1);
        let (names, mut end) = (self.field(MAX_HEADER)?.1, self.at);
        for name in names.chunks(width) {
            let name = String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default());
            self.skip_to(end.max(self.at))?;
            end = self.list(Some(format!("{owner}.{name}")), depth + 1, found)?;
        }
        Ok(())
    }

    /// The `count` numbers that start here. MATLAB may store them in a smaller type than their class, so the tag gives
    /// the type.
    fn dense(&mut self, count: usize) -> io::Result<VariableContent> {
        let tag = self.tag()?;
        let dtype = self.element.dtype(tag.kind)?;
        if tag.size != count.saturating_mul(dtype.size) as u64 {
            return Err(damaged("its header promises another amount of data than it holds"));
        }
        Ok(VariableContent::Dense(DenseArray {
            dtype,
            fortran_order: true,
            stored: self.element.stored(self.at, tag.size)?,
        }))
    }

    /// The texts that `read` finds from here on, when they are asked for.
    fn texts(
        &self,
        read: impl Fn(&mut ElementCursor) -> io::Result<Vec<String>> + Send + Sync + 'static,
    ) -> VariableContent {
        let (element, at) = (self.element.clone(), self.at);
        VariableContent::Text(lazy_texts(move || {
            element.cursor(at).and_then(|mut cursor| read(&mut cursor)).at(&element.path)
        }))
    }

    /// The data of a character matrix, in UTF-16.
    fn characters(&mut self) -> io::Result<Vec<u16>> {
        let (kind, bytes) = self.field(MAX_TEXT)?;
        let dtype = match kind {
            UTF8 => return Ok(String::from_utf8_lossy(&bytes).encode_utf16().collect()),
            UTF16 => self.element.dtype(4)?,
            _ => self.element.dtype(kind)?,
        };
        Ok(dtype.floats(&bytes).into_iter().map(|letter| letter as u16).collect())
    }

    /// The first `count` strings of a cell array of strings.
    fn strings(&mut self, count: usize) -> io::Result<Vec<String>> {
        let mut strings = Vec::new();
        for _ in 0..count {
            let tag = self.tag()?;
            if tag.kind != MATRIX || self.numbers(MAX_HEADER)?.first().is_none_or(|&flags| flags as u32 & 0xff != 4) {
                return Err(damaged("a cell of the labels holds no text"));
            }
            // Pass over the cell's shape and name.
            self.field(MAX_HEADER).and_then(|_| self.field(MAX_HEADER))?;
            strings.push(String::from_utf16_lossy(&self.characters()?));
            self.skip_to(tag.end.max(self.at))?;
        }
        Ok(strings)
    }

    fn sparse(&self, count: usize, logical: bool) -> VariableContent {
        let (element, at) = (self.element.clone(), self.at);
        VariableContent::Sparse(LazySparse::new(count, move || element.sparse(at, logical)))
    }
}
