//! What a pass is asked for, and what it gives.

use std::sync::atomic::AtomicBool;

use super::preparation::Preparation;
use super::screen::MissingPolicy;
use crate::Result;
use crate::linalg::StoredRows;

/// How a pass reads. The default gives every sample in file order, and checks nothing.
#[derive(Clone, Copy, Default)]
pub struct PassOptions<'a> {
    pub gaps: MissingPolicy,
    /// The seed of a random order.
    pub shuffle: Option<u64>,
    /// Batches are filled with whole blocks of this many samples, which spares a block method a copy, and random
    /// features a pass over their frequencies.
    pub block: usize,
    /// Whether the receiver takes raw batches: samples where they lie, or with room between them. It must fail on
    /// NaN and infinity, since such a batch is searched for them only then.
    pub in_place: bool,
    /// The samples at the start that an earlier pass has fed.
    pub skip: usize,
    /// Once this is set, the pass ends early.
    pub stop: Option<&'a AtomicBool>,
}

/// What a pass saw.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// From the start of the input, so with those of `PassOptions::skip`.
    pub samples: usize,
    /// Bad frames left out.
    pub skipped: usize,
    pub stopped: bool,
}

/// Receives a batch, and the preparation just after its last sample.
pub type Receiver<'a> = &'a mut dyn FnMut(&StoredRows, &Preparation) -> Result<()>;
