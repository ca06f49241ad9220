//! Counts of trials by how they ended.

use std::collections::BTreeMap;
use std::fmt;

use super::catalog::BenchmarkCase;
use crate::store::Status;

/// How many trials ended in each way.
#[derive(Clone, Debug, Default)]
pub struct StatusCounts(BTreeMap<Status, usize>);

impl StatusCounts {
    pub fn of<'a>(cases: impl IntoIterator<Item = &'a BenchmarkCase<'a>>) -> Self {
        let mut counts = Self::default();
        for record in cases.into_iter().flat_map(|case| &case.records) {
            *counts.0.entry(record.status).or_default() += 1;
        }
        counts
    }

    pub fn count(&self, status: Status) -> usize {
        self.0.get(&status).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    pub fn all_ok(&self) -> bool {
        self.count(Status::Ok) == self.total()
    }

    /// The counts of the trials that did not finish, such as `1 failed, 2 diverged`.
    pub fn describe_unfinished(&self) -> String {
        let unfinished = self.0.iter().filter(|(status, _)| **status != Status::Ok);
        unfinished.map(|(status, count)| format!("{count} {}", status.name())).collect::<Vec<_>>().join(", ")
    }
}

/// `20`, or `17 of 20 (1 failed, 2 diverged)`.
impl fmt::Display for StatusCounts {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.all_ok() {
            true => write!(f, "{}", self.total()),
            false => write!(f, "{} of {} ({})", self.count(Status::Ok), self.total(), self.describe_unfinished()),
        }
    }
}
