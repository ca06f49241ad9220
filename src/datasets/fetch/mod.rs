//! Downloads of the presets' files.

mod download;
mod scratch;

pub use download::fetch;
pub use scratch::remove_abandoned;
