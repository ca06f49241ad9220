//! The header of a TIFF file, and the directory of tags that describes each page.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::io::picture::error::{PictureResult, broken, require_memory};

#[derive(Clone, Copy, Debug)]
pub enum TiffTag {
    NewSubfileType = 254,
    SubfileType = 255,
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    ImageDescription = 270,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    ColorMap = 320,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    ExtraSamples = 338,
    SampleFormat = 339,
    JpegTables = 347,
    ImageDepth = 32997,
    /// MetaMorph's tag, with one item for each plane of its stack.
    Uic2 = 33629,
    /// Zeiss's tag, which marks an LSM file.
    LsmInfo = 34412,
    GdalNoData = 42113,
}

/// An open file, and how it writes its numbers.
#[derive(Clone, Copy)]
pub struct TiffFile<'a> {
    file: &'a File,
    pub length: u64,
    pub big_endian: bool,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    offset_size: usize,
}

pub struct TiffDirectory<'a> {
    pub tiff: TiffFile<'a>,
    /// Each entry is a tag and a type of two bytes each, then a count and a value or its offset, of `offset_size` bytes
    /// each.
    entries: Vec<u8>,
    /// The offset of the next directory, or 0.
    pub next: u64,
}

impl<'a> TiffFile<'a> {
    pub fn open(file: &'a File) -> PictureResult<Self> {
        let mut head = [0; 4];
        file.read_exact_at(&mut head, 0)?;
        let offset_size = if head.contains(&43) { 8 } else { 4 };
        Ok(Self { file, length: file.metadata()?.len(), big_endian: head[0] == b'M', offset_size })
    }

    pub fn first_directory(&self) -> PictureResult<u64> {
        Ok(self.number(&self.bytes(self.offset_size as u64, self.offset_size as u64)?))
    }

    pub fn bytes(&self, offset: u64, count: u64) -> PictureResult<Vec<u8>> {
        if offset.saturating_add(count) > self.length {
            return Err(broken("it is truncated"));
        }
        require_memory(count as f64)?;
        let mut bytes = vec![0; count as usize];
        self.file.read_exact_at(&mut bytes, offset)?;
        Ok(bytes)
    }

    fn number(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    fn entry_bytes(&self) -> usize {
        4 + 2 * self.offset_size
    }

    pub fn directory(self, offset: u64) -> PictureResult<TiffDirectory<'a>> {
        let count_bytes = if self.offset_size == 8 { 8 } else { 2 };
        let count = self.number(&self.bytes(offset, count_bytes)?);
        let size = count.saturating_mul(self.entry_bytes() as u64).saturating_add(self.offset_size as u64);
        let mut entries = self.bytes(offset + count_bytes, size)?;
        let next = self.number(&entries.split_off(entries.len() - self.offset_size));
        Ok(TiffDirectory { tiff: self, entries, next })
    }
}

impl TiffDirectory<'_> {
    pub fn size_in_bytes(&self) -> u64 {
        (self.entries.len() + self.tiff.offset_size) as u64
    }

    fn entry(&self, tag: TiffTag) -> Option<&[u8]> {
        self.entries.chunks(self.tiff.entry_bytes()).find(|entry| self.tiff.number(&entry[..2]) == tag as u64)
    }

    /// The number of items that a tag has: 0 if it is absent.
    pub fn count(&self, tag: TiffTag) -> u64 {
        self.entry(tag).map_or(0, |entry| self.tiff.number(&entry[4..4 + self.tiff.offset_size]))
    }

    /// The bytes of a tag of text or whole numbers, and the size of one item.
    fn items(&self, tag: TiffTag) -> PictureResult<(Vec<u8>, usize)> {
        let Some(entry) = self.entry(tag) else { return Ok((Vec::new(), 1)) };
        let size = match self.tiff.number(&entry[2..4]) {
            1 | 2 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 13 => 4,
            16..=18 => 8,
            _ => return Err(broken(format_args!("its tag {tag:?} holds no whole numbers"))),
        };
        let (value, length) = (&entry[4 + self.tiff.offset_size..], self.count(tag).saturating_mul(size as u64));
        match value.get(..length as usize) {
            Some(bytes) => Ok((bytes.to_vec(), size)),
            None => Ok((self.tiff.bytes(self.tiff.number(value), length)?, size)),
        }
    }

    pub fn bytes(&self, tag: TiffTag) -> PictureResult<Vec<u8>> {
        Ok(self.items(tag)?.0)
    }

    /// The text of a tag. It is empty where the tag is absent or unreadable.
    pub fn text(&self, tag: TiffTag) -> String {
        String::from_utf8_lossy(&self.bytes(tag).unwrap_or_default()).trim_end_matches('\0').into()
    }

    pub fn numbers(&self, tag: TiffTag) -> PictureResult<Vec<u64>> {
        let (bytes, size) = self.items(tag)?;
        require_memory(8.0 * (bytes.len() / size) as f64)?;
        Ok(bytes.chunks(size).map(|item| self.tiff.number(item)).collect())
    }

    pub fn number_or(&self, tag: TiffTag, default: usize) -> PictureResult<usize> {
        Ok(self.numbers(tag)?.first().map_or(default, |&number| number as usize))
    }
}
