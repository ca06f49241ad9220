//! The haystack model of Lerman, McCoy, Tropp and Zhang (2015), with P the projection on a random subspace:
//!
//! ```text
//! inliers ~ N(0, P / rank);   outliers ~ N(0, magnitude^2 I / D)
//! ```
//!
//! At `magnitude = 1` both have the same mean squared length, so length can't tell them apart.

use super::parts::generated::{DIM, Generator, SAMPLES, noise};
use super::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::parts::normal::{self, RANK};
use crate::datasets::prepare::damage::DamageModel;
use crate::datasets::prepare::protocol::UNCENTRED;
use crate::params::Param;

const SUMMARY: &str = "Inliers in a random subspace, among outliers that fill the whole space";

pub const KIND: DatasetKind = DatasetKind::of("haystack", SUMMARY, SampleOrigin::Generator(GENERATOR))
    .params(&[
        SAMPLES,
        DIM,
        RANK,
        Param::fraction("outliers", 0.5, "The fraction of training samples that are outliers"),
        Param::number("magnitude", 1.0, "The root mean square length of the outliers; that of the inliers is 1")
            .within(0.0, 1e100),
        noise(0.0),
        UNCENTRED,
    ])
    .checked_by(|keys| normal::check_rank(keys, keys.value("dim")))
    .offering(|_, capability| capability == DataCapability::Truth)
    .damaged_by(DamageModel::Haystack);

const GENERATOR: Generator = normal::of_rank(|keys, seed, k| normal::in_subspace(keys, seed, k, 1.0));
