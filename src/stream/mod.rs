//! From a source of rows to the batches that a method sees, for `fit`, `run` and `transform` alike.
//!
//! An [`Input`] is read in a `pass`, from its source or from a `cache`. The [`Batcher`] cuts the rows into batches,
//! which a [`Standardizer`] centres and scales. Its centre and scales come from [`ColumnStats`] or from the `median`.

mod batcher;
mod cache;
mod callback;
mod chain;
mod column_stats;
mod finite_check;
mod in_memory;
mod input;
pub mod median;
mod open;
mod pass;
pub mod shuffle;
mod sparse;
mod standardizer;
mod temporary_copy;
#[cfg(test)]
mod tests;

pub use batcher::{Batch, BatchVisitor, Batcher, Replay, each_row};
pub use cache::RowCache;
pub use callback::{CallbackRows, Piece};
pub use column_stats::{ColumnStats, Scales, name_columns};
pub use finite_check::MissingPolicy;
pub use in_memory::BorrowedArray;
pub use input::{Input, read_matrix};
pub use open::InputArgs;
pub use pass::{PassOptions, PassSummary};
pub use sparse::{SPARSE_PARTITIONS, SparseBlocks};
pub use standardizer::{Center, Offset, Standardizer};
