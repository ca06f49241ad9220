//! What the numbers of a page mean: greys, colours, places in a palette, or measurements.

use super::compression::Compression;
use super::directory::{TiffDirectory, TiffTag};
use super::page::{TiffPage, YCBCR};
use crate::io::dtype::{DType, NumberKind};
use crate::io::picture::error::{PictureResult, broken, require_memory, unsupported};
use crate::io::picture::raster::{PixelValues, Raster};

const WHITE_IS_ZERO: usize = 0;
const BLACK_IS_ZERO: usize = 1;
const RGB: usize = 2;
const PALETTE: usize = 3;
const CMYK: usize = 5;

/// The largest level of unsigned numbers of up to 16 bits, which are divided by it. All other numbers are measurements,
/// and stay as they are.
fn max_value(page: &TiffPage) -> Option<u16> {
    (page.kind == NumberKind::Unsigned && page.coding.bits <= 16).then(|| u16::MAX >> (16 - page.coding.bits))
}

/// The photometric interpretation to apply. ImageJ's palette is only a way to display a grey image, whose measured
/// values are the stored ones.
fn photometric(directory: &TiffDirectory, page: &TiffPage, from_imagej: bool) -> PictureResult<usize> {
    Ok(match directory.number_or(TiffTag::Photometric, BLACK_IS_ZERO)? {
        PALETTE if from_imagej => BLACK_IS_ZERO,
        YCBCR if matches!(page.compression, Compression::Jpeg { .. }) => RGB,
        other => other,
    })
}

/// What a user might not expect of this page.
pub fn notes(directory: &TiffDirectory, page: &TiffPage, from_imagej: bool) -> PictureResult<Vec<String>> {
    let (stated, mut notes) = (directory.number_or(TiffTag::Photometric, BLACK_IS_ZERO)?, Vec::new());
    if max_value(page).is_none() {
        notes.push(format!("{} numbers, read as they are", dtype(page)?));
    } else if stated == WHITE_IS_ZERO {
        notes.push("stored with white as 0, and read with black as 0".into());
    }
    if stated == PALETTE && from_imagej {
        notes.push("ImageJ's lookup table is not applied".into());
    }
    if stated == RGB && page.bands > 3 {
        notes.push("the channels after red, green and blue are dropped".into());
    }
    Ok(notes)
}

pub fn interpret(
    directory: &TiffDirectory,
    page: &TiffPage,
    numbers: Vec<u8>,
    from_imagej: bool,
) -> PictureResult<Raster> {
    let raster = |channels, levels| Raster { width: page.width, height: page.height, channels, levels };
    let all_bands = |numbers, inverted| -> PictureResult<Raster> {
        Ok(raster(page.bands, levels(directory, page, numbers, inverted)?))
    };
    match (photometric(directory, page, from_imagej)?, page.bands) {
        (grey @ (WHITE_IS_ZERO | BLACK_IS_ZERO), bands) => {
            let extras = directory.numbers(TiffTag::ExtraSamples)?;
            let alphas = extras.iter().rev().take_while(|extra| matches!(extra, 1 | 2)).count();
            Ok(all_bands(numbers, grey == WHITE_IS_ZERO)?.first_channels(bands.saturating_sub(alphas).max(1)))
        }
        (RGB, 3..) => Ok(all_bands(numbers, false)?.first_channels(3)),
        (PALETTE, _) if max_value(page).is_some() => {
            require_memory(6.0 * (page.width * page.height) as f64)?;
            let (palette, channels) = palette(directory, page.coding.bits)?;
            let size = page.coding.size();
            let places = numbers.chunks(size * page.bands).map(|pixel| usize::from(word(&pixel[..size])) * 3);
            Ok(raster(channels, palette.gather(places.flat_map(|first| first..first + channels))))
        }
        (CMYK, 4..) => match levels(directory, page, numbers, false)? {
            PixelValues::U8(inks) => Ok(raster(3, PixelValues::U8(cmyk_to_rgb(&inks, page.bands, 255.0, |x| x as u8)))),
            PixelValues::U16(inks) => {
                Ok(raster(3, PixelValues::U16(cmyk_to_rgb(&inks, page.bands, 65535.0, |x| x as u16))))
            }
            PixelValues::F64(_) => Err(unsupported("a CMYK TIFF of neither 8 nor 16 bits")),
        },
        (YCBCR, _) => Err(unsupported("a YCbCr TIFF without JPEG compression")),
        (8..=10, _) => Err(unsupported("a TIFF in Lab colours")),
        (32803 | 34892, _) => Err(unsupported("a camera's raw image")),
        (code, bands) => Err(unsupported(format_args!("a TIFF of {bands} bands in colour model {code}"))),
    }
}

