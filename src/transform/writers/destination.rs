//! Which writer a name asks for.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::canvas::Canvas;
use super::contents::{Contents, Feed};
use super::quantity::Quantity;
use super::video::{self, Encoding};
use super::{hdf5, npy, parquet, pictures, text};
use crate::Result;
use crate::error::{AtPath, bail};
use crate::store::atomic;

pub struct Destination {
    path: PathBuf,
    format: Format,
}

#[derive(Clone, Copy)]
enum Format {
    StandardOutput,
    /// With this delimiter.
    Text(u8),
    Npy,
    Parquet,
    Hdf5,
    Pictures(PictureFormat),
}

#[derive(Clone, Copy)]
enum PictureFormat {
    Folder,
    Png,
    Tiff,
    Video(&'static Encoding),
}

impl Destination {
    /// Refuses what can be refused before any data is read.
    pub fn of(path: &Path, quantity: Quantity, with_labels: bool) -> Result<Self> {
        let (name, extension) = (path.display(), path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
        let is_folder = path.to_string_lossy().ends_with('/') || path.is_dir();
        let format = match &*extension {
            _ if path == "-" => Format::StandardOutput,
            _ if is_folder && !quantity.is_sample() => bail!("{name}: this is a folder: give --out the name of a file"),
            _ if is_folder || (extension.is_empty() && quantity.is_sample()) => Format::Pictures(PictureFormat::Folder),
            "csv" => Format::Text(b','),
            "tsv" => Format::Text(b'\t'),
            "npy" => Format::Npy,
            "parquet" => Format::Parquet,
            "h5" | "hdf5" => Format::Hdf5,
            "png" => Format::Pictures(PictureFormat::Png),
            "tif" | "tiff" => Format::Pictures(PictureFormat::Tiff),
            other => match video::encoding(other) {
                Some(encoding) => Format::Pictures(PictureFormat::Video(encoding)),
                None => bail!(
                    "{name}: end the name in .npy, .csv or .parquet, or .tsv or .h5; for pictures in /, .png or .tif; \
                     for a video in .mp4 or .mkv; or give - for standard output"
                ),
            },
        };
        match format {
            Format::Pictures(_) if !quantity.is_sample() => {
                bail!("{name}: only --as reconstruction and --as residual make pictures: add one, or write a table")
            }
            Format::Npy | Format::Pictures(PictureFormat::Tiff | PictureFormat::Video(_)) if with_labels => {
                bail!("{name}: this format has no place for labels: write .csv, .parquet or .h5, or drop --with-labels")
            }
            _ => Ok(Self { path: path.into(), format }),
        }
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.format, Format::StandardOutput)
    }

    /// Its pictures are named after the samples' labels.
    pub fn is_folder(&self) -> bool {
        matches!(self.format, Format::Pictures(PictureFormat::Folder))
    }

    /// Gives warnings about what the format could not hold.
    pub fn write(&self, contents: &Contents, feed: Feed) -> Result<Vec<String>> {
        let path = &self.path;
        match self.format {
            Format::StandardOutput => text::print(contents, feed),
            Format::Text(delimiter) => atomic::replace(path, |draft| {
                text::write(File::create(draft).at(draft)?, draft, delimiter, contents, feed)
            }),
            Format::Npy => atomic::replace(path, |draft| npy::write(draft, contents, feed)),
            Format::Parquet => atomic::replace(path, |draft| parquet::write(draft, contents, feed)),
            Format::Hdf5 => atomic::replace(path, |draft| hdf5::write(draft, contents, feed)),
            Format::Pictures(format) => return self.draw(format, contents, feed),
        }?;
        Ok(Vec::new())
    }

    fn draw(&self, format: PictureFormat, contents: &Contents, feed: Feed) -> Result<Vec<String>> {
        let (path, canvas) = (&self.path, &mut Canvas::new(contents).at(&self.path)?);
        match format {
            PictureFormat::Folder => pictures::write_folder(path, canvas, contents.info, feed),
            PictureFormat::Png => atomic::replace(path, |draft| pictures::write_png(draft, canvas, feed)),
            PictureFormat::Tiff => {
                atomic::replace(path, |draft| pictures::write_tiff(draft, canvas, contents.info, feed))
            }
            PictureFormat::Video(encoding) => {
                atomic::replace(path, |draft| video::write(draft, encoding, canvas, contents.frame_rate, feed))
            }
        }?;
        Ok(canvas.warning().map(|warning| format!("{}: {warning}", path.display())).into_iter().collect())
    }
}
