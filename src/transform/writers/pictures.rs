//! Results as pictures: one PNG, a folder of them, or a TIFF stack of floats.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Component, Path, PathBuf};

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use ndarray::ArrayView1;
use tiff::encoder::colortype::{Gray32Float, RGB32Float};
use tiff::encoder::{TiffEncoder, TiffKind};

use super::contents::{ResultBatch, ResultFeed};
use super::pixels::PixelEncoder;
use crate::Result;
use crate::error::AtPath;
use crate::io::{Layout, SourceInfo};
use crate::store::atomic;

fn png(encoder: &mut PixelEncoder, result: ArrayView1<f64>) -> image::ImageResult<Vec<u8>> {
    let colour = match (encoder.channels, encoder.is_16_bit) {
        (1, false) => ExtendedColorType::L8,
        (1, true) => ExtendedColorType::L16,
        (_, false) => ExtendedColorType::Rgb8,
        (_, true) => ExtendedColorType::Rgb16,
    };
    let (pixels, mut bytes) = (encoder.encode(result, encoder.is_16_bit), Vec::new());
    PngEncoder::new(&mut bytes).write_image(&pixels, encoder.width as u32, encoder.height as u32, colour)?;
    Ok(bytes)
}

pub fn write_png(path: &Path, encoder: &mut PixelEncoder, feed: ResultFeed) -> Result<()> {
    let mut samples = 0;
    feed(&mut |batch: ResultBatch| {
        samples += batch.results.nrows();
        if samples > 1 {
            return Err("a PNG holds one picture, and there are more: name a folder, a .tif or a video").at(path);
        }
        fs::write(path, png(encoder, batch.results.row(0)).at(path)?).at(path)
    })
}

/// Writes one PNG for each result. They go into a hidden folder beside `folder`, which is renamed to `folder` at the
/// end.
pub fn write_folder(folder: &Path, encoder: &mut PixelEncoder, input: &SourceInfo, feed: ResultFeed) -> Result<()> {
    let is_free = !folder.exists() || folder.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    if !is_free {
        return Err("this exists, and pictures go only into a new or empty folder: remove it, or name another")
            .at(folder);
    }
    let target = folder.canonicalize().or_else(|_| std::path::absolute(folder)).at(folder)?;
    let parent = target.parent().unwrap_or(&target);
    fs::create_dir_all(parent).at(parent)?;
    let scratch = tempfile::Builder::new().prefix(atomic::PARTIAL).tempdir_in(parent).at(folder)?;
    // Use a subfolder, since the temporary folder itself is readable only by its owner.
    let draft = scratch.path().join("pictures");
    let mut names = PictureNames::of(input);
    feed(&mut |batch: ResultBatch| {
        for (row, result) in batch.results.outer_iter().enumerate() {
            let name = names.next(batch.label(row, 0));
            let (file, bytes) = (draft.join(&name), png(encoder, result).at(folder)?);
            let written = file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| File::create_new(&file));
            written.and_then(|mut file| file.write_all(&bytes)).at(folder.join(&name))?;
        }
        Ok(())
    })?;
    fs::rename(&draft, &target).at(folder)
}

/// Names each picture after the file that its sample came from, or else by its number.
struct PictureNames {
    /// The folder that holds all input files. `None` if the pictures are numbered.
    root: Option<PathBuf>,
    count: usize,
}

impl PictureNames {
    fn of(input: &SourceInfo) -> Self {
        let has_own_files = input.layout != Layout::Flat && input.label_titles == ["file"];
        let holds_all = |folder: &&Path| input.files.iter().all(|file| file.starts_with(folder));
        let root = input.files.first().and_then(|file| file.ancestors().skip(1).find(holds_all));
        let is_usable = |root: &&Path| {
            let mut seen = HashSet::new();
            input.files.iter().all(|file| Self::relative_name(root, file).is_some_and(|name| seen.insert(name)))
        };
        Self { root: root.filter(|_| has_own_files).filter(is_usable).map(Into::into), count: 0 }
    }

    /// The picture's name for `file`, relative to `root`. `None` if that name would lead out of the output folder.
    fn relative_name(root: &Path, file: &Path) -> Option<PathBuf> {
        let name = Path::new(file.strip_prefix(root).ok()?.to_str()?).with_extension("png");
        name.components().all(|part| matches!(part, Component::Normal(_))).then_some(name)
    }

    fn next(&mut self, file: &str) -> PathBuf {
        self.count += 1;
        let own = self.root.as_ref().and_then(|root| Self::relative_name(root, Path::new(file)));
        own.unwrap_or_else(|| format!("{:06}.png", self.count).into())
    }
}

pub fn write_tiff(path: &Path, encoder: &PixelEncoder, input: &SourceInfo, feed: ResultFeed) -> Result<()> {
    let mut file = BufWriter::new(File::create(path).at(path)?);
    // Plain TIFF ends at 4 GB, but more programs read it. The number of rows may be an estimate, or 0 if unknown.
    let bytes = input.rows as f64 * (4.0 * input.dim as f64 + 300.0);
    if bytes > 0.0 && bytes < 2e9 {
        write_pages(TiffEncoder::new(&mut file).at(path)?, path, encoder, feed)?;
    } else {
        write_pages(TiffEncoder::new_big(&mut file).at(path)?, path, encoder, feed)?;
    }
    file.flush().at(path)
}

fn write_pages<K: TiffKind>(
    mut tiff: TiffEncoder<&mut BufWriter<File>, K>,
    path: &Path,
    encoder: &PixelEncoder,
    feed: ResultFeed,
) -> Result<()> {
    let (width, height) = (encoder.width as u32, encoder.height as u32);
    feed(&mut |batch: ResultBatch| {
        for result in batch.results.outer_iter() {
            let pixels: Vec<f32> = encoder.in_reading_order(result).map(|value| value as f32).collect();
            match encoder.channels {
                1 => tiff.write_image::<Gray32Float>(width, height, &pixels).at(path)?,
                _ => tiff.write_image::<RGB32Float>(width, height, &pixels).at(path)?,
            }
        }
        Ok(())
    })
}
