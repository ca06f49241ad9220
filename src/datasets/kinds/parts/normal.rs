//! Gaussian samples with a known covariance, whose leading directions may drift.

use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, Axis, concatenate, s};
use rand::Rng as _;
use rand_distr::StandardNormal;

use super::generated::{Drawn, Generated, Generator};
use super::keys::Keys;
use crate::datasets::prepare::truth::{Covariance, Truth};
use crate::error::{Fault, bail};
use crate::io::limits::MAX_FACTOR;
use crate::io::options::require;
use crate::io::source::Chunk;
use crate::io::values::Values;
use crate::params::Param;
use crate::seed::{self, Rng, row_rng};
use crate::{Error, Result, linalg};

pub const RANK: Param = Param::count("rank", 1, 1, "The number of leading directions").optional("the trial's K");
pub const OFFSET: Param = Param::number("offset", 0.0, "The mean of every entry").within(f64::MIN, f64::MAX);
pub const DRIFT: Param =
    Param::number("drift", 0.0, "The angle, in radians, through which the leading directions turn during training")
        .within(0.0, 1e3)
        .optional("none");

/// A generator whose covariance has `rank` directions above its noise.
pub const fn of_rank(generate: fn(&Keys, u64, usize) -> Result<Drawn>) -> Generator {
    Generator {
        dim: |keys| keys.value("dim"),
        depends_on_k: |keys| keys.get::<usize>("rank").is_none(),
        workspace: |keys, k| {
            let dim = keys.value("dim");
            workspace(keys, dim, k, rank(keys, dim, k))
        },
        generate,
    }
}

pub fn rank(keys: &Keys, dim: usize, k: usize) -> usize {
    keys.get("rank").unwrap_or(k).clamp(1, dim)
}

pub fn drifts(keys: &Keys) -> bool {
    keys.value::<f64>("drift") > 0.0
}

/// The key decides, not its value, so that a grid over it has one order.
pub fn has_drift_key(keys: &Keys) -> bool {
    keys.get::<f64>("drift").is_some()
}

pub fn check_rank(keys: &Keys, dim: usize) -> Result<(), Fault> {
    let most = (if drifts(keys) { dim / 2 } else { dim }).min(MAX_FACTOR / dim);
    require(keys.value::<usize>("rank") <= most, "rank", format_args!("from 1 to {most} here"))
}

/// The bytes that a covariance with this many eigenvectors takes while it is made.
pub fn workspace(keys: &Keys, dim: usize, k: usize, vectors: usize) -> Result<f64> {
    let turning = rank(keys, dim, k).min(vectors);
    if drifts(keys) && 2 * turning > dim {
        bail!("{turning} directions need {} dimensions to drift in: raise `dim`", 2 * turning);
    } else if vectors * dim > MAX_FACTOR {
        bail!("{vectors} directions of {dim} entries are above the limit of {MAX_FACTOR} in all");
    }
    let copies = if drifts(keys) { 4 * vectors + 6 * turning } else { 4 * vectors };
    Ok(8.0 * copies as f64 * dim as f64)
}

/// Samples from a random subspace, with this variance in all. Its directions share that equally.
pub fn in_subspace(keys: &Keys, seed: u64, k: usize, variance: f64) -> Result<Drawn> {
    let (dim, mut rng) = (keys.value("dim"), seed::rng(seed, "covariance"));
    let rank = rank(keys, dim, k);
    let covariance = on_random_axes(keys, vec![variance / rank as f64; rank], 0.0, dim, &mut rng)?;
    samples(keys, covariance, rank, seed, &mut rng)
}

/// These eigenvalues on random directions, `floor` in the others, and the noise of the keys on top.
pub fn on_random_axes(keys: &Keys, values: Vec<f64>, floor: f64, dim: usize, rng: &mut Rng) -> Result<Covariance> {
    let vectors = linalg::orthonormalise(linalg::gaussian(values.len(), dim, rng).view())?;
    Ok(with_noise(keys, values.into(), vectors, floor))
}

pub fn with_noise(keys: &Keys, values: Array1<f64>, vectors: Array2<f64>, floor: f64) -> Covariance {
    let variance = keys.value::<f64>("noise").powi(2);
    Covariance { values: values + variance, vectors, floor: floor + variance }
}

/// Draws x = w F + sqrt(floor) z, with w and z standard normal.
pub struct Normal {
    factor: Array2<f64>,
    noise: f64,
    rng: Rng,
}

