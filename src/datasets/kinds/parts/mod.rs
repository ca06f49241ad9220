//! The types that define a kind of dataset, and the code that several kinds share.

pub mod corpus;
pub mod generated;
pub mod keys;
pub mod kind;
pub mod names;
pub mod normal;
pub mod reading;
pub mod sampler;
pub mod shells;
