//! The stored numbers of one page, put together from its strips or tiles.

use super::coding::{Predictor, RowCoding};
use super::compression::Compression;
use super::directory::{TiffDirectory, TiffFile, TiffTag};
use crate::io::dtype::NumberKind;
use crate::io::limits::product;
use crate::io::picture::error::{PictureResult, broken, check_size, unsupported};

/// The photometric interpretation that JPEG's decoder turns into RGB.
pub const YCBCR: usize = 6;

pub struct TiffPage<'a> {
    tiff: TiffFile<'a>,
    pub width: usize,
    pub height: usize,
    /// The numbers in a pixel.
    pub bands: usize,
    pub kind: NumberKind,
    pub coding: RowCoding,
    pub compression: Compression,
    lowest_bit_first: bool,
    /// The width and height of a strip or tile.
    segment: [usize; 2],
    offsets: Vec<u64>,
    lengths: Vec<u64>,
}

impl<'a> TiffPage<'a> {
    pub fn of(directory: &TiffDirectory<'a>) -> PictureResult<Self> {
        let number = |tag, default| directory.number_or(tag, default);
        if number(TiffTag::ImageDepth, 1)? > 1 {
            return Err(unsupported("a TIFF with a whole volume in one page"));
        }
        let (width, height) = (number(TiffTag::ImageWidth, 0)?, number(TiffTag::ImageLength, 0)?);
        let (bands, tiff) = (number(TiffTag::SamplesPerPixel, 1)?, directory.tiff);
        let (kind, coding) = number_format(directory, bands)?;
        let is_ycbcr = number(TiffTag::Photometric, 1)? == YCBCR;
        if is_ycbcr && coding.stride != 3 {
            return Err(unsupported("a TIFF with planes of YCbCr"));
        }
        let tables = directory.bytes(TiffTag::JpegTables)?;
        let compression = Compression::from_code(number(TiffTag::Compression, 1)?, tables, is_ycbcr)?;
        let (segment, offsets, lengths) = match directory.count(TiffTag::TileOffsets) {
            0 => (
                [width, number(TiffTag::RowsPerStrip, height)?.min(height)],
                TiffTag::StripOffsets,
                TiffTag::StripByteCounts,
            ),
            _ => (
                [number(TiffTag::TileWidth, 0)?, number(TiffTag::TileLength, 0)?],
                TiffTag::TileOffsets,
                TiffTag::TileByteCounts,
            ),
        };
        let pixel_bytes = bands.saturating_mul(coding.size());
        check_size(width, height, pixel_bytes, tiff.length)?;
        check_size(segment[0], segment[1].min(height), pixel_bytes, tiff.length)?;
        let (offsets, lengths) = (directory.numbers(offsets)?, directory.numbers(lengths)?);
        let lowest_bit_first = number(TiffTag::FillOrder, 1)? == 2 && !matches!(compression, Compression::Jpeg { .. });
        let page =
            Self { tiff, width, height, bands, kind, coding, compression, lowest_bit_first, segment, offsets, lengths };
        let segments = page.segments_in_plane() * (bands / coding.stride);
        let has_lengths = page.lengths.len() == segments || page.compression == Compression::None;
        if page.offsets.len() != segments || !has_lengths {
            return Err(broken("its list of strips or tiles doesn't fit its size"));
        }
        Ok(page)
    }

    fn segments_across(&self) -> usize {
        self.width.div_ceil(self.segment[0])
    }

    fn segments_in_plane(&self) -> usize {
        self.segments_across() * self.height.div_ceil(self.segment[1])
    }

    fn row_bytes(&self) -> usize {
        product(&[self.segment[0], self.coding.stride, self.coding.bits]).div_ceil(8)
    }

    /// The offset and size of its pixels, if they are stored plainly and in one piece.
    pub fn extent(&self) -> Option<(u64, u64)> {
        let size = (self.row_bytes() * self.height * (self.bands / self.coding.stride)) as u64;
        let in_order = self.offsets.is_sorted() && self.offsets.last()? - self.offsets[0] < size;
        (self.compression == Compression::None && self.segment[0] == self.width && in_order)
            .then_some((self.offsets[0], size))
    }

