//! The pages of a column chunk. The library reads and decompresses each one.
//!
//! The library allocates whatever size or count a page states, and a failed allocation aborts the process. So this
//! file checks those numbers before the library acts on them.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use parquet::basic::{CompressionCodec, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::{ChunkReader, Length, SerializedPageReader};
use parquet::schema::types::ColumnDescPtr;

use super::error::DecodeError;
use crate::sys::memory;

/// The bytes that are read before a page's size is known: enough for its header, and for the whole of a small page.
const FIRST_READ: u64 = 4096;
/// The most bytes that the library keeps for one decoded value, which it does for a byte array.
pub const VALUE_BYTES: f64 = 32.0;

const MISFIT: DecodeError = DecodeError::Damaged("has pages that don't fit it");

/// The pages of one leaf column in one row group. It keeps a tenth of the library's `ColumnChunkMetaData`.
#[derive(Clone)]
pub struct ColumnChunk {
    pub bytes: Range<u64>,
    codec: CompressionCodec,
    /// The number of values, nulls included.
    pub values: u64,
    pub uncompressed_size: u64,
}

impl ColumnChunk {
    /// None if the footer states a negative number.
    pub fn new(chunk: &ColumnChunkMetaData) -> Option<Self> {
        // Some writers put a missing dictionary at offset 0.
        let start = chunk.dictionary_page_offset().filter(|&start| start > 0).unwrap_or(chunk.data_page_offset());
        let start = u64::try_from(start).ok()?;
        Some(Self {
            bytes: start..start + u64::try_from(chunk.compressed_size()).ok()?,
            codec: chunk.compression_codec(),
            values: chunk.num_values().try_into().ok()?,
            uncompressed_size: chunk.uncompressed_size().try_into().ok()?,
        })
    }
}

pub struct CheckedPages {
    file: Arc<File>,
    column: ColumnDescPtr,
    /// The bytes and the values that have not been read yet.
    rest: ColumnChunk,
}

impl CheckedPages {
    /// `chunk` must lie within the file.
    pub fn new(file: Arc<File>, column: ColumnDescPtr, chunk: &ColumnChunk) -> Result<Self, DecodeError> {
        if chunk.codec == CompressionCodec::LZO {
            return Err(DecodeError::Unsupported("is compressed with LZO"));
        }
        Ok(Self { file, column, rest: chunk.clone() })
    }

    /// Each page gets a new `SerializedPageReader`. One that lived as long as its column would keep a decompressor,
    /// which for zstd is 100 KB in each of a wide table's thousands of columns.
    fn read_page(&mut self) -> Result<Page> {
        let Range { start, end } = self.rest.bytes;
        let head = read_at(&self.file, start, (end - start).min(FIRST_READ) as usize)?;
        // Some writers understate a column chunk's size, so any page may have 16 MB.
        let size = uncompressed_page_size(&head).filter(|&size| size <= self.rest.uncompressed_size.max(1 << 24));
        require_memory(3.0 * size.ok_or(MISFIT)? as f64)?;
        let source = Arc::new(PageSource { file: self.file.clone(), start, head, page_end: end.into() });
        let chunk = ColumnChunkMetaData::builder(self.column.clone())
            .set_compression_codec(self.rest.codec)
            .set_data_page_offset(start as i64)
            .set_total_compressed_size((end - start) as i64)
            .build()?;
        let page = SerializedPageReader::new(source.clone(), &chunk, 0, None)?.get_next_page()?.ok_or(MISFIT)?;
        self.rest.bytes.start = source.page_end.load(Relaxed);
        Ok(page)
    }

    /// Checks the counts for which the library allocates room at once: of a dictionary's values, and of the lengths
    /// that start a page of delta-encoded byte arrays.
    fn check_counts(&self, page: &Page) -> Result<(), DecodeError> {
        let count = u64::from(page.num_values());
        let fits = match page.encoding() {
            _ if page.is_dictionary_page() => count <= 8 * page.buffer().len() as u64,
            Encoding::DELTA_LENGTH_BYTE_ARRAY => self.after_levels(page).and_then(|v| skip_deltas(v, count)).is_some(),
            Encoding::DELTA_BYTE_ARRAY => {
                self.after_levels(page).and_then(|v| skip_deltas(skip_deltas(v, count)?, count)).is_some()
            }
            _ => return Ok(()),
        };
        if fits { require_memory(VALUE_BYTES * count as f64) } else { Err(MISFIT) }
    }

