//! Videos, streamed from `ffmpeg` as PNM frames. Each frame states its size, so none can be cut wrongly.

mod clips;
mod conversion;
mod decoder;
mod log;
mod losses;
mod probe;
mod program;

pub use clips::{FORMAT, clip_and_frame, open};
pub use program::not_started;
