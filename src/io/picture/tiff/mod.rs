//! TIFF and BigTIFF, as microscopes and scanners write them.
//!
//! The `tiff` crate reads no palette, no packed 12-bit data and no stack that has a single directory, and it
//! can't start at a known page. So the structure is read here, and the compression is left to crates.

mod coding;
mod colour;
mod compression;
mod directory;
mod page;
mod pages;

pub use pages::TiffPages;
