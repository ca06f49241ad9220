//! The outcome of one experiment, in memory.

use std::collections::BTreeMap;

use super::{Exhibit, Manifest, Record};

#[derive(Clone, Debug)]
pub struct Results {
    pub manifest: Manifest,
    /// One for every planned trial, sorted by id.
    pub records: Vec<Record>,
    /// By `Record::key` for trials, and by the `dataset` column for datasets.
    pub exhibits: BTreeMap<String, Exhibit>,
}
