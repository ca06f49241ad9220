//! The pictures of one file, whose format is told by its content.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::error::{PictureError, PictureResult};
use super::raster::Raster;
use super::{pnm, still, tiff};
use crate::Result;
use crate::io::media::SampleFile;
use crate::io::options::ReadOptions;
use crate::io::source::{Layout, refuse};
use crate::io::values::Values;

/// Where each picture of a file is.
pub enum PictureStack {
    Single,
    /// The offset of each picture.
    Pnm(Vec<u64>),
    Tiff(Box<tiff::TiffPages>),
    Unreadable(Box<PictureError>),
}

impl PictureStack {
    fn index(path: &Path) -> PictureResult<Self> {
        let (file, mut head) = (File::open(path)?, Vec::new());
        (&file).take(4).read_to_end(&mut head)?;
        Ok(match head[..] {
            [b'P', b'1'..=b'7', ..] => Self::Pnm(pnm::offsets(&file)?),
            [b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43] => Self::Tiff(Box::new(tiff::TiffPages::find(&file)?)),
            _ => Self::Single,
        })
    }

    fn decode(&self, path: &Path, page: usize) -> PictureResult<Raster> {
        match self {
            Self::Single => still::decode(&File::open(path)?),
            Self::Pnm(offsets) => pnm::decode(&File::open(path)?, offsets[page]),
            Self::Tiff(pages) => pages.decode(&File::open(path)?, page),
            Self::Unreadable(error) => Err(PictureError::clone(error)),
        }
    }
}

impl SampleFile for PictureStack {
    const KIND: &str = "image";

    fn open(path: &Path) -> Self {
        Self::index(path).unwrap_or_else(|error| Self::Unreadable(Box::new(error)))
    }

    fn samples(&self) -> usize {
        match self {
            Self::Single | Self::Unreadable(_) => 1,
            Self::Pnm(offsets) => offsets.len(),
            Self::Tiff(pages) => pages.count(),
        }
    }

    fn fits_f32(&self) -> bool {
        !matches!(self, Self::Tiff(pages) if pages.exceeds_f32)
    }

    fn notes(&self) -> &[String] {
        if let Self::Tiff(pages) = self { &pages.notes } else { &[] }
    }

    fn read(&self, path: &Path, page: usize, options: &ReadOptions) -> Result<(Layout, Values)> {
        let sample = self.decode(path, page).and_then(|raster| raster.into_sample(options));
        sample.map_err(|error| error.at(path, (self.samples() > 1).then_some(page)))
    }
}

/// A file that must hold one picture, because its name says which frame of a film it is.
pub struct FrameFile(PictureStack);

impl SampleFile for FrameFile {
    const KIND: &str = PictureStack::KIND;

    fn open(path: &Path) -> Self {
        Self(PictureStack::open(path))
    }

    fn fits_f32(&self) -> bool {
        self.0.fits_f32()
    }

    fn read(&self, path: &Path, _: usize, options: &ReadOptions) -> Result<(Layout, Values)> {
        if self.0.samples() > 1 {
            refuse!(path, "it has several pages, but this dataset takes one frame from each file: split it");
        }
        self.0.read(path, 0, options)
    }
}
