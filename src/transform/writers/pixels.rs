//! Converts a result to the pixels of a picture.

use ndarray::ArrayView1;

use super::contents::OutputSpec;
use super::quantity::Quantity;
use crate::io::Layout;

/// A value counts as clipped only if it is this far outside the range from 0 to 1, because a reconstruction overshoots
/// a little wherever a picture is black or white.
const CLIP_TOLERANCE: f64 = 0.5;

pub struct PixelEncoder {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    /// Whether the input had more than 8 bits.
    pub is_16_bit: bool,
    layout: Layout,
    max_value: f64,
    /// Whether absolute values are shown, as they are for a residual, which has either sign.
    shows_magnitude: bool,
    encoded: usize,
    clipped: usize,
}

impl PixelEncoder {
    pub fn new(contents: &OutputSpec) -> Result<Self, &'static str> {
        let layout @ Layout::Image { width, height, channels: channels @ (1 | 3), max_value, .. } = contents.layout
        else {
            return Err("the samples are not grey or RGB pictures: end the name in .npy, .csv, .parquet or .h5");
        };
        let (is_16_bit, shows_magnitude) = (contents.info.max_value.is_none(), contents.quantity == Quantity::Residual);
        Ok(Self { width, height, channels, is_16_bit, layout, max_value, shows_magnitude, encoded: 0, clipped: 0 })
    }

    /// The entries of a result row by row, with their channels interleaved.
    pub fn in_reading_order<'a>(&self, result: ArrayView1<'a, f64>) -> impl Iterator<Item = f64> + use<'a> {
        let layout = self.layout;
        (0..result.len()).map(move |position| result[layout.row_major_index(position)])
    }

    /// The pixels of a result: one byte for each entry or, with `use_16_bits`, two in native byte order. A missing
    /// entry is black.
    pub fn encode(&mut self, result: ArrayView1<f64>, use_16_bits: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(result.len() * if use_16_bits { 2 } else { 1 });
        for value in self.in_reading_order(result) {
            let level = if self.shows_magnitude { value.abs() } else { value } / self.max_value;
            self.clipped += usize::from((level - 0.5).abs() > 0.5 + CLIP_TOLERANCE);
            // These casts saturate at both ends of the range, and turn NaN into 0.
            if use_16_bits {
                bytes.extend(((level * 65535.0 + 0.5) as u16).to_ne_bytes());
            } else {
                bytes.push((level * 255.0 + 0.5) as u8);
            }
        }
        self.encoded += result.len();
        bytes
    }

    pub fn warning(&self) -> Option<String> {
        let percent = 100.0 * self.clipped as f64 / self.encoded as f64;
        (percent >= 0.1).then(|| {
            format!(
                "{percent:.1}% of the values lie far beyond black or white, and were clipped: a .tif keeps them all"
            )
        })
    }
}