fn dtype(page: &TiffPage) -> PictureResult<DType> {
    DType::new(page.kind, page.coding.size(), false).ok_or_else(|| unsupported("a TIFF with numbers of an odd size"))
}

/// The number in one or two little-endian bytes.
fn word(bytes: &[u8]) -> u16 {
    u16::from_le_bytes([bytes[0], bytes.get(1).copied().unwrap_or(0)])
}

fn levels(
    directory: &TiffDirectory,
    page: &TiffPage,
    mut numbers: Vec<u8>,
    inverted: bool,
) -> PictureResult<PixelValues> {
    let no_data = directory.text(TiffTag::GdalNoData).trim().parse::<f64>().ok();
    match (max_value(page), no_data) {
        (Some(max_value @ (1 | 3 | 15 | 255)), None) => {
            let max_value = max_value as u8;
            numbers
                .iter_mut()
                .for_each(|level| *level = 255 / max_value * if inverted { max_value - *level } else { *level });
            Ok(PixelValues::U8(numbers))
        }
        (Some(u16::MAX), None) => Ok(PixelValues::U16(
            numbers.chunks(2).map(|level| if inverted { !word(level) } else { word(level) }).collect(),
        )),
        (max_value, _) => {
            require_memory(16.0 * (numbers.len() / page.coding.size()) as f64)?;
            let is_f32 = page.kind == NumberKind::Float && page.coding.bits == 32;
            let no_data = no_data.map(|mark| if is_f32 { f64::from(mark as f32) } else { mark });
            let level = |number: f64| match max_value.map(f64::from) {
                _ if Some(number) == no_data => f64::NAN,
                Some(max_value) if inverted => (max_value - number) / max_value,
                Some(max_value) => number / max_value,
                None => number,
            };
            Ok(PixelValues::F64(dtype(page)?.floats(&numbers).into_iter().map(level).collect()))
        }
    }
}

/// The red, green and blue of each entry in turn, and how many of them matter: 1 where all entries are grey.
fn palette(directory: &TiffDirectory, bits: usize) -> PictureResult<(PixelValues, usize)> {
    let map = directory.numbers(TiffTag::ColorMap)?;
    let entries = map.len() / 3;
    if entries < 1 << bits {
        return Err(broken("its palette is too short"));
    }
    let colours: Vec<u16> = (0..3 * entries).map(|at| map[at % 3 * entries + at / 3] as u16).collect();
    let is_grey = colours.chunks(3).all(|colour| colour[0] == colour[1] && colour[1] == colour[2]);
    // Writers widen a byte by repeating it, by adding a zero byte, or not at all.
    let levels = if colours.iter().all(|level| level % 257 == 0) || colours.iter().all(|level| level % 256 == 0) {
        PixelValues::U8(colours.iter().map(|level| (level >> 8) as u8).collect())
    } else if colours.iter().all(|&level| level < 256) {
        PixelValues::U8(colours.iter().map(|&level| level as u8).collect())
    } else {
        PixelValues::U16(colours)
    };
    Ok((levels, if is_grey { 1 } else { 3 }))
}

fn cmyk_to_rgb<T: Copy + Into<f32>>(inks: &[T], bands: usize, max_value: f32, to_level: impl Fn(f32) -> T) -> Vec<T> {
    let colour = |pixel: &[T]| {
        [0, 1, 2].map(|ink| to_level((max_value - pixel[ink].into()) * (1.0 - pixel[3].into() / max_value)))
    };
    inks.chunks(bands).flat_map(colour).collect()
}
