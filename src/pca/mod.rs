//! Principal components straight from the stored samples: the numerical part of the routes that `planner` names.
//!
//! A route never forms the standardised samples. It multiplies the stored values, in f32, f64 or integers, and
//! applies the centre and the scales around those products, as [`Scaling`] describes. Nothing here makes a choice.

mod conditioning;
mod covariance;
mod krylov;
mod scaling;
mod sparse;
mod tall;
mod wide;

pub use conditioning::{Axes, condition_limit, top_eigenpairs};
pub use covariance::CovarianceSum;
pub use krylov::{KrylovRun, krylov_on_columns, krylov_on_rows};
pub use scaling::Scaling;
pub use sparse::{sparse_axes, sparse_workspace};
pub use tall::Tall;
pub use wide::Wide;
