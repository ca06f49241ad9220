//! Samples near a random subspace. Their entries have variance 1 before the noise.

use super::parts::generated::{DIM, GeneratedData, SAMPLES, noise};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::parts::normal::{self, DRIFT, OFFSET, RANK};
use crate::Result;

const SUMMARY: &str = "Equal directions that give the entries variance 1, plus noise";

pub const KIND: DatasetKind = DatasetKind::of("low-rank", SUMMARY, SampleOrigin::Generator(normal::of_rank(generate)))
    .params(&[SAMPLES, DIM, RANK, noise(0.1), OFFSET, DRIFT])
    .checked_by(|keys| normal::check_rank(keys, keys.value("dim")))
    .offering(|_, capability| capability == DataCapability::Truth)
    .ordered_if(normal::has_drift_key);

fn generate(keys: &DatasetKeys, seed: u64, k: usize) -> Result<GeneratedData> {
    normal::in_subspace(keys, seed, k, keys.value("dim"))
}
