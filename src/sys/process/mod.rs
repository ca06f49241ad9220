//! Child processes that don't outlive us, and the log of what they print.

mod guarded;
mod log;
mod piped;
#[allow(unsafe_code)]
pub(crate) mod pipes;

pub(crate) use guarded::GuardedChild;
pub(crate) use log::LogFile;
pub(crate) use piped::{PipedChild, locate};
