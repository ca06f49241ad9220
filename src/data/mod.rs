//! Samples from files and generators, and what a trial does to them: split, damage, order, centre.
//!
//! Every format and generator is a [`source::Source`] of rows. [`Input`] streams one for `fit`, `transform` and
//! `inspect`. [`Dataset`] loads one for an experiment, and gives each trial a [`Draw`].

pub mod catalog;
mod center;
mod check;
mod damage;
mod dataset;
mod datasets;
mod draw;
pub mod fetch;
mod formats;
mod input;
mod limits;
mod pool;
mod reading;
mod samples;
mod shuffle;
mod source;
mod spec;
mod synthetic;
#[cfg(test)]
mod tests;
mod text;
mod values;
mod view;

pub use center::Center;
pub use dataset::{Dataset, Locations, Seeds};
pub use draw::{Draw, Probe, Truth};
pub use input::{Input, InputArgs, read_matrix};
pub use samples::Samples;
pub use source::Layout;
pub use spec::DatasetSpec;
pub use text::read_text;
