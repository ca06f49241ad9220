//! Downloads of the presets' files.

mod download;
mod folder;

pub use download::fetch;
pub use folder::remove_abandoned;