    /// The bytes of a data page that follow its repetition and definition levels.
    fn after_levels<'a>(&self, page: &'a Page) -> Option<&'a [u8]> {
        if let Page::DataPageV2 { buf, rep_levels_byte_len, def_levels_byte_len, .. } = page {
            return buf.get(*rep_levels_byte_len as usize + *def_levels_byte_len as usize..);
        }
        let mut levels = [self.column.max_rep_level(), self.column.max_def_level()].into_iter().filter(|&max| max > 0);
        levels.try_fold(&page.buffer()[..], |bytes, _| {
            let (length, rest) = bytes.split_first_chunk()?;
            rest.get(u32::from_le_bytes(*length) as usize..)
        })
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        while self.rest.values > 0 {
            let page = self.read_page()?;
            if page.is_data_page() {
                self.rest.values = self.rest.values.checked_sub(page.num_values().into()).ok_or(MISFIT)?;
            }
            // The library would take an empty data page for the end of the column.
            if page.is_dictionary_page() || page.num_values() > 0 {
                self.check_counts(&page)?;
                return Ok(Some(page));
            }
        }
        Ok(None)
    }

    /// A row may go on in the next page, so only the last page is known to end one.
    fn at_record_boundary(&mut self) -> Result<bool> {
        Ok(self.rest.values == 0)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Err(ParquetError::NYI("skipping rows".into()))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// The file as the library sees it while it reads one page. Threads share the file, so every read gives its offset.
struct PageSource {
    file: Arc<File>,
    /// The page's offset in the file, and the bytes from there on that have been read already.
    start: u64,
    head: Bytes,
    /// The end of the bytes that the library last asked for, which is where the next page starts.
    page_end: AtomicU64,
}

impl Length for PageSource {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for PageSource {
    type T = io::Chain<Cursor<Bytes>, FileFrom>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        // The library would pass over an index page to a header that is unchecked. No writer makes index pages.
        if start != self.start {
            return Err(MISFIT.into());
        }
        Ok(Cursor::new(self.head.clone()).chain(FileFrom(self.file.clone(), start + self.head.len() as u64)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.page_end.store(start + length as u64, Relaxed);
        let offset = (start - self.start) as usize;
        if offset + length <= self.head.len() {
            Ok(Bytes::copy_from_slice(&self.head[offset..offset + length]))
        } else {
            Ok(read_at(&self.file, start, length)?)
        }
    }
}

/// A file from an offset on.
struct FileFrom(Arc<File>, u64);

impl Read for FileFrom {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(buffer, self.1).inspect(|&count| self.1 += count as u64)
    }
}

fn read_at(file: &File, start: u64, length: usize) -> Result<Bytes, DecodeError> {
    require_memory(length as f64)?;
    let mut bytes = vec![0; length];
    file.read_exact_at(&mut bytes, start).map_err(DecodeError::Unreadable)?;
    Ok(bytes.into())
}

fn require_memory(bytes: f64) -> Result<(), DecodeError> {
    memory::require(bytes, "a page of it", "write smaller pages").map_err(DecodeError::other)
}

/// The library keeps page headers private. Each starts with two Thrift fields of type i32: the page's type, in one
/// byte, and its uncompressed size, as a zigzag varint.
fn uncompressed_page_size(header: &[u8]) -> Option<u64> {
    const NEXT_I32: u8 = 0x15;
    let [NEXT_I32, 0..0x80, NEXT_I32, size @ ..] = header else { return None };
    take_varint(&mut &*size).map(|zigzag| zigzag / 2)
}

/// The bytes after a run of DELTA_BINARY_PACKED integers, or None if the run claims more than `max_count` of them.
fn skip_deltas(mut bytes: &[u8], max_count: u64) -> Option<&[u8]> {
    // A page of nulls may have nothing after its levels.
    if bytes.is_empty() {
        return Some(bytes);
    }
    let [block_size, miniblocks, count, _first_value] = [(); 4].map(|()| take_varint(&mut bytes));
    let miniblock_size = block_size?.checked_div(miniblocks?).filter(|&size| size > 0)?;
    let mut deltas = count.filter(|&count| count <= max_count)?.saturating_sub(1);
    while deltas > 0 {
        let _min_delta = take_varint(&mut bytes)?;
        let bit_widths = bytes.split_off(..miniblocks? as usize)?;
        for &bit_width in bit_widths.iter().take(deltas.div_ceil(miniblock_size) as usize) {
            let size = miniblock_size.checked_mul(bit_width.into())? / 8;
            bytes = bytes.get(size as usize..).unwrap_or_default();
            deltas = deltas.saturating_sub(miniblock_size);
        }
    }
    Some(bytes)
}

/// Reads an unsigned LEB128 number.
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|&byte| byte < 0x80)?;
    Some(bytes.split_off(..=last)?.iter().rev().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f)))
}
