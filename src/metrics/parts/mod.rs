//! The types that define a metric, and the computations that several metrics share.

pub mod angles;
pub mod entry;
pub mod evaluation;
pub mod fitted;
pub mod gram;
pub mod input;
pub mod metric;
pub mod residual;
pub mod spectrum;
