//! Image files. Each holds one picture or a stack of them.

mod error;
mod jpeg;
mod png;
mod pnm;
mod raster;
mod resize;
mod stack;
mod still;
mod tiff;

pub use png::is_animated;
pub use stack::{FrameFile, PictureStack};
