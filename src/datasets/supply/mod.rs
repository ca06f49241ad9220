//! Where a dataset's samples come from: files that all trials share, or code that makes them for each.

pub(super) mod fingerprint;
pub(super) mod from_code;
pub(super) mod from_files;
mod shared;
