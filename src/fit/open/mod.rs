//! A fit that stays open: it takes one input after another, joins others of its kind, and solves only when asked.
//!
//! Its centre is none or the running mean, so the way that the samples are cut into inputs changes nothing.

mod feeding;
mod models;
mod saving;

pub use feeding::OpenFit;
