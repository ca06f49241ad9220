//! Files of images or meshes as one source, whose samples are all of one size.

use std::path::PathBuf;

use super::format::{FileFormat, FileHead, Opener};
use super::listing::{MediaKind, folder_labels};
use super::media::{SampleFile, size_text, with_skip_hint};
use super::mesh::Mesh;
use super::options::{Pixels, ReadOptions};
use super::source::{Chunk, Layout, Source, SourceInfo, bad_file, refuse};
use super::values::Values;
use super::{picture, video};
use crate::{Error, Result};

pub const IMAGES: FileFormat = FileFormat { recognises: is_image, extensions: &[], open: Opener::Files(images) };
pub const MESHES: FileFormat = FileFormat {
    recognises: |head| MediaKind::of(head.path) == Some(MediaKind::Mesh),
    extensions: &[],
    open: Opener::Files(meshes),
};

/// The most notes on how files are read, so that a folder of different ones doesn't flood the terminal.
const MAX_NOTES: usize = 5;

struct SampleFiles<F> {
    info: SourceInfo,
    contents: Vec<F>,
    /// For each file, the id after that of its last sample.
    ends: Vec<usize>,
    options: ReadOptions,
    /// The sample that the others are compared with.
    reference: SampleShape,
    /// The class of each file, from its folder. It is empty if all files are in one folder.
    labels: Vec<i64>,
}

#[derive(Clone, Copy, Default)]
struct SampleShape {
    id: usize,
    layout: Layout,
    dim: usize,
    is_bytes: bool,
}

impl SampleShape {
    fn fits(&self, other: &Self) -> bool {
        (self.layout, self.dim) == (other.layout, other.dim)
    }
}

fn is_image(head: &FileHead) -> bool {
    let magics: [&[u8]; 6] = [b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];
    let has_magic = || !head.gzipped && magics.iter().any(|magic| head.starts_with(magic));
    MediaKind::of(head.path).map_or_else(has_magic, |kind| kind == MediaKind::Image)
}

fn images(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    if matches!(&files[..], [file] if picture::is_animated(file)) {
        return video::open(name, files, options);
    }
    options.allow(name, "images", &["size", "pixels", "skip_bad"])?;
    Ok(Box::new(SampleFiles::<picture::PictureStack>::open(name, files, options)?))
}

/// Videos, or images of which the file at each index is the sample with that id.
pub fn open_frames(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    match files.first().and_then(|file| MediaKind::of(file)) {
        Some(MediaKind::Video) => return video::open(name, files, options),
        Some(MediaKind::Image) => options.allow(name, "images", &["size", "pixels", "skip_bad"])?,
        _ => refuse!(name, "it holds no images and no videos"),
    }
    Ok(Box::new(SampleFiles::<picture::FrameFile>::open(name, files, options)?))
}

