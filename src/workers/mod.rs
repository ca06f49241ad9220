//! Python processes that run a user's classes and functions. Methods, datasets and metrics share them.

mod function;
mod host;
mod message;
mod worker;

pub(crate) use function::{FUNCTION, Function, INTERPRETER};
pub use host::Host;
pub(crate) use message::Message;
pub(crate) use worker::{CallableKind, DEFAULT_INTERPRETER, PythonCallable, Worker};
