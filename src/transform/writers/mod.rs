//! The writers that results are streamed to, one for each format. An output file appears complete, or not at all.

mod contents;
mod destination;
mod hdf5;
mod npy;
mod parquet;
mod pictures;
mod pixels;
pub mod quantity;
mod text;
mod video;

pub use contents::{ColumnNames, OutputSpec, ResultBatch, Sink};
pub use destination::Destination;