fn meshes(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> Result<Box<dyn Source>> {
    options.allow(name, "meshes", &["skip_bad"])?;
    Ok(Box::new(SampleFiles::<Mesh>::open(name, files, options)?))
}

impl<F: SampleFile> SampleFiles<F> {
    fn open(name: &str, files: Vec<PathBuf>, options: &ReadOptions) -> Result<Self> {
        let contents: Vec<F> = files.iter().map(|file| F::open(file)).collect();
        let (mut ends, mut rows) = (Vec::new(), 0);
        for content in &contents {
            rows += content.samples();
            ends.push(rows);
        }
        let labels = folder_labels(&files);
        let info = SourceInfo { name: name.into(), rows, files, skips_bad: options.skip_bad, ..SourceInfo::default() };
        let mut source =
            Self { info, contents, ends, options: options.clone(), reference: SampleShape::default(), labels };
        source.reference = source.reference_shape()?;
        let SampleShape { layout, dim, is_bytes, .. } = source.reference;
        source.describe();
        (source.info.dim, source.info.max_value) = (dim, is_bytes.then_some(255.0));
        source.info.fits_f32 = source.contents.iter().all(F::fits_f32);
        source.info.layout = match layout {
            Layout::Image { channels: 2 | 4.., .. } => Layout::Flat,
            layout => layout,
        };
        // Grey images among coloured ones lose nothing by becoming RGB.
        if matches!(layout, Layout::Image { channels: 3, .. }) {
            source.options.pixels = Some(Pixels::Rgb);
        }
        Ok(source)
    }

    /// The shape that all samples must have. The first sample may be the odd one, so the first three vote.
    fn reference_shape(&self) -> Result<SampleShape> {
        let shapes = (0..self.info.rows).map(|id| self.read(id).map(|(shape, _)| shape));
        let shapes = shapes.filter(|shape| !shape.as_ref().is_err_and(|error| self.skips(error)));
        match shapes.take(3).collect::<Result<Vec<_>>>().map_err(with_skip_hint)?[..] {
            [first, second, third] if second.fits(&third) && !first.fits(&second) => Ok(second),
            [first, ..] => Ok(first),
            [] => self.read(0).map(|(shape, _)| shape),
        }
    }

    fn describe(&mut self) {
        let (info, files) = (&mut self.info, self.contents.len());
        let size = size_text(self.reference.layout, self.reference.dim);
        let holding = format!("{files} {} file{}", F::KIND, if files == 1 { "" } else { "s" });
        info.label_titles = vec!["file".into()];
        if info.rows == files {
            (info.description, info.row_names) = (format!("{holding} of {size}"), Some(0));
        } else {
            info.description = format!("{} pages of {size} in {holding}", info.rows);
            info.label_titles.push("page".into());
        }
        for note in self.contents.iter().flat_map(F::notes) {
            if info.notes.len() < MAX_NOTES && !info.notes.contains(note) {
                info.notes.push(note.clone());
            }
        }
    }

    /// Whether `skip_bad` passes over a sample with this error. A lack of memory is not the file's fault, and is never
    /// skipped.
    fn skips(&self, error: &Error) -> bool {
        self.info.skips_bad && matches!(error, Error::Io { .. } | Error::Os { .. })
    }

    /// The index of a sample's file, and its page there.
    fn locate(&self, id: usize) -> (usize, usize) {
        let file = self.ends.partition_point(|&end| end <= id);
        (file, id + self.contents[file].samples() - self.ends[file])
    }

    /// The page of a sample, from 1, if its file has several.
    fn page(&self, id: usize) -> Option<usize> {
        let (file, page) = self.locate(id);
        (self.contents[file].samples() > 1).then_some(page + 1)
    }

    fn name(&self, id: usize) -> String {
        let file = self.info.files[self.locate(id).0].display();
        self.page(id).map_or_else(|| file.to_string(), |page| format!("{file}, page {page}"))
    }

    fn label_text(&self, id: usize) -> Vec<String> {
        let (file, page) = self.locate(id);
        let mut labels = vec![self.info.files[file].display().to_string(), (page + 1).to_string()];
        labels.truncate(self.info.label_titles.len());
        labels
    }

    fn read(&self, id: usize) -> Result<(SampleShape, Values)> {
        let (file, page) = self.locate(id);
        let (layout, values) = self.contents[file].read(&self.info.files[file], page, &self.options)?;
        Ok((SampleShape { id, layout, dim: values.len(), is_bytes: values.is_bytes() }, values))
    }

    fn sample(&self, id: usize) -> Result<Values> {
        let (shape, values) = self.read(id)?;
        if shape.fits(&self.reference) {
            return Ok(values);
        }
        let [own, reference] = [shape, self.reference].map(|shape| size_text(shape.layout, shape.dim));
        let fix = match shape.layout {
            Layout::Vertices => "meshes must be registered",
            _ => "`size` and `pixels` convert images",
        };
        let part = self.page(id).map_or("it".into(), |page| format!("page {page}"));
        let cause = format!("{part} has {own}, but {} has {reference}: {fix}", self.name(self.reference.id));
        Err(bad_file(&self.info.files[self.locate(id).0], cause))
    }
}

impl<F: SampleFile> Source for SampleFiles<F> {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let mut chunk = Chunk::default();
        for &id in ids {
            match self.sample(id) {
                Ok(values) => {
                    chunk.values.append(&values, 0..values.len());
                    chunk.ids.push(id);
                    chunk.labels.extend(self.labels.get(self.locate(id).0));
                    chunk.label_text.extend(self.options.label_text.then(|| self.label_text(id)));
                }
                Err(error) if self.skips(&error) => chunk.skipped += 1,
                Err(error) => return Err(with_skip_hint(error)),
            }
        }
        Ok(chunk)
    }

    fn place(&self, id: usize, entry: usize) -> String {
        match self.reference.layout {
            Layout::Image { channels, .. } => {
                format!("{}: pixel {} (counted from 1)", self.name(id), entry / channels + 1)
            }
            _ => format!("{}: vertex {} (counted from 1)", self.name(id), entry / 3 + 1),
        }
    }
}
