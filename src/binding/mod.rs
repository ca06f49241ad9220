//! What the Python package needs of this crate. It is no part of the public API, and may change in any release.
//!
//! Each call is a [`Job`], which takes [`Samples`] and a [`Plan`] to a [`FittedModel`], at once or through a
//! [`Stream`]. Small descriptions cross as JSON.

#![allow(missing_docs)]

mod fit;
mod fitted;
pub mod geometry;
pub mod harness;
mod job;
mod methods;
mod plan;
mod samples;
mod stream;

pub use fit::fit;
pub use fitted::FittedModel;
pub use job::{Job, Stopping};
pub use methods::{describe_methods, describe_traits};
pub use plan::Plan;
pub use samples::Samples;
pub use stream::Stream;

pub use crate::linalg::TypedView;
pub use crate::stream::{BorrowedArray, CallbackRows, Piece};
pub use crate::workers::Host;

/// Runs before each call from Python: it makes errors take the form that Python needs, and checks the environment.
pub fn prepare_call() -> crate::Result<()> {
    crate::terms::use_python_spelling();
    crate::error::keep_errno();
    crate::linalg::check_isa()
}
