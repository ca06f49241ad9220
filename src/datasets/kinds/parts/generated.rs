//! Generated data. A row depends on its id and the seed alone, so it can be made again in any order.

use super::keys::Keys;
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
    pub dim: fn(&Keys) -> usize,
    /// Whether trials that differ only in K get different samples.
    pub depends_on_k: fn(&Keys) -> bool,
    /// The bytes that it needs at this K beside the samples, or the reason why it can't take this K.
    pub workspace: fn(&Keys, usize) -> Result<f64>,
    /// From the seed and K: the training samples of a trial, then its held-out ones.
    pub generate: fn(&Keys, u64, usize) -> Result<Drawn>,
}

pub type Drawn = (Generated, Option<Truth>);

impl Generator {
    pub fn check(&self, keys: &Keys) -> Result<(), Fault> {
        let (dim, (train, test)) = ((self.dim)(keys), keys.protocol.generated_sizes());
        check_size(train + test, dim).map_err(|message| Fault::new("samples", message))?;
        require(keys.protocol.outlier_rank.is_none_or(|rank| rank <= dim), "outlier_rank", "at most `dim`")
    }
}

type Make = Box<dyn Fn(&[usize]) -> Chunk + Send + Sync>;

pub struct Generated {
    pub info: SourceInfo,
    make: Make,
}

impl Generated {
    pub fn new(what: &str, rows: usize, dim: usize, make: impl Fn(&[usize]) -> Chunk + Send + Sync + 'static) -> Self {
        let description = format!("generated {what}");
        let info = SourceInfo { name: description.clone(), description, rows, dim, ..SourceInfo::default() };
        Self { info, make: Box::new(make) }
    }

    /// 8-bit pictures. `paint` gives, for a row, its colour from 0 to 1 at a point of the unit square and a channel.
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

impl Source for Generated {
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

/// A bump of height 1 at the origin, with these radii.
pub fn bump(x: f64, y: f64, [across, down]: [f64; 2]) -> f64 {
    (-(x / across).powi(2) - (y / down).powi(2)).exp()
}

/// Enough rows for the samples that the keys ask for, and at least `usual`.
pub fn enough_rows(keys: &Keys, usual: usize) -> usize {
    let (train, test) = keys.protocol.generated_sizes();
    usual.max(train + test).max(2 * test)
}
