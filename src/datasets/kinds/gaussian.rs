//! A Gaussian whose covariance has a chosen spectrum.

use ndarray::Array2;
use rand::Rng as _;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::parts::generated::{self, GeneratedData, Generator, SAMPLES, noise};
use super::parts::keys::{DatasetKeys, typed};
use super::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::parts::normal::{self, DRIFT, OFFSET, RANK};
use crate::datasets::prepare::truth::Covariance;
use crate::error::{Fault, unknown};
use crate::io::limits::{MAX_FACTOR, MAX_FULL_DIM};
use crate::io::options::require;
use crate::params::Param;
use crate::seed::{self, Rng};
use crate::{Result, linalg};

pub const KIND: DatasetKind = DatasetKind::of(
    "gaussian",
    "A Gaussian with a chosen spectrum, on random directions",
    SampleOrigin::Generator(GENERATOR),
)
.params(&[SAMPLES, DIM, SPECTRUM, RANK, noise(0.0), OFFSET, DRIFT])
.checked_by(check)
.offering(|_, capability| capability == DataCapability::Truth)
.ordered_if(normal::has_drift_key);

const GENERATOR: Generator = Generator {
    dim,
    depends_on_k: |keys| {
        let spiked = matches!(spectrum(keys), SpectrumKey::Named(name) if name == "spiked");
        keys.get::<usize>("rank").is_none() && (spiked || normal::drifts(keys))
    },
    workspace: |keys, k| normal::workspace(keys, dim(keys), k, eigenvectors(keys, k)),
    generate,
};

const DIM: Param = generated::dim(1).optional("the number of eigenvalues listed");
const SPECTRUM: Param = Param::custom(
    "spectrum",
    Some("\"power\""),
    "\"power\", \"spiked\", \"wishart\", \"uniform\" or a list of eigenvalues",
    typed::<SpectrumKey>,
    "The eigenvalues of the covariance",
);
const SPECTRA: [&str; 4] = ["wishart", "uniform", "power", "spiked"];

/// Up to this dimension `power` has every eigenvalue 1/i. Above it, a D x D rotation would cost too much.
const MAX_FULL_POWER_DIM: usize = 1024;
/// How many eigenvalues 1/i are kept above `MAX_FULL_POWER_DIM`. The others are replaced by their mean.
const LEADING_POWER_EIGENVALUES: usize = 100;

/// The value of the key `spectrum`.
#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum SpectrumKey {
    Named(String),
    Values(Vec<f64>),
}

fn spectrum(keys: &DatasetKeys) -> SpectrumKey {
    keys.get("spectrum").unwrap_or(SpectrumKey::Values(Vec::new()))
}

fn dim(keys: &DatasetKeys) -> usize {
    keys.get("dim").unwrap_or_else(|| keys.value::<Vec<f64>>("spectrum").len())
}

fn check(keys: &DatasetKeys) -> Result<(), Fault> {
    let dim = dim(keys);
    if dim == 0 {
        return Err(Fault::new("kind", "a dataset of kind `gaussian` needs the key `dim`"));
    }
    match spectrum(keys) {
        SpectrumKey::Values(values) => {
            let valid = values.iter().all(|value| (0.0..=1e200).contains(value)) && values.iter().sum::<f64>() > 0.0;
            require(valid, "spectrum", "a list of eigenvalues from 0 to 1e200, not all 0")?;
            let max_len = dim.min(MAX_FACTOR / dim);
            require(values.len() <= max_len, "spectrum", format_args!("at most {max_len} eigenvalues at this `dim`"))?;
        }
        SpectrumKey::Named(name) => match &*name {
            "power" | "spiked" => {}
            "wishart" | "uniform" => {
                let rule = format!("at most {MAX_FULL_DIM} for `{name}`; `power` and `spiked` go higher");
                require(dim <= MAX_FULL_DIM, "dim", rule)?;
            }
            _ => return Err(Fault::new("spectrum", unknown("spectrum", &name, SPECTRA))),
        },
    }
    normal::check_rank(keys, dim)
}

/// How many eigenvectors the covariance holds.
fn eigenvectors(keys: &DatasetKeys, k: usize) -> usize {
    let dim = dim(keys);
    match spectrum(keys) {
        SpectrumKey::Values(values) => values.len(),
        SpectrumKey::Named(name) => match &*name {
            "spiked" => normal::rank(keys, dim, k),
            "power" if dim > MAX_FULL_POWER_DIM => {
                keys.value::<usize>("rank").max(LEADING_POWER_EIGENVALUES.min(MAX_FACTOR / dim))
            }
            _ => dim,
        },
    }
}

fn generate(keys: &DatasetKeys, seed: u64, k: usize) -> Result<GeneratedData> {
    let mut rng = seed::rng(seed, "covariance");
    let covariance = covariance(keys, eigenvectors(keys, k), &mut rng)?;
    normal::samples(keys, covariance, normal::rank(keys, dim(keys), k), seed, &mut rng)
}

fn covariance(keys: &DatasetKeys, kept: usize, rng: &mut Rng) -> Result<Covariance> {
    let dim = dim(keys);
    let (values, floor) = match spectrum(keys) {
        SpectrumKey::Values(mut values) => {
            values.sort_by(|a, b| b.total_cmp(a));
            (values, 0.0)
        }
        SpectrumKey::Named(name) if name == "spiked" => (vec![100.0; kept], 1.0),
        SpectrumKey::Named(name) if name == "power" => {
            let rest = (kept + 1..=dim).fold(0.0, |sum, i| sum + 1.0 / i as f64);
            ((1..=kept).map(|i| 1.0 / i as f64).collect(), rest / (dim - kept).max(1) as f64)
        }
        SpectrumKey::Named(name) => {
            let entry = || if name == "wishart" { rng.sample(StandardNormal) } else { rng.random() };
            let root = Array2::from_shape_simple_fn((dim, dim), entry);
            let (values, vectors) = linalg::top_eigen(linalg::gram(root.view()), dim)?;
            return Ok(normal::with_noise(keys, values.mapv(|value| value.max(0.0)), vectors, 0.0));
        }
    };
    normal::on_random_axes(keys, values, floor, dim, rng)
}
