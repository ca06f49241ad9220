//! Trial records, tables, models and provenance, and how they reach the disk.

pub mod atomic;
mod exhibit;
mod manifest;
mod record;
mod results;

pub use exhibit::{Exhibit, Picture};
pub use manifest::{DataNote, FORMAT_VERSION, Machine, Manifest, Program};
pub use record::{Record, Score, Status, TrialId};
pub use results::Results;