    /// The page's numbers, interleaved and little-endian. They are read `shift` bytes after where the directory puts
    /// them.
    pub fn numbers(&self, shift: u64) -> PictureResult<Vec<u8>> {
        let (size, stride) = (self.coding.size(), self.coding.stride);
        let pixel_bytes = self.bands * size;
        let mut numbers = vec![0; self.width * self.height * pixel_bytes];
        for index in 0..self.offsets.len() {
            let (plane, place) = (index / self.segments_in_plane(), index % self.segments_in_plane());
            let left = place % self.segments_across() * self.segment[0];
            let top = place / self.segments_across() * self.segment[1];
            let (columns, rows) = (self.segment[0].min(self.width - left), self.segment[1].min(self.height - top));
            let stored = self.expand(index, shift, rows * self.row_bytes())?;
            for (y, row) in (top..).zip(stored.chunks(self.row_bytes())) {
                let row = self.coding.unpack(row, self.segment[0] * stride);
                let target = &mut numbers[(y * self.width + left) * pixel_bytes..][..columns * pixel_bytes];
                if stride == self.bands {
                    target.copy_from_slice(&row[..target.len()]);
                    continue;
                }
                for (pixel, number) in target.chunks_mut(pixel_bytes).zip(row.chunks(size)) {
                    pixel[plane * size..][..size].copy_from_slice(number);
                }
            }
        }
        Ok(numbers)
    }

    fn expand(&self, index: usize, shift: u64, wanted: usize) -> PictureResult<Vec<u8>> {
        if self.offsets[index] == 0 {
            return Err(unsupported("a TIFF in which some strips or tiles were never written"));
        }
        let length = if self.compression == Compression::None { wanted as u64 } else { self.lengths[index] };
        let mut stored = self.tiff.bytes(self.offsets[index].saturating_add(shift), length)?;
        if self.lowest_bit_first {
            stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        self.compression.expand(stored, wanted, self.segment[0])
    }
}

fn number_format(directory: &TiffDirectory, bands: usize) -> PictureResult<(NumberKind, RowCoding)> {
    if !(1..=usize::from(u16::MAX)).contains(&bands) {
        return Err(broken(format_args!("it claims {bands} numbers in a pixel")));
    }
    let common = |tag| -> PictureResult<usize> {
        let values = directory.numbers(tag)?;
        if values.iter().take(bands).any(|value| *value != values[0]) {
            return Err(unsupported("a TIFF whose channels have different types"));
        }
        Ok(values.first().map_or(1, |&value| value as usize))
    };
    let bits = common(TiffTag::BitsPerSample)?;
    let kind = match (common(TiffTag::SampleFormat)?, bits) {
        (1 | 4, 1..=16 | 32 | 64) => NumberKind::Unsigned,
        (2, 8 | 16 | 32 | 64) => NumberKind::Signed,
        (3, 16 | 32 | 64) => NumberKind::Float,
        (5 | 6, _) => return Err(unsupported("a TIFF of complex numbers")),
        (format, _) => return Err(unsupported(format_args!("a TIFF of {bits}-bit numbers in sample format {format}"))),
    };
    let predictor = match directory.number_or(TiffTag::Predictor, 1)? {
        1 => Predictor::None,
        2 if bits.is_multiple_of(8) => Predictor::Horizontal,
        3 if kind == NumberKind::Float => Predictor::FloatingPoint,
        code => return Err(unsupported(format_args!("a TIFF of {bits}-bit numbers with predictor {code}"))),
    };
    let stride = if directory.number_or(TiffTag::PlanarConfiguration, 1)? == 2 { 1 } else { bands };
    Ok((kind, RowCoding { bits, stride, predictor, big_endian: directory.tiff.big_endian }))
}
