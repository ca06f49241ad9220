//! From a saved model and a stream of samples to a file of results. Nothing here prints.
//!
//! `agreement` checks that the samples match those that the model was fitted to. A `projector` turns each batch into
//! the requested [`Quantity`], and one of the `writers` writes it at once, so memory doesn't grow with the number of
//! samples.

mod agreement;
mod apply;
mod projector;
mod sparse;
mod writers;

pub use agreement::check;
pub use apply::{apply, collect};
pub use projector::Projector;
pub use writers::Destination;
pub use writers::quantity::{Projection, Quantity};
