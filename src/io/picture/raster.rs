//! A decoded picture, and what `size`, `pixels` and its own orientation do to it.

use image::imageops::FilterType;
use image::{DynamicImage, ImageBuffer};

use super::error::{PictureError, PictureResult, broken, require_memory};
use super::resize;
use crate::io::media::{byte_luma, luma};
use crate::io::options::{Pixels, ReadOptions};
use crate::io::source::Layout;
use crate::io::values::Values;

/// Pixels in reading order, with their channels interleaved.
pub enum PixelValues {
    /// Levels from 0 to 255.
    U8(Vec<u8>),
    /// Levels from 0 to 65535.
    U16(Vec<u16>),
    /// The values of the sample, which need no more scaling.
    F64(Vec<f64>),
}

pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub levels: PixelValues,
}

impl Raster {
    /// Drops any alpha channel. With `grey`, the colours are known to be greys.
    pub fn from_image(image: DynamicImage, grey: bool) -> Self {
        let (width, height, colour) = (image.width() as usize, image.height() as usize, image.color());
        let rgb = colour.has_color();
        let levels = match (colour.bytes_per_pixel() / colour.channel_count(), rgb) {
            (1, true) => PixelValues::U8(image.into_rgb8().into_raw()),
            (1, false) => PixelValues::U8(image.into_luma8().into_raw()),
            (_, true) => PixelValues::U16(image.into_rgb16().into_raw()),
            (_, false) => PixelValues::U16(image.into_luma16().into_raw()),
        };
        let raster = Self { width, height, channels: if rgb { 3 } else { 1 }, levels };
        if grey { raster.first_channels(1) } else { raster }
    }

    pub fn first_channels(self, channels: usize) -> Self {
        if channels >= self.channels {
            return self;
        }
        let kept = (0..self.width * self.height).flat_map(|pixel| {
            let first = pixel * self.channels;
            first..first + channels
        });
        Self { levels: self.levels.gather(kept), channels, ..self }
    }

    /// The picture turned and mirrored as a viewer does for this EXIF orientation, from 1 to 8.
    pub fn upright(self, orientation: u8) -> Self {
        if !(2..=8).contains(&orientation) {
            return self;
        }
        let transposed = orientation >= 5;
        let (from_right, from_bottom) = (matches!(orientation, 2 | 3 | 7 | 8), matches!(orientation, 3 | 4 | 6 | 7));
        let (width, height) = if transposed { (self.height, self.width) } else { (self.width, self.height) };
        let stored = (0..width * height).flat_map(|pixel| {
            let (x, y) = if transposed { (pixel / width, pixel % width) } else { (pixel % width, pixel / width) };
            let x = if from_right { self.width - 1 - x } else { x };
            let y = if from_bottom { self.height - 1 - y } else { y };
            let first = (y * self.width + x) * self.channels;
            first..first + self.channels
        });
        Self { levels: self.levels.gather(stored), width, height, ..self }
    }

    /// The sample, with `size` and `pixels` applied.
    pub fn into_sample(self, options: &ReadOptions) -> PictureResult<(Layout, Values)> {
        let channels = match options.pixels {
            None => self.channels,
            Some(_) if !matches!(self.channels, 1 | 3) => {
                let what = format!("made of {} bands that `pixels` would have to mix", self.channels);
                return Err(PictureError::Unsupported {
                    what,
                    fix: "leave `pixels` out, and keep it apart from RGB images",
                });
            }
            Some(Pixels::Grey) => 1,
            Some(Pixels::Rgb) => 3,
        };
        let [width, height] = options.size.unwrap_or([self.width, self.height]);
        let entry_bytes = if matches!(self.levels, PixelValues::U8(_)) { 2.0 } else { 16.0 };
        require_memory(entry_bytes * (width * height) as f64 * channels.max(self.channels) as f64)?;
        let resized = self.resized(width, height)?;
        let values = match resized.levels {
            PixelValues::U8(data) => {
                Values::Bytes { data: with_channels(data, resized.channels, channels, byte_luma), max_value: 255.0 }
            }
            levels => Values::Floats(with_channels(levels.into_numbers(), resized.channels, channels, luma)),
        };
        Ok((Layout::image(width, height, channels), values))
    }

    fn resized(self, width: usize, height: usize) -> PictureResult<Self> {
        if (width, height) == (self.width, self.height) {
            return Ok(self);
        }
        // Both filters work down the columns first, and keep that result as floats.
        require_memory(self.width as f64 * height as f64 * 8.0 * self.channels.max(2) as f64)?;
        let (from_width, from_height) = (self.width as u32, self.height as u32);
        let image = match (self.levels, self.channels) {
            (PixelValues::U8(data), 1) => {
                ImageBuffer::from_raw(from_width, from_height, data).map(DynamicImage::ImageLuma8)
            }
            (PixelValues::U8(data), 3) => {
                ImageBuffer::from_raw(from_width, from_height, data).map(DynamicImage::ImageRgb8)
            }
            (PixelValues::U16(data), 1) => {
                ImageBuffer::from_raw(from_width, from_height, data).map(DynamicImage::ImageLuma16)
            }
            (PixelValues::U16(data), 3) => {
                ImageBuffer::from_raw(from_width, from_height, data).map(DynamicImage::ImageRgb16)
            }
            (levels, channels) => {
                require_memory(8.0 * (self.width * self.height) as f64 * channels as f64)?;
                let numbers = resize::triangle(&levels.into_numbers(), [self.width, self.height], [width, height]);
                return Ok(Self { width, height, channels, levels: PixelValues::F64(numbers) });
            }
        };
        let image = image.ok_or_else(|| broken("it has too few pixels"))?;
        Ok(Self::from_image(image.resize_exact(width as u32, height as u32, FilterType::Triangle), false))
    }
}

impl PixelValues {
    pub fn into_numbers(self) -> Vec<f64> {
        match self {
            Self::U8(data) => data.into_iter().map(|level| f64::from(level) / 255.0).collect(),
            Self::U16(data) => data.into_iter().map(|level| f64::from(level) / 65535.0).collect(),
            Self::F64(data) => data,
        }
    }

    pub fn gather(&self, positions: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::U8(data) => Self::U8(positions.map(|at| data[at]).collect()),
            Self::U16(data) => Self::U16(positions.map(|at| data[at]).collect()),
            Self::F64(data) => Self::F64(positions.map(|at| data[at]).collect()),
        }
    }
}

/// Converts pixels from grey to RGB, or from RGB to grey.
fn with_channels<T: Copy>(data: Vec<T>, from: usize, to: usize, grey: impl Fn([T; 3]) -> T) -> Vec<T> {
    match (from, to) {
        (1, 3) => data.into_iter().flat_map(|level| [level; 3]).collect(),
        (3, 1) => data.as_chunks::<3>().0.iter().map(|&pixel| grey(pixel)).collect(),
        _ => data,
    }
}
