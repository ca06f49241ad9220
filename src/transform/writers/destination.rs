//! Chooses the writer from the name of the output.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::contents::{OutputSpec, ResultFeed};
use super::pixels::PixelEncoder;
use super::quantity::Quantity;
use super::video::{self, VideoFormat};
use super::{hdf5, npy, parquet, pictures, text};
use crate::Result;
use crate::error::{AtPath, bail};
use crate::store::atomic;

pub struct Destination {
    path: PathBuf,
    format: OutputFormat,
}

#[derive(Clone, Copy)]
enum OutputFormat {
    StandardOutput,
    /// A text table with this delimiter.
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
    Video(&'static VideoFormat),
}

impl Destination {
    /// Chooses the format, and refuses one that can't hold the quantity or the labels, before any data is read.
    pub fn of(path: &Path, quantity: Quantity, with_labels: bool) -> Result<Self> {
        let (name, extension) = (path.display(), path.extension().unwrap_or_default().to_string_lossy().to_lowercase());
        let is_folder = path.to_string_lossy().ends_with('/') || path.is_dir();
        let format = match &*extension {
            _ if path == "-" => OutputFormat::StandardOutput,
            _ if is_folder && !quantity.is_sample() => bail!("{name}: this is a folder: give --out the name of a file"),
            _ if is_folder || (extension.is_empty() && quantity.is_sample()) => {
                OutputFormat::Pictures(PictureFormat::Folder)
            }
            "csv" => OutputFormat::Text(b','),
            "tsv" => OutputFormat::Text(b'\t'),
            "npy" => OutputFormat::Npy,
            "parquet" => OutputFormat::Parquet,
            "h5" | "hdf5" => OutputFormat::Hdf5,
            "png" => OutputFormat::Pictures(PictureFormat::Png),
            "tif" | "tiff" => OutputFormat::Pictures(PictureFormat::Tiff),
            other => match video::video_format(other) {
                Some(video_format) => OutputFormat::Pictures(PictureFormat::Video(video_format)),
                None => bail!(
                    "{name}: end the name in .npy, .csv or .parquet, or .tsv or .h5; for pictures in /, .png or .tif; \
                     for a video in .mp4 or .mkv; or give - for standard output"
                ),
            },
        };
        match format {
            OutputFormat::Pictures(_) if !quantity.is_sample() => {
                bail!("{name}: only --as reconstruction and --as residual make pictures: add one, or write a table")
            }
            OutputFormat::Npy | OutputFormat::Pictures(PictureFormat::Tiff | PictureFormat::Video(_))
                if with_labels =>
            {
                bail!("{name}: this format has no place for labels: write .csv, .parquet or .h5, or drop --with-labels")
            }
            _ => Ok(Self { path: path.into(), format }),
        }
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.format, OutputFormat::StandardOutput)
    }

    /// Whether the output is a folder of pictures. They are named after the samples' labels, so the input must supply
    /// those.
    pub fn is_folder(&self) -> bool {
        matches!(self.format, OutputFormat::Pictures(PictureFormat::Folder))
    }

    /// Writes all results, and returns warnings about what the format could not hold.
    pub fn write(&self, contents: &OutputSpec, feed: ResultFeed) -> Result<Vec<String>> {
        let path = &self.path;
        match self.format {
            OutputFormat::StandardOutput => text::print(contents, feed),
            OutputFormat::Text(delimiter) => atomic::replace(path, |draft| {
                text::write(File::create(draft).at(draft)?, draft, delimiter, contents, feed)
            }),
            OutputFormat::Npy => atomic::replace(path, |draft| npy::write(draft, contents, feed)),
            OutputFormat::Parquet => atomic::replace(path, |draft| parquet::write(draft, contents, feed)),
            OutputFormat::Hdf5 => atomic::replace(path, |draft| hdf5::write(draft, contents, feed)),
            OutputFormat::Pictures(format) => return self.draw(format, contents, feed),
        }?;
        Ok(Vec::new())
    }

    fn draw(&self, format: PictureFormat, contents: &OutputSpec, feed: ResultFeed) -> Result<Vec<String>> {
        let (path, encoder) = (&self.path, &mut PixelEncoder::new(contents).at(&self.path)?);
        match format {
            PictureFormat::Folder => pictures::write_folder(path, encoder, contents.info, feed),
            PictureFormat::Png => atomic::replace(path, |draft| pictures::write_png(draft, encoder, feed)),
            PictureFormat::Tiff => {
                atomic::replace(path, |draft| pictures::write_tiff(draft, encoder, contents.info, feed))
            }
            PictureFormat::Video(video_format) => {
                atomic::replace(path, |draft| video::write(draft, video_format, encoder, contents.frame_rate, feed))
            }
        }?;
        Ok(encoder.warning().map(|warning| format!("{}: {warning}", path.display())).into_iter().collect())
    }
}
