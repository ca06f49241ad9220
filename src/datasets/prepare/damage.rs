//! Outlying samples, corrupt entries and missing entries, put into any training set.

use ndarray::{Array1, Array2};
use rand::Rng as _;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;

use super::protocol::{MAGNITUDE, Protocol};
use crate::error::bail;
use crate::io::limits::MAX_FACTOR;
use crate::io::source::Layout;
use crate::seed::{self, Rng, row_rng};
use crate::stream::{ColumnStats, Replay, each_row};
use crate::{Result, linalg};

/// How a kind makes the damage that the keys ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DamageModel {
    /// Noise on the scale of the data, or random pixels.
    #[default]
    Scaled,
    /// As `Scaled`, but the outliers are real samples, which the split has chosen.
    RealOutliers,
    /// Noise around zero, whose root mean square length is `magnitude`.
    Haystack,
    /// A corrupt entry moves up or down by exactly `magnitude`.
    Signs,
}

/// The training samples before any damage.
pub struct Undamaged<'a> {
    pub walk: Replay<'a>,
    /// The training rows, as indices into `ids`.
    pub rows: &'a [usize],
    pub ids: &'a [usize],
    pub dim: usize,
    pub layout: Layout,
}

/// What happens to a row depends on its id and the seed alone, so every walk sees the same.
pub struct Damage {
    rng: Rng,
    /// The ids of the rows that are replaced, ascending.
    outliers: Vec<usize>,
    corrupt: f64,
    missing: f64,
    noise: Noise,
    signs: bool,
}

enum Noise {
    /// Random pixels, up to this value.
    Pixels(f64),
    /// Around the mean, `size` in each entry; outliers lie along the orthonormal `directions` if there are any.
    Scatter { mean: Array1<f64>, size: f64, directions: Option<Array2<f64>> },
}

impl Damage {
    /// The damage that `protocol` asks for, if any.
    pub fn new(protocol: &Protocol, model: DamageModel, clean: &Undamaged, seed: u64) -> Result<Option<Self>> {
        let &Protocol { corrupt, missing, magnitude, outlier_rank, .. } = protocol;
        let fraction = if model == DamageModel::RealOutliers { 0.0 } else { protocol.outliers };
        if fraction + corrupt + missing == 0.0 {
            return Ok(None);
        }
        let mut rng = seed::rng(seed, "outliers");
        let count = (fraction * clean.rows.len() as f64).round() as usize;
        let mut outliers: Vec<usize> = clean.rows.choose_multiple(&mut rng, count).map(|&row| clean.ids[row]).collect();
        outliers.sort_unstable();
        let noise = match clean.layout {
            Layout::Image { max_value, .. } if magnitude.is_none() && outlier_rank.is_none() => {
                Noise::Pixels(max_value)
            }
            _ => {
                let (mean, unit) = match model {
                    DamageModel::Scaled | DamageModel::RealOutliers => mean_and_deviation(clean)?,
                    DamageModel::Haystack => (Array1::zeros(clean.dim), (clean.dim as f64).sqrt().recip()),
                    DamageModel::Signs => (Array1::zeros(clean.dim), 1.0),
                };
                let directions = outlier_rank.map(|rank| directions(rank, clean.dim, &mut rng)).transpose()?;
                Noise::Scatter { mean, size: magnitude.unwrap_or(MAGNITUDE) * unit, directions }
            }
        };
        let signs = model == DamageModel::Signs;
        Ok(Some(Self { rng: seed::rng(seed, "damage"), outliers, corrupt, missing, noise, signs }))
    }

    pub fn is_outlier(&self, id: usize) -> bool {
        self.outliers.binary_search(&id).is_ok()
    }

    pub fn apply(&self, id: usize, row: &mut [f64]) {
        let rng = &mut row_rng(&self.rng, id);
        if self.is_outlier(id) {
            self.replace(row, rng);
        }
        if self.corrupt > 0.0 {
            for x in row.iter_mut() {
                match self.noise {
                    _ if !rng.random_bool(self.corrupt) => {}
                    Noise::Pixels(max_value) => *x = max_value * rng.random::<f64>(),
                    Noise::Scatter { size, .. } if self.signs => *x += if rng.random() { size } else { -size },
                    Noise::Scatter { size, .. } => *x += size * rng.random_range(-1.0..1.0),
                }
            }
        }
        if self.missing > 0.0 {
            row.iter_mut().filter(|_| rng.random_bool(self.missing)).for_each(|x| *x = f64::NAN);
        }
    }

    fn replace(&self, row: &mut [f64], rng: &mut Rng) {
        match &self.noise {
            Noise::Pixels(max_value) => row.fill_with(|| max_value * rng.random::<f64>()),
            Noise::Scatter { mean, size, directions } => {
                let offset: Array1<f64> = match directions {
                    None => Array1::from_shape_simple_fn(row.len(), || rng.sample(StandardNormal)),
                    Some(along) => {
                        let weights = linalg::gaussian(1, along.nrows(), rng);
                        weights.row(0).dot(along) * (row.len() as f64 / along.nrows() as f64).sqrt()
                    }
                };
                row.iter_mut().zip(mean).zip(offset).for_each(|((x, mean), offset)| *x = mean + size * offset);
            }
        }
    }
}

/// The mean sample, and the root mean square difference of an entry from it.
fn mean_and_deviation(clean: &Undamaged) -> Result<(Array1<f64>, f64)> {
    let mean = ColumnStats::of(clean.walk, false)?.mean();
    let (mut squares, mut count) = (0.0, 0.0);
    each_row(clean.walk, |row| {
        for (x, mean) in row.iter().zip(&mean).filter(|(x, _)| !x.is_nan()) {
            (squares, count) = (squares + (x - mean).powi(2), count + 1.0);
        }
    })?;
    Ok((mean, (squares / f64::max(count, 1.0)).sqrt()))
}

fn directions(rank: usize, dim: usize, rng: &mut Rng) -> Result<Array2<f64>> {
    let most = dim.min(MAX_FACTOR / dim);
    if rank > most {
        bail!("`outlier_rank` is {rank}, but can be at most {most} for this data");
    }
    crate::sys::memory::require(24.0 * (rank * dim) as f64, "the subspace of the outliers", "lower `outlier_rank`")?;
    linalg::orthonormalise(linalg::gaussian(rank, dim, rng).view())
}
