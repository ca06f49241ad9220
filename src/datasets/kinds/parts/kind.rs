//! The description of a dataset kind that the registry holds.

use std::path::Path;

use super::corpus::Corpus;
use super::generated::Generator;
use super::keys::{GENERATED, Keys, LOCATION};
use super::reading::ReadKeys;
use super::sampler::{DataArrays, Request, Sampler};
use crate::Result;
use crate::datasets::prepare::damage::DamageModel;
use crate::datasets::prepare::protocol;
use crate::error::Fault;
use crate::params::{Param, Params, Value};

/// A kind of dataset: its name, its documentation, its keys and how it gives samples.
///
/// Beside its own keys it takes those of every dataset, such as `test`, `center` and `missing`, and grassbench
/// applies them to what the kind returns.
#[derive(Clone, Copy, Debug)]
pub struct DatasetKind {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) params: &'static [Param],
    pub(crate) origin: Origin,
    pub(crate) damage: DamageModel,
    /// Finds keys that are each valid, but don't fit together.
    pub(crate) check: fn(&Keys) -> Result<(), Fault>,
    pub(crate) offers: fn(&Keys, Feature) -> bool,
    /// Whether the samples are meant to be seen in the order that they have.
    pub(crate) is_ordered: fn(&Keys) -> bool,
}

/// What some metrics need of a dataset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Truth,
    Vertices,
    TestFrame,
    Anomalies,
    /// The training samples as they were before any damage. Of a file, only damage that grassbench does is known.
    CleanEntries,
}

/// Where the samples come from.
#[derive(Clone, Copy, Debug)]
pub enum Origin {
    /// Rows that are made when they are needed, so that there can be more than memory holds.
    Generator(Generator),
    /// One set of samples that all trials share.
    Files(Files),
    /// Arrays for each trial.
    Function(fn(&Request) -> Result<DataArrays>),
    Sampler(StartSampler),
}

type StartSampler = fn(&Params, &Path) -> Result<Box<dyn Sampler>>;

#[derive(Clone, Copy, Debug)]
pub struct Files {
    /// Reads headers and listings only. It is given the data's path, and the folder of the experiment.
    pub open: fn(&Keys, &Path, &Path) -> Result<Corpus>,
    pub reading: ReadKeys,
    pub stand_in: Option<StandIn>,
    /// The key that names a subfolder of the data's place.
    pub subfolder: Option<&'static str>,
}

#[derive(Clone, Copy, Debug)]
pub struct StandIn {
    pub open: fn(&Keys) -> Result<Corpus>,
    /// The kind's own keys that `--stand-ins` keeps.
    pub keeps: &'static [&'static str],
}

impl DatasetKind {
    /// A kind whose samples `generate` makes for each trial.
    pub const fn new(name: &'static str, summary: &'static str, generate: fn(&Request) -> Result<DataArrays>) -> Self {
        Self::of(name, summary, Origin::Function(generate))
    }

    /// A kind that keeps something between trials. `start` is called once for each grid point, with its keys and the
    /// folder of the experiment.
    pub const fn stateful(name: &'static str, summary: &'static str, start: StartSampler) -> Self {
        Self::of(name, summary, Origin::Sampler(start))
    }

    /// Declares its keys. One with the name of a key of every dataset gives that key another default.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// The name that experiments use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) const fn of(name: &'static str, summary: &'static str, origin: Origin) -> Self {
        let offers: fn(&Keys, Feature) -> bool = match origin {
            // Only a draw can tell.
            Origin::Function(_) | Origin::Sampler(_) => |_, feature| feature == Feature::Truth,
            _ => |_, _| false,
        };
        let damage = DamageModel::Scaled;
        Self { name, summary, params: &[], origin, damage, check: |_| Ok(()), offers, is_ordered: |_| false }
    }

    pub(crate) const fn checked_by(self, check: fn(&Keys) -> Result<(), Fault>) -> Self {
        Self { check, ..self }
    }

    pub(crate) const fn offering(self, offers: fn(&Keys, Feature) -> bool) -> Self {
        Self { offers, ..self }
    }

    pub(crate) const fn ordered_if(self, is_ordered: fn(&Keys) -> bool) -> Self {
        Self { is_ordered, ..self }
    }

    pub(crate) const fn damaged_by(self, damage: DamageModel) -> Self {
        Self { damage, ..self }
    }

    pub(crate) fn files(&self) -> Option<Files> {
        if let Origin::Files(files) = self.origin { Some(files) } else { None }
    }

    /// Which keys for reading files it takes, if it reads any.
    pub(crate) fn reading(&self) -> Option<ReadKeys> {
        self.files().map(|files| files.reading)
    }

    /// The keys that it declares, and `generated` if it has a stand-in.
    pub(crate) fn own_params(&self) -> Vec<Param> {
        let generated = self.files().and_then(|files| files.stand_in).map(|_| GENERATED);
        self.params.iter().copied().chain(generated).collect()
    }

    /// Whether a list under `key` is a grid axis, and not one value.
    pub(crate) fn is_axis(&self, key: &str, list: &[Value]) -> bool {
        self.declared().iter().find(|param| param.name == key).is_none_or(|param| param.is_axis(list))
    }

    /// Every key that it takes.
    pub(crate) fn declared(&self) -> Vec<Param> {
        let of_files = self.reading().map(|reading| [&reading.params(), LOCATION].concat()).unwrap_or_default();
        let mut declared = self.own_params();
        for param in of_files.iter().chain(protocol::KEYS) {
            if declared.iter().all(|own| own.name != param.name) {
                declared.push(*param);
            }
        }
        declared
    }
}
