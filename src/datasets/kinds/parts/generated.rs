//! Generated data. A row depends on its id and the seed alone, so it can be made again in any order.

use super::keys::DatasetKeys;
use crate::Result;
use crate::datasets::prepare::protocol;
use crate::datasets::prepare::truth::Truth;
use crate::error::Fault;
use crate::io::limits::{MAX_DIM, check_size};
use crate::io::options::require;
use crate::io::source::{Chunk, Layout, Source, SourceInfo};
use crate::io::values::Values;
use crate::params::Param;

pub const SAMPLES: Param = protocol::SAMPLES.required();
pub const DIM: Param = dim(1).required();

pub const fn dim(default: usize) -> Param {
    Param::count("dim", default, 1, "D, the number of entries in a sample").at_most(MAX_DIM)
}

pub const fn noise(default: f64) -> Param {
    Param::number("noise", default, "The deviation of the noise that is added to every entry").within(0.0, 1e100)
}

/// A kind that makes its samples anew for each trial.
#[derive(Clone, Copy, Debug)]
pub struct Generator {
    pub dim: fn(&DatasetKeys) -> usize,
    /// Whether trials that differ only in K get different samples.
    pub depends_on_k: fn(&DatasetKeys) -> bool,
    /// The bytes that generating needs at this K, besides the samples themselves. An error if this K is not possible.
    pub workspace: fn(&DatasetKeys, usize) -> Result<f64>,
    /// Makes a trial's training samples followed by its held-out ones, from the keys, the seed and K.
    pub generate: fn(&DatasetKeys, u64, usize) -> Result<GeneratedData>,
}

/// The samples of one trial, and their truth if the kind has one.
pub type GeneratedData = (GeneratedSource, Option<Truth>);

impl Generator {
    pub fn check(&self, keys: &DatasetKeys) -> Result<(), Fault> {
        let (dim, (train, test)) = ((self.dim)(keys), keys.protocol.generated_sizes());
        check_size(train + test, dim).map_err(|message| Fault::new("samples", message))?;
        require(keys.protocol.outlier_rank.is_none_or(|rank| rank <= dim), "outlier_rank", "at most `dim`")
    }
}

type MakeRows = Box<dyn Fn(&[usize]) -> Chunk + Send + Sync>;

/// A source whose rows a function computes from their ids.
pub struct GeneratedSource {
    pub info: SourceInfo,
    make: MakeRows,
}

impl GeneratedSource {
    pub fn new(what: &str, rows: usize, dim: usize, make: impl Fn(&[usize]) -> Chunk + Send + Sync + 'static) -> Self {
        let description = format!("generated {what}");
        let info = SourceInfo { name: description.clone(), description, rows, dim, ..SourceInfo::default() };
        Self { info, make: Box::new(make) }
    }

    /// A source of 8-bit images. For a row's id, `paint` returns the function that gives the intensity, from 0 to 1, at
    /// a point (x, y) of the unit square and in a channel.
    pub fn pictures<P: FnMut(f64, f64, usize) -> f64>(
        what: &str,
        rows: usize,
        [width, height, channels]: [usize; 3],
        paint: impl Fn(usize) -> P + Send + Sync + 'static,
    ) -> Self {
        let mut pictures = Self::new(what, rows, width * height * channels, move |ids| {
            let mut data = Vec::with_capacity(ids.len() * width * height * channels);
            for &id in ids {
                let mut colour = paint(id);
                for (x, y) in pixel_centres(width, height) {
                    data.extend((0..channels).map(|channel| (255.0 * colour(x, y, channel)).round() as u8));
                }
            }
            Chunk::new(ids, Values::Bytes { data, max_value: 255.0 })
        });
        (pictures.info.layout, pictures.info.max_value) = (Layout::image(width, height, channels), Some(255.0));
        pictures
    }

    pub fn labelled(self, label: impl Fn(usize) -> usize + Send + Sync + 'static) -> Self {
        let Self { info, make } = self;
        let make = move |ids: &[usize]| Chunk { labels: ids.iter().map(|&id| label(id) as i64).collect(), ..make(ids) };
        Self { info, make: Box::new(make) }
    }
}

impl Source for GeneratedSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        Ok((self.make)(ids))
    }
}

pub fn pixel_centres(width: usize, height: usize) -> impl Iterator<Item = (f64, f64)> {
    let centre = |index: usize, size: usize| (index as f64 + 0.5) / size as f64;
    (0..height).flat_map(move |y| (0..width).map(move |x| (centre(x, width), centre(y, height))))
}

/// A Gaussian bump of height 1 at the origin, with these horizontal and vertical radii.
pub fn bump(x: f64, y: f64, [across, down]: [f64; 2]) -> f64 {
    (-(x / across).powi(2) - (y / down).powi(2)).exp()
}

/// The number of rows of a stand-in: enough for the samples that the keys ask for, and at least `usual`.
pub fn stand_in_rows(keys: &DatasetKeys, usual: usize) -> usize {
    let (train, test) = keys.protocol.generated_sizes();
    usual.max(train + test).max(2 * test)
}
