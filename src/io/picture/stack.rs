//! The pictures of one file, whose format is told by its content.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::failure::{Decoded, Failure};
use super::raster::Raster;
use super::{pnm, still, tiff};
use crate::Result;
use crate::io::media::SampleFile;
use crate::io::options::ReadOptions;
use crate::io::source::{Layout, refuse};
use crate::io::values::Values;

/// Where each picture of a file is.
pub enum Stack {
    Single,
    /// The offset of each picture.
    Pnm(Vec<u64>),
    Tiff(Box<tiff::Pages>),
    Unreadable(Box<Failure>),
}

impl Stack {
    fn index(path: &Path) -> Decoded<Self> {
        let (file, mut head) = (File::open(path)?, Vec::new());
        (&file).take(4).read_to_end(&mut head)?;
        Ok(match head[..] {
            [b'P', b'1'..=b'7', ..] => Self::Pnm(pnm::offsets(&file)?),
            [b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43] => Self::Tiff(Box::new(tiff::Pages::find(&file)?)),
            _ => Self::Single,
        })
    }

    fn decode(&self, path: &Path, page: usize) -> Decoded<Raster> {
        match self {
            Self::Single => still::decode(&File::open(path)?),
            Self::Pnm(offsets) => pnm::decode(&File::open(path)?, offsets[page]),
            Self::Tiff(pages) => pages.decode(&File::open(path)?, page),
            Self::Unreadable(failure) => Err(Failure::clone(failure)),
        }
    }
}

impl SampleFile for Stack {
    const SORT: &str = "image";

    fn open(path: &Path) -> Self {
        Self::index(path).unwrap_or_else(|failure| Self::Unreadable(Box::new(failure)))
    }

    fn samples(&self) -> usize {
        match self {
            Self::Single | Self::Unreadable(_) => 1,
            Self::Pnm(offsets) => offsets.len(),
            Self::Tiff(pages) => pages.count(),
        }
    }

    fn fits_f32(&self) -> bool {
        !matches!(self, Self::Tiff(pages) if pages.has_wide_numbers)
    }

    fn remarks(&self) -> &[String] {
        if let Self::Tiff(pages) = self { &pages.remarks } else { &[] }
    }

    fn read(&self, path: &Path, page: usize, options: &ReadOptions) -> Result<(Layout, Values)> {
        let sample = self.decode(path, page).and_then(|raster| raster.into_sample(options));
        sample.map_err(|failure| failure.at(path, (self.samples() > 1).then_some(page)))
    }
}

/// A file that must hold one picture, because its name says which frame of a film it is.
pub struct Frame(Stack);

impl SampleFile for Frame {
    const SORT: &str = Stack::SORT;

    fn open(path: &Path) -> Self {
        Self(Stack::open(path))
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
