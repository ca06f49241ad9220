//! Files, folders, globs and pipes, each opened by the reader of its format.
//!
//! A format is one file or folder that declares a `format::FileFormat`, and one line in `FORMATS` in `open.rs`. Its
//! reader gives a `source::Source`.

// What every format works with.
mod array;
pub mod classes;
mod columns;
mod dtype;
mod format;
pub mod limits;
mod lines;
pub mod listing;
mod media;
mod messages;
pub mod options;
mod parallel;
pub mod source;
pub mod sparse_chunk;
pub mod text;
pub mod values;
pub mod window;

// The formats.
mod files;
mod h5;
mod idx;
mod mat4;
mod mat5;
mod matrix_market;
mod mesh;
mod netcdf;
mod npy;
mod npz;
mod octave;
mod parquet;
mod picture;
mod table;
mod tenx;
mod unsupported;
mod video;

// From a path to a reader, and the wrappers that apply to every format.
mod open;
pub mod selection;
mod spool;
mod transposed;

#[cfg(test)]
mod tests;

pub use files::open_frames;
pub use listing::{folder_labels, is_video, list, may_be_meshes};
#[cfg(test)]
pub use open::open_pipe;
pub use open::{open, open_files};
pub use source::{Layout, SourceInfo};
pub use sparse_chunk::SparseChunk;
pub use text::read_text;
pub use values::Values;
pub use video::{clip_and_frame, not_started};
pub use window::Window;
