//! Gaussian samples with a known covariance, whose leading directions may drift.

use std::sync::Arc;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, Axis, concatenate, s};
use rand::Rng as _;
use rand_distr::StandardNormal;

use super::generated::{GeneratedData, GeneratedSource, Generator};
use super::keys::DatasetKeys;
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
pub const fn of_rank(generate: fn(&DatasetKeys, u64, usize) -> Result<GeneratedData>) -> Generator {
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

pub fn rank(keys: &DatasetKeys, dim: usize, k: usize) -> usize {
    keys.get("rank").unwrap_or(k).clamp(1, dim)
}

pub fn drifts(keys: &DatasetKeys) -> bool {
    keys.value::<f64>("drift") > 0.0
}

/// Whether `drift` is set, even to 0. Its presence decides the default order of the samples, so that all points of a
/// grid over `drift` have the same order.
pub fn has_drift_key(keys: &DatasetKeys) -> bool {
    keys.get::<f64>("drift").is_some()
}

pub fn check_rank(keys: &DatasetKeys, dim: usize) -> Result<(), Fault> {
    let max_rank = (if drifts(keys) { dim / 2 } else { dim }).min(MAX_FACTOR / dim);
    require(keys.value::<usize>("rank") <= max_rank, "rank", format_args!("from 1 to {max_rank} here"))
}

/// The peak memory, in bytes, of generating a covariance with this many eigenvectors.
pub fn workspace(keys: &DatasetKeys, dim: usize, k: usize, vectors: usize) -> Result<f64> {
    let rotating = rank(keys, dim, k).min(vectors);
    if drifts(keys) && 2 * rotating > dim {
        bail!("{rotating} directions need {} dimensions to drift in: raise `dim`", 2 * rotating);
    } else if vectors * dim > MAX_FACTOR {
        bail!("{vectors} directions of {dim} entries are above the limit of {MAX_FACTOR} in all");
    }
    let copies = if drifts(keys) { 4 * vectors + 6 * rotating } else { 4 * vectors };
    Ok(8.0 * copies as f64 * dim as f64)
}

/// Samples from a random subspace, with total variance `variance` divided equally among its directions.
pub fn in_subspace(keys: &DatasetKeys, seed: u64, k: usize, variance: f64) -> Result<GeneratedData> {
    let (dim, mut rng) = (keys.value("dim"), seed::rng(seed, "covariance"));
    let rank = rank(keys, dim, k);
    let covariance = on_random_axes(keys, vec![variance / rank as f64; rank], 0.0, dim, &mut rng)?;
    samples(keys, covariance, rank, seed, &mut rng)
}

/// A covariance with these eigenvalues on random directions and `floor` in all others, plus the variance of `noise`.
pub fn on_random_axes(
    keys: &DatasetKeys,
    values: Vec<f64>,
    floor: f64,
    dim: usize,
    rng: &mut Rng,
) -> Result<Covariance> {
    let vectors = linalg::orthonormalise(linalg::gaussian(values.len(), dim, rng).view())?;
    Ok(with_noise(keys, values.into(), vectors, floor))
}

pub fn with_noise(keys: &DatasetKeys, values: Array1<f64>, vectors: Array2<f64>, floor: f64) -> Covariance {
    let variance = keys.value::<f64>("noise").powi(2);
    Covariance { values: values + variance, vectors, floor: floor + variance }
}

/// Draws x = w F + sqrt(floor) z, with w and z standard normal and F the `factor` of the covariance above its floor.
pub struct GaussianSampler {
    factor: Array2<f64>,
    noise: f64,
    rng: Rng,
}

impl GaussianSampler {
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
pub fn samples(
    keys: &DatasetKeys,
    covariance: Covariance,
    rank: usize,
    seed: u64,
    rng: &mut Rng,
) -> Result<GeneratedData> {
    let (dim, (train, test)) = (covariance.vectors.ncols(), keys.protocol.generated_sizes());
    let leading = covariance.vectors.slice(s![..rank.min(covariance.values.len()), ..]);
    let drift = match drifts(keys) {
        true => Some(Arc::new(Drift { planes: RotationPlanes::new(leading, rng)?, angle: keys.value("drift"), train })),
        false => None,
    };
    let (normal, offset) = (GaussianSampler::new(&covariance, seed), keys.value::<f64>("offset"));
    let mut truth = Truth::covariance(covariance);
    if let Some(drift) = drift.clone() {
        let last = truth.last.clone();
        truth = truth.changing(move |id| Ok(drift.covariance_at(id, &last)));
    }
    let make = move |ids: &[usize]| {
        let mut rows = normal.rows(ids);
        if let Some(drift) = &drift {
            ids.iter().zip(rows.rows_mut()).for_each(|(&id, row)| drift.planes.rotate(drift.angle_at(id), row));
        }
        if offset != 0.0 {
            rows += offset;
        }
        Chunk::new(ids, Values::Floats(rows.into_raw_vec_and_offset().0))
    };
    Ok((GeneratedSource::new("Gaussian samples", train + test, dim, make), Some(truth)))
}

/// One random plane of rotation for each of some orthonormal directions. The planes are mutually orthogonal.
pub struct RotationPlanes {
    leading: Array2<f64>,
    orthogonal: Array2<f64>,
}

impl RotationPlanes {
    pub fn new(leading: ArrayView2<f64>, rng: &mut Rng) -> Result<Self> {
        let (rank, dim) = leading.dim();
        let random = linalg::gaussian(rank, dim, rng);
        let both = concatenate(Axis(0), &[leading.view(), random.view()]).map_err(Error::invalid)?;
        let orthogonal = linalg::orthonormalise(both.view())?.slice(s![rank.., ..]).to_owned();
        Ok(Self { leading: leading.to_owned(), orthogonal })
    }

    fn rotate(&self, angle: f64, mut row: ArrayViewMut1<f64>) {
        let (sin, cos) = angle.sin_cos();
        for (leading, orthogonal) in self.leading.rows().into_iter().zip(self.orthogonal.rows()) {
            let (a, b) = (leading.dot(&row), orthogonal.dot(&row));
            row.scaled_add(a * (cos - 1.0) - b * sin, &leading);
            row.scaled_add(a * sin + b * (cos - 1.0), &orthogonal);
        }
    }

    /// The covariance of samples that have been rotated by `angle` in every plane.
    pub fn rotated(&self, angle: f64, covariance: &Covariance) -> Covariance {
        let mut rotated = covariance.clone();
        rotated.vectors.rows_mut().into_iter().for_each(|row| self.rotate(angle, row));
        rotated
    }
}

/// A rotation at a constant rate. It ends at the last of the `train` samples, where the directions are those of the
/// unrotated covariance.
struct Drift {
    planes: RotationPlanes,
    angle: f64,
    train: usize,
}

impl Drift {
    fn angle_at(&self, id: usize) -> f64 {
        let last = self.train - 1;
        self.angle * last.saturating_sub(id) as f64 / last.max(1) as f64
    }

    fn covariance_at(&self, id: usize, last: &Arc<Covariance>) -> Arc<Covariance> {
        if id + 1 >= self.train { last.clone() } else { Arc::new(self.planes.rotated(self.angle_at(id), last)) }
    }
}
