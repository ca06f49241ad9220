//! Subspace learning on the Grassmann manifold, and reproducible experiments with it.
//!
//! - [`Subspace`] is the geometry: principal angles, distance, geodesic, exp and log.
//! - [`estimators`] holds every method behind one trait and one registry.
//! - `cli` is the whole command, and `registry` adds your own methods, metrics and datasets to it. Without the
//!   default feature `cli`, the crate builds with no polars, HDF5 or plotters.
//!
//! A row is a sample, everywhere.
//!
//! ```
//! use grassbench::Subspace;
//! use grassbench::estimators::{Registry, Setup};
//! use grassbench::ndarray::Array2;
//!
//! // 100 samples from a plane in R^20.
//! let plane = Subspace::random(2, 20, 1)?;
//! let weights = Array2::from_shape_fn((100, 2), |(i, j)| (i as f64 * (1.0 + j as f64)).cos());
//! let samples = weights.dot(&plane.basis());
//!
//! let mut riga = Registry::builtin().get("riga")?.start(&Setup::new(20, 2, 0), &[])?;
//! riga.update(samples.view())?;
//! let model = riga.model()?;
//! assert!(model.subspace().unwrap().distance(&plane)? < 1e-9);
//! # Ok::<(), grassbench::Error>(())
//! ```

#![warn(missing_docs)]
#![deny(unsafe_code)]
// Some of the core serves only the command. The build with the command still finds what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// A module imports only from those above it.
mod terms;

mod error;

mod interrupt;

mod seed;

mod sys;

mod params;

mod workers;

mod linalg;

mod planner;

mod grassmann;

pub mod estimators;

#[cfg(feature = "cli")]
mod io;

#[cfg(feature = "cli")]
mod stream;

#[cfg(feature = "cli")]
mod datasets;

#[cfg(feature = "cli")]
mod metrics;

#[cfg(feature = "cli")]
pub mod registry;

#[cfg(feature = "cli")]
mod config;

#[cfg(feature = "cli")]
mod store;

#[cfg(feature = "cli")]
mod pca;

#[cfg(feature = "cli")]
mod fit;

#[cfg(feature = "cli")]
mod transform;

#[cfg(feature = "cli")]
mod runner;

#[cfg(feature = "cli")]
mod analysis;

#[cfg(feature = "cli")]
mod report;

#[cfg(feature = "cli")]
pub mod cli;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod binding;

#[cfg(all(test, feature = "cli"))]
mod test_support;

pub use error::{Error, Result};
pub use grassmann::Subspace;
/// The version of ndarray that this crate's signatures use.
pub use ndarray;