impl Normal {
    pub fn new(covariance: &Covariance, seed: u64) -> Self {
        let lengths = covariance.values.mapv(|value| (value - covariance.floor).max(0.0).sqrt());
        let factor = &covariance.vectors * &lengths.insert_axis(Axis(1));
        Self { factor, noise: covariance.floor.sqrt(), rng: seed::rng(seed, "samples") }
    }

    pub fn rows(&self, ids: &[usize]) -> Array2<f64> {
        let (rank, dim) = self.factor.dim();
        let (mut weights, mut rows) = (Array2::zeros((ids.len(), rank)), Array2::zeros((ids.len(), dim)));
        for ((&id, mut weights), mut row) in ids.iter().zip(weights.rows_mut()).zip(rows.rows_mut()) {
            let mut rng = row_rng(&self.rng, id);
            weights.map_inplace(|weight| *weight = rng.sample(StandardNormal));
            if self.noise > 0.0 {
                row.map_inplace(|x| *x = self.noise * rng.sample::<f64, _>(StandardNormal));
            }
        }
        general_mat_mul(1.0, &weights, &self.factor, 1.0, &mut rows);
        rows
    }
}

/// The samples that the keys ask for, with any `offset` and `drift`. The drift continues the draws of `rng`.
pub fn samples(keys: &Keys, covariance: Covariance, rank: usize, seed: u64, rng: &mut Rng) -> Result<Drawn> {
    let (dim, (train, test)) = (covariance.vectors.ncols(), keys.protocol.generated_sizes());
    let leading = covariance.vectors.slice(s![..rank.min(covariance.values.len()), ..]);
    let drift = match drifts(keys) {
        true => Some(Arc::new(Drift { planes: Planes::new(leading, rng)?, angle: keys.value("drift"), train })),
        false => None,
    };
    let (normal, offset) = (Normal::new(&covariance, seed), keys.value::<f64>("offset"));
    let mut truth = Truth::covariance(covariance);
    if let Some(drift) = drift.clone() {
        let last = truth.last.clone();
        truth = truth.changing(move |id| Ok(drift.covariance_at(id, &last)));
    }
    let make = move |ids: &[usize]| {
        let mut rows = normal.rows(ids);
        if let Some(drift) = &drift {
            ids.iter().zip(rows.rows_mut()).for_each(|(&id, row)| drift.planes.turn(drift.angle_at(id), row));
        }
        if offset != 0.0 {
            rows += offset;
        }
        Chunk::new(ids, Values::Floats(rows.into_raw_vec_and_offset().0))
    };
    Ok((Generated::new("Gaussian samples", train + test, dim, make), Some(truth)))
}

/// For each of some orthonormal directions, a random plane of its own to turn in.
pub struct Planes {
    leading: Array2<f64>,
    across: Array2<f64>,
}

impl Planes {
    pub fn new(leading: ArrayView2<f64>, rng: &mut Rng) -> Result<Self> {
        let (rank, dim) = leading.dim();
        let random = linalg::gaussian(rank, dim, rng);
        let both = concatenate(Axis(0), &[leading.view(), random.view()]).map_err(Error::invalid)?;
        let across = linalg::orthonormalise(both.view())?.slice(s![rank.., ..]).to_owned();
        Ok(Self { leading: leading.to_owned(), across })
    }

    fn turn(&self, angle: f64, mut row: ArrayViewMut1<f64>) {
        let (sin, cos) = angle.sin_cos();
        for (leading, across) in self.leading.rows().into_iter().zip(self.across.rows()) {
            let (a, b) = (leading.dot(&row), across.dot(&row));
            row.scaled_add(a * (cos - 1.0) - b * sin, &leading);
            row.scaled_add(a * sin + b * (cos - 1.0), &across);
        }
    }

    /// The covariance of turned samples.
    pub fn turned(&self, angle: f64, covariance: &Covariance) -> Covariance {
        let mut turned = covariance.clone();
        turned.vectors.rows_mut().into_iter().for_each(|row| self.turn(angle, row));
        turned
    }
}

/// A turn at a steady rate, which ends with the last of `train` samples where the covariance has its directions.
struct Drift {
    planes: Planes,
    angle: f64,
    train: usize,
}

impl Drift {
    fn angle_at(&self, id: usize) -> f64 {
        let last = self.train - 1;
        self.angle * last.saturating_sub(id) as f64 / last.max(1) as f64
    }

    fn covariance_at(&self, id: usize, last: &Arc<Covariance>) -> Arc<Covariance> {
        if id + 1 >= self.train { last.clone() } else { Arc::new(self.planes.turned(self.angle_at(id), last)) }
    }
}
