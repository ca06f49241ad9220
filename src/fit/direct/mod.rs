//! Principal components straight from the stored samples, for `auto` and `pca`: the fast way through a large file.
//!
//! `fit` and `plan` choose among the `routes`: the covariance matrix, the Gram matrix, and block Krylov. The `solver`
//! begins in f32 where the data has no more, and goes on in f64 if it can't `trust` the result. What f64 can't
//! resolve either, and anything that is wrong with the data, is left to the estimators.

mod columns;
mod covariance;
mod fit;
mod held;
mod plan;
pub(super) mod refine;
mod routes;
mod samples;
mod saving;
mod solver;
mod tall;
mod trust;
mod wide;

pub use fit::fit;
pub use samples::Stop;
