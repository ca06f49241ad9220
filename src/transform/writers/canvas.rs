//! From a result to the pixels of a picture.

use ndarray::ArrayView1;

use super::contents::Contents;
use super::quantity::Quantity;
use crate::io::Layout;

/// A reconstruction overshoots a little wherever a picture is black or white. Only levels beyond this are counted.
const SLACK: f64 = 0.5;

pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    /// Whether the input had more than 8 bits.
    pub is_deep: bool,
    column_major: bool,
    max_value: f64,
    /// A residual has either sign, and is shown by its size.
    shows_size: bool,
    painted: usize,
    clipped: usize,
}

impl Canvas {
    pub fn new(contents: &Contents) -> Result<Self, &'static str> {
        let Layout::Image { width, height, channels: channels @ (1 | 3), column_major, max_value } = contents.layout
        else {
            return Err("the samples are not grey or RGB pictures: end the name in .npy, .csv, .parquet or .h5");
        };
        let (is_deep, shows_size) = (contents.info.max_value.is_none(), contents.quantity == Quantity::Residual);
        Ok(Self { width, height, channels, is_deep, column_major, max_value, shows_size, painted: 0, clipped: 0 })
    }

    /// The entries in reading order, with their channels interleaved.
    pub fn in_reading_order<'a>(&self, result: ArrayView1<'a, f64>) -> impl Iterator<Item = f64> + use<'a> {
        let Self { width, height, channels, column_major, .. } = *self;
        (0..result.len()).map(move |entry| {
            if !column_major {
                return result[entry];
            }
            let (pixel, channel) = (entry / channels, entry % channels);
            result[(pixel % width * height + pixel / width) * channels + channel]
        })
    }

    /// One byte for each entry or, if `deep`, two in the machine's order. What is missing is black.
    pub fn paint(&mut self, result: ArrayView1<f64>, deep: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(result.len() * if deep { 2 } else { 1 });
        for value in self.in_reading_order(result) {
            let level = if self.shows_size { value.abs() } else { value } / self.max_value;
            self.clipped += usize::from((level - 0.5).abs() > 0.5 + SLACK);
            // These casts stop at both ends, and make 0 of NaN.
            if deep {
                bytes.extend(((level * 65535.0 + 0.5) as u16).to_ne_bytes());
            } else {
                bytes.push((level * 255.0 + 0.5) as u8);
            }
        }
        self.painted += result.len();
        bytes
    }

    pub fn warning(&self) -> Option<String> {
        let percent = 100.0 * self.clipped as f64 / self.painted as f64;
        (percent >= 0.1).then(|| {
            format!(
                "{percent:.1}% of the values lie far beyond black or white, and were clipped: a .tif keeps them all"
            )
        })
    }
}
