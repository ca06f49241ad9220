//! PBM, PGM, PPM and PAM, in which one picture may follow another.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};

use image::codecs::pnm::{PnmDecoder, PnmSubtype, SampleEncoding};
use image::{DynamicImage, ImageDecoder};

use super::error::{PictureResult, check_size};
use super::raster::{PixelValues, Raster};
use crate::io::limits::product;

/// Where each picture starts. A broken one is the last, and fails when it is decoded.
pub fn offsets(file: &File) -> PictureResult<Vec<u64>> {
    let (mut reader, mut offsets) = (BufReader::with_capacity(512, file), vec![0]);
    reader.rewind()?;
    while let Ok(Some(offset)) = next_picture(&mut reader) {
        offsets.push(offset);
    }
    Ok(offsets)
}

/// Moves from the start of one picture to the start of the next.
fn next_picture(reader: &mut BufReader<&File>) -> PictureResult<Option<u64>> {
    let decoder = PnmDecoder::new(&mut *reader)?;
    let ((width, height), subtype) = (decoder.dimensions(), decoder.subtype());
    let pixel_bytes = usize::from(decoder.color_type().bytes_per_pixel());
    let plain = subtype.sample_encoding() == SampleEncoding::Ascii;
    let raster_bytes = match subtype {
        _ if plain => 0,
        PnmSubtype::Bitmap(_) => product(&[width.div_ceil(8) as usize, height as usize]),
        _ => product(&[width as usize, height as usize, pixel_bytes]),
    };
    reader.seek_relative(raster_bytes.min(1 << 60) as i64)?;
    loop {
        match next_byte(reader)? {
            b'P' => break,
            b'#' => drop(reader.skip_until(b'\n')?),
            byte if byte.is_ascii_whitespace() || (plain && byte.is_ascii_digit()) => {}
            _ => return Ok(None),
        }
    }
    if !matches!(next_byte(reader)?, b'1'..=b'7') {
        return Ok(None);
    }
    reader.seek_relative(-2)?;
    Ok(Some(reader.stream_position()?))
}

fn next_byte(reader: &mut impl Read) -> PictureResult<u8> {
    let mut byte = [0];
    reader.read_exact(&mut byte)?;
    Ok(byte[0])
}

pub fn decode(file: &File, offset: u64) -> PictureResult<Raster> {
    let mut reader = BufReader::new(file);
    reader.seek(SeekFrom::Start(offset))?;
    let decoder = PnmDecoder::new(reader)?;
    let ((width, height), max_value) = (decoder.dimensions(), decoder.header().maximal_sample());
    let is_exact = matches!(max_value, 1 | 255 | 65535);
    let pixel_bytes = usize::from(decoder.color_type().bytes_per_pixel());
    check_size(width as usize, height as usize, pixel_bytes * if is_exact { 1 } else { 4 }, file.metadata()?.len())?;
    let raster = Raster::from_image(DynamicImage::from_decoder(decoder)?, false);
    if is_exact {
        return Ok(raster);
    }
    // The decoder has stretched the levels to 8 or 16 bits and rounded them, which this undoes.
    let max_value = f64::from(max_value);
    let numbers = raster.levels.into_numbers().into_iter().map(|level| (level * max_value).round() / max_value);
    Ok(Raster { levels: PixelValues::F64(numbers.collect()), ..raster })
}
