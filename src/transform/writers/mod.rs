//! The files that results are streamed to: one file a format. Each is in its place whole, or not at all.

mod canvas;
mod contents;
mod destination;
mod hdf5;
mod npy;
mod parquet;
mod pictures;
pub mod quantity;
mod text;
mod video;

pub use contents::{Batch, Columns, Contents, Sink};
pub use destination::Destination;
