//! Small generated data of the same sort as each real dataset, for trying an experiment with no download.

pub mod blots;
pub mod faces;
pub mod scenes;
pub mod shapes;
