//! The regression gate: accepted results, and how new ones compare with them.

mod baseline;
mod compare;
mod directory;

pub use baseline::Baseline;
pub use compare::{CaseChanges, ChangeKind, Comparison, TrialChange, diff, gate, orphaned};
pub use directory::BaselineFolder;
