//! From a stream of samples to a saved model: fit, resume and merge. Nothing here prints, or knows of files of models.
//!
//! A fit settles its `recipe`, takes a `survey` of the columns, feeds a `training` and reads its `estimate`. That
//! may then be turned to principal `axes`, or be cut to a `share` of the variance. An `open` fit takes its samples
//! piece by piece instead.

mod axes;
mod complete;
mod direct;
mod drive;
mod estimate;
mod fit;
mod lanes;
mod merge;
mod notes;
mod open;
mod recipe;
mod request;
mod resume;
mod share;
mod sparse;
mod state;
mod survey;
#[cfg(test)]
mod tests;
mod training;

pub use complete::{complete, up_to_rank};
pub use fit::fit;
pub use merge::merge;
pub use open::OpenFit;
pub use recipe::Recipe;
pub use request::{Components, Extras, Interrupt, Observer, Outcome, Precision, Request};
pub use resume::resume;
