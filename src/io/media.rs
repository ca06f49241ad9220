//! What images, meshes and videos share.

use std::path::Path;

use super::options::ReadOptions;
use super::source::Layout;
use super::values::Values;
use crate::terms::SKIP_BAD;
use crate::{Error, Result};

/// A file that holds one sample or a stack of them, any of which can be read.
pub trait SampleFile: Send + Sync + 'static {
    /// What messages call such a file: `image` or `mesh`.
    const KIND: &str;

    /// Reads only headers. What is wrong with them comes out when a sample is read, so that it can be skipped.
    fn open(path: &Path) -> Self;

    fn samples(&self) -> usize {
        1
    }

    /// Whether its headers say that it is stored as f32, or in 16 bits or fewer.
    fn fits_f32(&self) -> bool {
        false
    }

    /// What a user might not expect of how the file is read.
    fn notes(&self) -> &[String] {
        &[]
    }

    fn read(&self, path: &Path, page: usize, options: &ReadOptions) -> Result<(Layout, Values)>;
}

/// The weights of Rec. 601, as in MATLAB, Pillow and OpenCV, in a form that leaves grey as it is.
pub fn luma([red, green, blue]: [f64; 3]) -> f64 {
    green + 0.299 * (red - green) + 0.114 * (blue - green)
}

pub fn byte_luma(pixel: [u8; 3]) -> u8 {
    (luma(pixel.map(f64::from)) + 0.5) as u8
}

pub fn size_text(layout: Layout, dim: usize) -> String {
    match layout {
        Layout::Image { width, height, channels: 1, .. } => format!("{width} x {height} grey pixels"),
        Layout::Image { width, height, channels: 3, .. } => format!("{width} x {height} RGB pixels"),
        Layout::Image { width, height, channels, .. } => format!("{width} x {height} pixels of {channels} bands"),
        _ => format!("{} vertices", dim / 3),
    }
}

/// Adds to an error about a file that the option `skip_bad` would skip the sample.
pub fn with_skip_hint(mut error: Error) -> Error {
    if let Error::Io { cause, .. } | Error::Os { cause, .. } = &mut error {
        *cause += &format!(" ({SKIP_BAD}, or the key `skip_bad`, skips bad samples)");
    }
    error
}
