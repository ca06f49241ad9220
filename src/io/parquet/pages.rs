//! The pages of a column, one after another and decompressed.

use std::fs::File;
use std::os::unix::fs::FileExt;

use polars_parquet::parquet::compression::{self, Compression, DecompressionContext};
use zstd::zstd_safe::DCtx;

use super::footer::Leaf;
use super::thrift::{FALSE, Thrift};
use crate::sys::isolate::isolate;
use crate::sys::memory;

/// Enough for a header, and for the whole of a small page.
const FIRST_READ: u64 = 4096;

/// What is wrong with a column.
pub enum Fault {
    Damaged(&'static str),
    Unsupported(&'static str),
    /// This row of the group has another number of entries than the first.
    Ragged(usize),
    Other(String),
}

pub const MISFIT: Fault = Fault::Damaged("has pages that don't fit it");

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Dictionary,
    /// Each sort of levels comes after its length.
    Data,
    /// Version 2, with the lengths of the repetition and the definition levels. Those are never compressed.
    DataAfterLevels([usize; 2]),
}

pub struct Header {
    pub kind: Kind,
    /// Nulls included.
    pub values: usize,
    pub encoding: u64,
    /// That of the repetition and the definition levels.
    pub level_encodings: [u64; 2],
    is_compressed: bool,
    /// The bytes of the header, and those of the page as it is stored and decompressed.
    length: usize,
    stored: usize,
    size: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        const RUNS: u64 = 3;
        let (mut rest, mut outer, mut inner, mut is_compressed) = (Thrift(bytes), [None; 4], [None; 7], true);
        rest.fields(|rest, field, kind| match field {
            1..=3 => rest.count(kind).map(|number| outer[field as usize] = usize::try_from(number).ok()),
            5 | 7 | 8 => rest.fields(|rest, field, kind| {
                match (field, kind) {
                    (1..=6, 4..=6) => inner[field as usize] = Some(rest.count(kind)?),
                    (7, FALSE) => is_compressed = false,
                    _ => rest.skip(kind)?,
                }
                Some(())
            }),
            _ => rest.skip(kind),
        })?;
        let (kind, encoding, level_encodings) = match outer[1]? {
            0 => (Kind::Data, inner[2]?, [inner[4]?, inner[3]?]),
            2 => (Kind::Dictionary, inner[2]?, [RUNS; 2]),
            3 => (Kind::DataAfterLevels([inner[6]? as usize, inner[5]? as usize]), inner[4]?, [RUNS; 2]),
            _ => return None,
        };
        let (values, length) = (inner[1]? as usize, bytes.len() - rest.0.len());
        Some(Self {
            kind,
            values,
            encoding,
            level_encodings,
            is_compressed,
            length,
            stored: outer[3]?,
            size: outer[2]?,
        })
    }
}

impl Leaf {
    pub fn compression(&self) -> Result<Compression, Fault> {
        use Compression::{Brotli, Gzip, Lz4, Lz4Raw, Snappy, Uncompressed, Zstd};
        let codecs =
            [Some(Uncompressed), Some(Snappy), Some(Gzip), None, Some(Brotli), Some(Lz4), Some(Zstd), Some(Lz4Raw)];
        let codec = codecs.get(self.codec as usize).ok_or(Fault::Damaged("has an unknown compression"))?;
        codec.ok_or(Fault::Unsupported("is compressed with LZO"))
    }

    /// Moves past a page, if it stays within the bytes and the values that are left.
    fn pass(&mut self, page: &Header) -> Option<()> {
        // Some writers understate a column's size.
        let largest = self.uncompressed.clamp(1 << 24, 1 << 40);
        self.bytes.start = self.bytes.start.checked_add(page.length as u64 + page.stored as u64)?;
        if page.kind != Kind::Dictionary {
            self.values = self.values.checked_sub(page.values as u64)?;
        }
        let fits = page.size as u64 <= largest && (page.kind != Kind::Dictionary || page.values as u64 <= 8 * largest);
        (fits && self.bytes.start <= self.bytes.end).then_some(())
    }

