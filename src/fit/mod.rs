//! From an input to a saved model: fit, resume and merge. Nothing here prints, or reads or writes a model's file.
//!
//! Every fit of a method is a [`PartialFit`]: it is started, fed one input or several, and finished. `run` does that
//! for one input, or follows the planner's routes for `auto` and `pca`. `feed` holds the one loop over the samples,
//! with its checkpoints.

mod axes;
mod complete;
mod config;
mod covariance;
mod direct;
mod feed;
mod learner;
mod merge;
mod notes;
mod partial;
mod reopen;
mod request;
mod resume;
mod run;
mod search;
mod solution;
mod state;
mod survey;
#[cfg(test)]
mod tests;

pub use complete::complete;
pub use config::FitConfig;
pub use feed::Feed;
pub use merge::merge;
pub use partial::PartialFit;
pub use request::{Components, Extras, FitRequest, FitResult, Observer, Precision};
pub use resume::resume;
pub use run::fit;
