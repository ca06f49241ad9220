//! The description of a dataset kind that the registry holds.

use std::path::Path;

use super::corpus::Corpus;
use super::generated::Generator;
use super::keys::{DatasetKeys, GENERATED, LOCATION};
use super::reading::ReadKeys;
use super::sampler::{DataArrays, Request, Sampler};
use crate::Result;
use crate::datasets::prepare::damage::DamageModel;
use crate::datasets::prepare::protocol;
use crate::error::Fault;
use crate::params::{Param, Params, Value};

/// A kind of dataset: its name, its documentation, its keys and how it gives samples.
///
/// Besides its own keys, a kind takes the keys that all datasets have, such as `test`, `center` and `missing`.
/// grassbench applies those to the samples that the kind returns.
#[derive(Clone, Copy, Debug)]
pub struct DatasetKind {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) params: &'static [Param],
    pub(crate) origin: SampleOrigin,
    pub(crate) damage: DamageModel,
    /// Refuses a combination of keys that are each valid, but contradict one another.
    pub(crate) check: fn(&DatasetKeys) -> Result<(), Fault>,
    pub(crate) offers: fn(&DatasetKeys, DataCapability) -> bool,
    /// Whether the order of the samples matters, so that they are not shuffled by default.
    pub(crate) is_ordered: fn(&DatasetKeys) -> bool,
}

/// Something that a dataset may provide, and that some metrics need.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DataCapability {
    Truth,
    Vertices,
    TestFrame,
    Anomalies,
    /// The training samples before any damage. For a file, only the damage that grassbench adds can be undone.
    CleanEntries,
}

/// Where the samples come from.
#[derive(Clone, Copy, Debug)]
pub enum SampleOrigin {
    /// A built-in generator. It makes rows on demand, so there can be more of them than memory holds.
    Generator(Generator),
    /// Files, whose samples all trials share.
    Files(FileOrigin),
    /// A user's function, which returns arrays for each trial.
    Function(fn(&Request) -> Result<DataArrays>),
    /// A user's [`Sampler`], which returns arrays for each trial and may keep state between trials.
    Sampler(StartSampler),
}

type StartSampler = fn(&Params, &Path) -> Result<Box<dyn Sampler>>;

/// How a kind of dataset opens its files.
#[derive(Clone, Copy, Debug)]
pub struct FileOrigin {
    /// Opens the data, reading only headers and listings. Its arguments are the keys, the data's path and the folder of
    /// the experiment.
    pub open: fn(&DatasetKeys, &Path, &Path) -> Result<Corpus>,
    pub reading: ReadKeys,
    pub stand_in: Option<StandIn>,
    /// The key, if any, whose value names a subfolder of the data's folder.
    pub subfolder: Option<&'static str>,
}

/// Small generated data that replaces a kind's files under `--stand-ins`.
#[derive(Clone, Copy, Debug)]
pub struct StandIn {
    pub open: fn(&DatasetKeys) -> Result<Corpus>,
    /// The kind's own keys that `--stand-ins` keeps.
    pub keeps: &'static [&'static str],
}

impl DatasetKind {
    /// A kind whose samples `generate` makes for each trial.
    pub const fn new(name: &'static str, summary: &'static str, generate: fn(&Request) -> Result<DataArrays>) -> Self {
        Self::of(name, summary, SampleOrigin::Function(generate))
    }

    /// A kind that keeps state between trials. `start` is called once for each grid point, with its keys and the folder
    /// of the experiment.
    pub const fn stateful(name: &'static str, summary: &'static str, start: StartSampler) -> Self {
        Self::of(name, summary, SampleOrigin::Sampler(start))
    }

    /// Declares the kind's keys. A key with the name of one that all datasets have gives that key another default.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }

    /// The name that experiments use.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) const fn of(name: &'static str, summary: &'static str, origin: SampleOrigin) -> Self {
        let offers: fn(&DatasetKeys, DataCapability) -> bool = match origin {
            // Whether a user's code returns a truth is known only after calling it, so assume that it does.
            SampleOrigin::Function(_) | SampleOrigin::Sampler(_) => |_, capability| capability == DataCapability::Truth,
            _ => |_, _| false,
        };
        let damage = DamageModel::Scaled;
        Self { name, summary, params: &[], origin, damage, check: |_| Ok(()), offers, is_ordered: |_| false }
    }

    pub(crate) const fn checked_by(self, check: fn(&DatasetKeys) -> Result<(), Fault>) -> Self {
        Self { check, ..self }
    }

    pub(crate) const fn offering(self, offers: fn(&DatasetKeys, DataCapability) -> bool) -> Self {
        Self { offers, ..self }
    }

    pub(crate) const fn ordered_if(self, is_ordered: fn(&DatasetKeys) -> bool) -> Self {
        Self { is_ordered, ..self }
    }

    pub(crate) const fn damaged_by(self, damage: DamageModel) -> Self {
        Self { damage, ..self }
    }

    pub(crate) fn files(&self) -> Option<FileOrigin> {
        if let SampleOrigin::Files(files) = self.origin { Some(files) } else { None }
    }

    /// The keys for reading files that the kind takes, or `None` if it reads no files.
    pub(crate) fn reading(&self) -> Option<ReadKeys> {
        self.files().map(|files| files.reading)
    }

    /// The keys that the kind declares, and `generated` if it has a stand-in.
    pub(crate) fn own_params(&self) -> Vec<Param> {
        let generated = self.files().and_then(|files| files.stand_in).map(|_| GENERATED);
        self.params.iter().copied().chain(generated).collect()
    }

    /// Whether a list under `key` is a grid axis, and not one value.
    pub(crate) fn is_axis(&self, key: &str, list: &[Value]) -> bool {
        self.declared().iter().find(|param| param.name == key).is_none_or(|param| param.is_axis(list))
    }

    /// Every key that the kind takes: its own, those for reading and locating files, and those of all datasets.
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
