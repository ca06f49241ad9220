//! Runs an experiment's trials: each a pure function of its inputs, in any order, on any thread.

mod contender;
mod exhibits;
mod isolate;
mod plan;
mod schedule;
mod shard;
pub mod slurm;
#[cfg(test)]
mod tests;
mod trial;
mod tune;

pub use plan::Plan;
pub use schedule::{Options, Watcher, execute};
pub use shard::{Shard, merge};
