//! The datasets of an experiment, and what a trial does to their samples: split, damage, centre and order them.
//!
//! A [`DatasetConfig`] is a checked `[[dataset]]` entry of one of the `kinds`. [`Dataset`] opens it, takes its samples
//! from `file_backend` or `code_backend`, and has `prepare` turn them into each trial's [`TrialData`].

pub mod catalog;
mod code_backend;
mod config;
mod dataset;
pub mod fetch;
mod file_backend;
mod kinds;
mod prepare;
mod shared_files;
#[cfg(test)]
mod tests;

pub use catalog::Locations;
pub use config::DatasetConfig;
pub use dataset::{Dataset, Seeds};
pub use kinds::BUILTIN as BUILTIN_KINDS;
pub use kinds::parts::keys::LOCATION as LOCATION_KEYS;
pub use kinds::parts::kind::{DataCapability, DatasetKind};
pub use kinds::parts::reading::ReadKeys;
pub use kinds::parts::sampler::{DataArrays, Request, Sampler};
pub use prepare::protocol::KEYS as PROTOCOL_KEYS;
pub use prepare::samples::Samples;
pub use prepare::trial_data::{TestFrame, TrialData};
pub use prepare::truth::Covariance;
#[cfg(test)]
pub use prepare::truth::Truth;
