//! What ffmpeg is asked to make of a clip's pixels, and what is then left for us to do.

use super::probe::{ColourModel, VideoInfo};
use crate::io::media::{byte_luma, luma};
use crate::io::values::Values;

/// ffmpeg's names for the matrix of Rec. 601.
const REC_601: [&str; 2] = ["bt470bg", "smpte170m"];

pub struct PixelConversion {
    /// The channels of a sample.
    pub channels: usize,
    /// The channels that ffmpeg sends.
    pub sent_channels: usize,
    /// Frames of more than 8 bits are sent as 16.
    pub high_depth: Option<HighDepth>,
    filters: Vec<String>,
}

/// How a number of 16 bits becomes a level from 0 to 1.
#[derive(Clone, Copy)]
pub struct HighDepth {
    /// The low bits that only repeat the high ones.
    padding: u32,
    max_value: u16,
}

impl PixelConversion {
    pub fn new(probed: &VideoInfo, grey: bool, size: Option<[usize; 2]>) -> Self {
        let is_high_depth = probed.depth > 8;
        // ffmpeg's grey is a Y plane: of whatever matrix made it, and rounded twice if it starts from RGB.
        let is_601 = probed.matrix.as_deref().is_none_or(|name| REC_601.contains(&name));
        let sends_grey = match probed.colours {
            ColourModel::Grey => grey || is_high_depth,
            ColourModel::Yuv => grey && is_601 && !is_high_depth,
            ColourModel::GreyPalette | ColourModel::Rgb => false,
        };
        let (mut filters, padding) = (Vec::new(), 16 - probed.depth);
        let high_depth = is_high_depth.then(|| match probed.colours {
            // From YUV, ffmpeg widens to 16 bits by adding zero bits, so the largest level is below 65535.
            ColourModel::Yuv => {
                HighDepth { padding: 0, max_value: u16::MAX << if probed.full_range { padding } else { 8 } }
            }
            _ => {
                // In a filter step of its own, ffmpeg widens by repeating the bits, so the largest level becomes 65535.
                let wide = if sends_grey { "gray16le" } else { "rgb48le" };
                filters.push(format!("setparams=range=pc,scale,format={wide}"));
                let padding = if size.is_none() { padding } else { 0 };
                HighDepth { padding, max_value: u16::MAX >> padding }
            }
        });
        filters.extend(size.map(|[width, height]| format!("scale={width}:{height}:flags=area")));
        Self { channels: if grey { 1 } else { 3 }, sent_channels: if sends_grey { 1 } else { 3 }, high_depth, filters }
    }

    /// ffmpeg's options for its output.
    pub fn arguments(&self, fps: Option<f64>) -> [String; 6] {
        let rate = fps.map_or("null".into(), |fps| format!("fps={fps}"));
        let filters = [&[rate], &self.filters[..]].concat().join(",");
        let (codec, format) = match (self.sent_channels, self.high_depth.is_some()) {
            (1, false) => ("pgm", "gray"),
            (1, true) => ("pgm", "gray16be"),
            (_, false) => ("ppm", "rgb24"),
            (_, true) => ("ppm", "rgb48be"),
        };
        ["-vf", &filters, "-pix_fmt", format, "-c:v", codec].map(String::from)
    }

    /// The samples of frames as ffmpeg sent them.
    pub fn finish(&self, frames: Vec<u8>) -> Values {
        let Some(HighDepth { padding, max_value }) = self.high_depth else {
            let grey = || frames.as_chunks::<3>().0.iter().map(|&pixel| byte_luma(pixel)).collect();
            return Values::Bytes {
                data: if self.sent_channels > self.channels { grey() } else { frames },
                max_value: 255.0,
            };
        };
        let level =
            |bytes: &[u8; 2]| f64::from(max_value.min(u16::from_be_bytes(*bytes) >> padding)) / f64::from(max_value);
        let numbers = frames.as_chunks::<2>().0;
        Values::Floats(match (self.sent_channels, self.channels) {
            (3, 1) => numbers.as_chunks::<3>().0.iter().map(|pixel| luma(pixel.each_ref().map(level))).collect(),
            (1, 3) => numbers.iter().flat_map(|number| [level(number); 3]).collect(),
            _ => numbers.iter().map(level).collect(),
        })
    }
}
