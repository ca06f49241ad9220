//! What a kind of dataset is, and what several kinds share.

pub mod corpus;
pub mod generated;
pub mod keys;
pub mod kind;
pub mod names;
pub mod normal;
pub mod reading;
pub mod sampler;
pub mod shells;
