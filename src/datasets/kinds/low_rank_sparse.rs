//! A low-rank matrix plus sparse entries of +1 and -1, as in Candès, Li, Ma and Wright (2011).
//!
//! The entries of the N x D low-rank part have variance rank / (N D), so its singular values are near 1.

use super::parts::generated::{DIM, GeneratedData, SAMPLES, noise};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::parts::normal::{self, RANK};
use crate::Result;
use crate::datasets::prepare::damage::DamageModel;
use crate::datasets::prepare::protocol::UNCENTRED;
use crate::params::Param;

const SUMMARY: &str = "A matrix of low rank with singular values near 1, plus sparse entries of +1 and -1";

pub const KIND: DatasetKind =
    DatasetKind::of("low-rank-sparse", SUMMARY, SampleOrigin::Generator(normal::of_rank(generate)))
        .params(&[
            SAMPLES,
            DIM,
            RANK,
            Param::fraction("corrupt", 0.05, "The chance that a training entry has a sparse entry added"),
            Param::number("magnitude", 1.0, "The size of the sparse entries").within(0.0, 1e100),
            noise(0.0),
            UNCENTRED,
        ])
        .checked_by(|keys| normal::check_rank(keys, keys.value("dim")))
        .offering(|_, capability| capability == DataCapability::Truth)
        .damaged_by(DamageModel::Signs);

fn generate(keys: &DatasetKeys, seed: u64, k: usize) -> Result<GeneratedData> {
    let rank = normal::rank(keys, keys.value("dim"), k);
    normal::in_subspace(keys, seed, k, rank as f64 / keys.value::<f64>("samples"))
}
