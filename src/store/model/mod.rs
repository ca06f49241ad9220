//! Fitted models in HDF5.

mod read;
mod saved;
mod write;

pub use saved::SavedModel;
