//! A driver makes an [`Estimator`](super::Estimator) of a method's update rule. There is one for each way to take
//! samples: one at a time, in blocks, or all at once.

pub mod batch;
pub mod blockwise;
mod fitted;
pub mod online;

pub use fitted::{FitDetails, FitOutput, MergedParts, sample_variances};
