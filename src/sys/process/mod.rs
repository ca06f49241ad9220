//! Child processes that don't outlive us, and the log of what they print.

mod guarded;
mod log;
mod piped;
#[cfg(test)]
mod tests;

#[cfg(feature = "cli")]
pub(crate) use guarded::GuardedChild;
#[cfg(feature = "cli")]
pub(crate) use log::LogFile;
pub(crate) use piped::{PipedChild, locate};
