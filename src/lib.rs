//! Reproducible subspace-learning experiments.

mod error;
mod linalg;
mod seed;

pub mod grassmann;
pub mod estimators;
#[cfg(feature = "cli")]
mod store;

pub use error::{Error, Result};
pub use grassmann::Subspace;
pub use ndarray;
