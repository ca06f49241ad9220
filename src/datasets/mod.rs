//! Samples from files and generators, and what a trial does to them: split, damage, centre, order.
//!
//! Every format and generator is a `Source` of rows. [`Input`] streams one for `fit`, `transform` and
//! `inspect`. [`Dataset`] loads one for an experiment, and gives each trial a [`TrialData`].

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
pub use kinds::parts::kind::{DatasetKind, Feature};
pub use kinds::parts::reading::ReadKeys;
pub use kinds::parts::sampler::{DataArrays, Request, Sampler};
pub use prepare::protocol::KEYS as PROTOCOL_KEYS;
pub use prepare::samples::Samples;
pub use prepare::trial_data::{TestFrame, TrialData};
pub use prepare::truth::Covariance;
#[cfg(test)]
pub use prepare::truth::Truth;
