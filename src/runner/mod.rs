//! Runs an experiment's trials: each a pure function of its inputs, in any order, on any thread.

mod confirm;
mod digests;
mod figure_data;
mod footprint;
mod keys;
mod learner;
mod limited;
mod named_files;
mod opened;
mod plan;
mod redact;
mod schedule;
mod search;
mod shard;
pub mod slurm;
#[cfg(test)]
mod tests;
mod train;
mod trial;
mod tune;

pub use footprint::require_memory;
pub use keys::KeyMatcher;
pub use limited::has_stray_threads;
pub use plan::ExperimentPlan;
pub use schedule::{RunOptions, Watcher, execute};
pub use shard::{Shard, merge};
