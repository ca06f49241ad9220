//! The problem that an estimator is started on.

use std::path::PathBuf;
use std::time::Instant;

use crate::{Error, Result, Subspace};

/// The problem that an estimator is started on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// D, the number of entries in a sample.
    pub dim: usize,
    /// K, the rank of the model.
    pub k: usize,
    /// N, the number of samples to come, if it is known. It only lets a job that can't fit be refused at once.
    pub samples: Option<usize>,
    /// The source of all of the estimator's randomness.
    pub seed: u64,
    /// A starting subspace to use in place of the method's own.
    pub init: Option<Subspace>,
    /// Whether the estimator may use rayon's threads. The result is the same either way.
    pub parallel: bool,
    /// The time after which the estimator fails with [`Error::Timeout`].
    pub deadline: Option<Instant>,
    /// Where relative paths in parameters start.
    pub folder: PathBuf,
    /// The caller drops the estimator at its first error, so a rejected batch need not be undone.
    pub(crate) stops_at_error: bool,
}

impl Setup {
    /// A problem with one thread, no starting basis and no deadline.
    pub fn new(dim: usize, k: usize, seed: u64) -> Self {
        Self {
            dim,
            k,
            samples: None,
            seed,
            init: None,
            parallel: false,
            deadline: None,
            folder: ".".into(),
            stops_at_error: false,
        }
    }

    /// The subspace to start from: [`init`](Self::init) if it is given, and else a random one from the seed.
    pub fn start(&self) -> Result<Subspace> {
        self.init.clone().map_or_else(|| Subspace::random(self.k, self.dim, self.seed), Ok)
    }

    /// For [`Method::memory`](super::Method::memory): the size in bytes of `numbers(N, D, K)` values of f64. An
    /// unknown N counts as 0.
    pub fn bytes(&self, numbers: impl Fn(f64, f64, f64) -> f64) -> f64 {
        8.0 * numbers(self.samples.unwrap_or(0) as f64, self.dim as f64, self.k as f64)
    }

    /// [`Error::Timeout`] once the deadline has passed. Call it in loops that can run long.
    pub fn check_deadline(&self) -> Result<()> {
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) { Err(Error::Timeout) } else { Ok(()) }
    }
}
