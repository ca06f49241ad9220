//! Python processes that run a user's classes and functions. Methods, datasets and metrics share them.

#[cfg(feature = "cli")]
mod function;
#[cfg(feature = "cli")]
mod host;
mod message;
mod worker;

#[cfg(feature = "cli")]
pub(crate) use function::{FUNCTION, Function, INTERPRETER};
#[cfg(feature = "cli")]
pub use host::Host;
pub(crate) use message::Message;
pub(crate) use worker::{DEFAULT_INTERPRETER, Sort, Target, Worker};
