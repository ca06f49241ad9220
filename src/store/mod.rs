//! Trial records, tables, models and provenance, and how they reach the disk.

pub mod atomic;
mod cache;
mod figure_data;
mod folder;
mod journal;
mod lock;
mod manifest;
mod model;
pub mod owned;
mod provenance;
mod recognise;
mod record;
mod results;
pub mod tables;
#[cfg(test)]
mod tests;
mod wide;

pub use cache::Cache;
pub use figure_data::{FigureData, Picture};
pub use folder::ResultsFolder;
pub use journal::Journal;
pub use manifest::{FORMAT_VERSION, Manifest, ManifestDataset, ManifestMethod, ManifestMetric};
pub use model::SavedModel;
pub use provenance::{BuildInfo, Machine};
pub use record::{Record, Score, Status, Timing, TrialId};
pub use results::Results;
pub use tables::escape_formula;
