//! Why a picture is not read: a broken file is told apart from a sound one that we have no decoder for.

use std::fmt::Display;
use std::path::Path;

use image::ImageError;

use crate::Error;
use crate::io::limits::{MAX_COMPRESSION, MAX_DIM, product};
use crate::io::source::bad_file;
use crate::sys::memory;

#[derive(Clone, Debug)]
pub enum PictureError {
    Broken {
        cause: String,
        errno: Option<i32>,
    },
    /// What the file is, and what to do about it.
    Unsupported {
        what: String,
        fix: &'static str,
    },
    /// An error that is not the file's fault, such as a lack of memory.
    Other(Error),
}

pub type PictureResult<T> = Result<T, PictureError>;

pub fn broken(cause: impl Display) -> PictureError {
    PictureError::Broken { cause: cause.to_string().trim().into(), errno: None }
}

pub fn unsupported(what: impl Display) -> PictureError {
    PictureError::Unsupported { what: what.to_string(), fix: "save it as PNG, or as a grey or RGB TIFF with Deflate" }
}

impl PictureError {
    /// `page` is counted from 0, and given only for a stack.
    pub fn at(self, path: &Path, page: Option<usize>) -> Error {
        let part = page.map_or("the image".into(), |page| format!("page {}", page + 1));
        match self {
            Self::Broken { cause, errno } => Error::in_file(path, format!("{part} can't be read: {cause}"), errno),
            Self::Unsupported { what, fix } => {
                bad_file(path, format!("{part} is {what}, which is not supported: {fix}"))
            }
            Self::Other(error) => Error::invalid(format_args!("{}: {error}", path.display())),
        }
    }
}

impl From<std::io::Error> for PictureError {
    fn from(cause: std::io::Error) -> Self {
        match cause.kind() {
            std::io::ErrorKind::UnexpectedEof => broken("it is truncated"),
            _ => Self::Broken { cause: cause.to_string().trim().into(), errno: cause.raw_os_error() },
        }
    }
}

impl From<ImageError> for PictureError {
    fn from(cause: ImageError) -> Self {
        match cause {
            ImageError::IoError(cause) => cause.into(),
            ImageError::Unsupported(cause) => unsupported(format_args!("a variant of its format ({cause})")),
            ImageError::Limits(_) => unsupported("too large for its decoder"),
            cause => broken(cause),
        }
    }
}

/// Refuses the picture unless `bytes` more memory are available.
pub fn require_memory(bytes: f64) -> PictureResult<()> {
    memory::require(bytes, "decoding the image", "use smaller images, or more memory").map_err(PictureError::Other)
}

/// Refuses a size that is absurd, that a file of `file_bytes` can't hold, or that memory can't.
pub fn check_size(width: usize, height: usize, pixel_bytes: usize, file_bytes: u64) -> PictureResult<()> {
    let pixels = product(&[width, height]);
    if pixels == 0 {
        return Err(broken("it has no pixels"));
    }
    let bytes = pixels.saturating_mul(pixel_bytes);
    // The compression ratio is counted in pixels, or in units of 8 bytes (four channels of 16 bits) where a pixel is
    // larger.
    if pixels.max(bytes / 8) as u64 > MAX_COMPRESSION.saturating_mul(file_bytes) {
        return Err(broken(format_args!("its header promises {width} x {height} pixels, too many for the file")));
    }
    if pixels > MAX_DIM {
        let what = format!("{width} x {height} pixels, above the limit of {MAX_DIM}");
        return Err(PictureError::Unsupported { what, fix: "shrink or crop it first" });
    }
    // The decoder's own buffer, its result, and a converted copy.
    require_memory(3.0 * bytes as f64)
}
