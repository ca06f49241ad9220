//! Which pages of a file are samples, and where they are.

use std::collections::HashSet;
use std::fs::File;

use super::colour;
use super::directory::{TiffDirectory, TiffFile, TiffTag};
use super::page::TiffPage;
use crate::io::dtype::NumberKind;
use crate::io::picture::error::{PictureError, PictureResult, broken, unsupported};
use crate::io::picture::raster::Raster;

/// The most pages that count as lost from a truncated stack, whatever its description claims.
const MAX_LOST: u64 = 100_000;

#[derive(Default)]
pub struct TiffPages {
    /// The offset of each page's directory.
    directories: Vec<u64>,
    /// Why the chain of directories ends early. What follows counts as one bad page.
    cut: Option<PictureError>,
    /// For a stack whose planes follow each other under one directory: their number, and the bytes of each.
    planes: Option<(usize, u64)>,
    from_imagej: bool,
    /// Whether the first page has numbers that f32 would round.
    pub exceeds_f32: bool,
    pub notes: Vec<String>,
}

impl TiffPages {
    pub fn find(file: &File) -> PictureResult<Self> {
        let (tiff, mut pages) = (TiffFile::open(file)?, Self::default());
        pages.cut = pages.follow_chain(tiff).err();
        let Some(&offset) = pages.directories.first() else {
            return Err(pages
                .cut
                .unwrap_or_else(|| unsupported("a TIFF with no page but previews, as a raw image is")));
        };
        let first = tiff.directory(offset)?;
        if first.count(TiffTag::LsmInfo) > 0 && tiff.length > u32::MAX.into() {
            // LSM's 32-bit offsets wrap around above 4 GB, and would lead to the wrong planes.
            return Err(unsupported("an LSM file above 4 GB"));
        }
        let description = first.text(TiffTag::ImageDescription);
        pages.from_imagej = description.starts_with("ImageJ=");
        pages.notes.extend(axes(&description));
        // A first page that can't be read says so when its turn comes.
        if let Ok(page) = TiffPage::of(&first) {
            pages.notes.extend(colour::notes(&first, &page, pages.from_imagej).unwrap_or_default());
            pages.exceeds_f32 = page.coding.bits > if page.kind == NumberKind::Float { 32 } else { 16 };
            pages.find_planes(&page, stated_planes(&first, &description), tiff.length);
        }
        Ok(pages)
    }

    fn follow_chain(&mut self, tiff: TiffFile) -> PictureResult<()> {
        let (mut offset, mut seen, mut bytes) = (tiff.first_directory()?, HashSet::new(), 0);
        let mut previews = false;
        if offset == 0 {
            return Err(broken("it has no pages"));
        }
        while offset != 0 {
            let directory = tiff.directory(offset)?;
            bytes += directory.size_in_bytes();
            if !seen.insert(offset) || bytes > tiff.length {
                return Err(broken("its pages overlap or form a circle"));
            }
            if !is_preview(&directory)? {
                self.directories.push(offset);
            } else if !std::mem::replace(&mut previews, true) {
                self.notes.push("previews and masks are left out".into());
            }
            offset = directory.next;
        }
        Ok(())
    }

    /// Finds the planes of a stack that has a single directory. ImageJ writes such stacks above 4 GB, and MetaMorph at
    /// any size.
    fn find_planes(&mut self, page: &TiffPage, stated: u64, file_bytes: u64) {
        if self.directories.len() > 1 || stated <= 1 {
            return;
        }
        if let Some((start, size)) = page.extent() {
            // Only planes that come after their directory can have been cut off.
            let is_last = self.directories[0] < start;
            let present = if is_last { file_bytes } else { self.directories[0] }.saturating_sub(start) / size;
            if present >= stated || (is_last && present > 1) {
                (self.planes, self.cut) = (Some((stated.min(present + MAX_LOST) as usize, size)), None);
                return;
            }
        }
        // A plane that was saved from a stack often keeps the stack's description.
        self.notes.push(format!("one plane, though its description speaks of {stated}"));
    }

    pub fn count(&self) -> usize {
        self.planes.map_or(self.directories.len() + usize::from(self.cut.is_some()), |(count, _)| count)
    }

    pub fn decode(&self, file: &File, index: usize) -> PictureResult<Raster> {
        let (offset, shift) = match (self.planes, &self.cut) {
            (Some((_, size)), _) => (self.directories[0], index as u64 * size),
            (None, Some(error)) if index == self.directories.len() => return Err(error.clone()),
            (None, _) => (self.directories[index], 0),
        };
        let directory = TiffFile::open(file)?.directory(offset)?;
        let page = TiffPage::of(&directory)?;
        let raster = colour::interpret(&directory, &page, page.numbers(shift)?, self.from_imagej)?;
        Ok(raster.upright(directory.number_or(TiffTag::Orientation, 1)?.try_into().unwrap_or(1)))
    }
}

/// Whether a page is a thumbnail, a level of a pyramid, or a transparency mask.
fn is_preview(directory: &TiffDirectory) -> PictureResult<bool> {
    Ok(directory.number_or(TiffTag::NewSubfileType, 0)? & 0b101 != 0
        || directory.number_or(TiffTag::SubfileType, 1)? == 2)
}

/// The whole number that follows `key`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.split_once(key)?.1.split(|symbol: char| !symbol.is_ascii_digit()).next()?.parse().ok()
}

/// The planes that ImageJ, MetaMorph or tifffile says the file has.
fn stated_planes(directory: &TiffDirectory, description: &str) -> u64 {
    if description.starts_with("ImageJ=") {
        return number_after(description, "\nimages=").unwrap_or(1);
    }
    let shaped = serde_json::from_str::<serde_json::Value>(description).unwrap_or_default();
    let Some(shape) = shaped["shape"].as_array().filter(|_| shaped["truncated"] == true) else {
        return directory.count(TiffTag::Uic2);
    };
    let entries = shape.iter().filter_map(serde_json::Value::as_u64).fold(1, u64::saturating_mul);
    let sides = [TiffTag::ImageWidth, TiffTag::ImageLength, TiffTag::SamplesPerPixel];
    sides.into_iter().fold(entries, |entries, tag| entries / directory.number_or(tag, 1).unwrap_or(1).max(1) as u64)
}

/// A note on the axes of a hyperstack, whose channels, slices and times a user may want to take apart.
fn axes(description: &str) -> Option<String> {
    let keys = match description {
        _ if description.starts_with("ImageJ=") => ["\nchannels=", "\nslices=", "\nframes="],
        _ if description.contains("<OME") => [" SizeC=\"", " SizeZ=\"", " SizeT=\""],
        _ => return None,
    };
    let [channels, slices, times] = keys.map(|key| number_after(description, key).unwrap_or(1));
    (channels > 1 || (slices > 1 && times > 1)).then(|| {
        format!("a hyperstack with C = {channels}, Z = {slices} and T = {times}, of which each page is a sample")
    })
}