    /// Whether the library may be trusted with these bytes of it. It allocates whatever sizes their headers state.
    pub fn has_sound_pages(&self, bytes: &[u8]) -> bool {
        let mut rest = self.clone();
        while rest.values > 0 {
            let page = Header::parse(&bytes[(rest.bytes.start - self.bytes.start) as usize..]);
            if page.and_then(|page| rest.pass(&page)).is_none() {
                return false;
            }
        }
        true
    }
}

/// What a thread needs to read pages.
#[derive(Default)]
pub struct Unpacker {
    stored: Vec<u8>,
    /// The latest dictionary page. It is larger than the others, and is needed only until it is decoded.
    pub dictionary: Vec<u8>,
    zstd: Option<DCtx<'static>>,
}

impl Unpacker {
    /// Puts the first page of `rest` into `page` or `dictionary`, and takes it off `rest`, which lies in the file.
    pub fn next(&mut self, file: &File, rest: &mut Leaf, page: &mut Vec<u8>) -> Result<Header, Fault> {
        let (start, left, mut length) = (rest.bytes.start, rest.bytes.end - rest.bytes.start, FIRST_READ);
        let (header, seen) = loop {
            let seen = read(file, start, length.min(left) as usize, &mut self.stored)?;
            match Header::parse(seen) {
                Some(header) => break (header, seen),
                None if length < left.min(1 << 24) => length *= 8,
                None => return Err(MISFIT),
            }
        };
        rest.pass(&header).ok_or(MISFIT)?;
        let page = if header.kind == Kind::Dictionary { &mut self.dictionary } else { page };
        let (start, codec) = (start + header.length as u64, rest.compression()?);
        let levels = if let Kind::DataAfterLevels([first, second]) = header.kind { first + second } else { 0 };
        if codec == Compression::Uncompressed || !header.is_compressed || levels == header.size {
            read(file, start, header.stored, page)?;
            page.truncate(header.stored);
            return Ok(header);
        }
        let stored = match header.length + header.stored {
            end if end <= seen.len() => &self.stored[header.length..end],
            _ => read(file, start, header.stored, &mut self.stored)?,
        };
        make_room(page, header.size)?;
        page.truncate(header.size);
        let ((stored_levels, stored), (levels, values)) =
            stored.split_at_checked(levels).zip(page.split_at_mut_checked(levels)).ok_or(MISFIT)?;
        levels.copy_from_slice(stored_levels);
        let size = match codec {
            Compression::Snappy => snap::raw::Decoder::new().decompress(stored, values).ok(),
            Compression::Zstd => self.zstd.get_or_insert_with(DCtx::create).decompress(values, stored).ok(),
            _ => {
                // The library doesn't say how much it wrote, and no earlier page may show through.
                values.fill(0);
                let work = || Ok(compression::decompress(codec, stored, values, &mut DecompressionContext::Unset));
                matches!(isolate(work), Ok(Ok(()))).then_some(values.len())
            }
        };
        if size == Some(values.len()) { Ok(header) } else { Err(Fault::Damaged("has a page that doesn't decompress")) }
    }
}

fn make_room(buffer: &mut Vec<u8>, length: usize) -> Result<(), Fault> {
    if buffer.len() < length {
        let fits = memory::require(3.0 * (length - buffer.len()) as f64, "a page of it", "write smaller pages");
        fits.map_err(|error| Fault::Other(error.to_string()))?;
        buffer.reserve_exact(length - buffer.len());
        buffer.resize(length, 0);
    }
    Ok(())
}

/// Reads into the start of a buffer.
pub fn read<'a>(file: &File, start: u64, length: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Fault> {
    make_room(buffer, length)?;
    file.read_exact_at(&mut buffer[..length], start).map_err(|cause| Fault::Other(cause.to_string()))?;
    Ok(&buffer[..length])
}
