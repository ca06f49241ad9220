//! Which rows a trial trains on, and which it holds out.

use rand::seq::IndexedRandom;

use super::protocol::Protocol;
use crate::Result;
use crate::error::bail;
use crate::seed::Rng;

/// The rows of a matrix that a trial uses, each list ascending.
pub struct Split {
    pub train: Vec<usize>,
    /// Empty if nothing is held out.
    pub test: Vec<usize>,
    /// Rows and their labels.
    pub anomalies: Option<(Vec<usize>, Vec<i64>)>,
}

impl Split {
    pub fn new(train: Vec<usize>, test: Vec<usize>) -> Self {
        Self { train, test, anomalies: None }
    }

    /// Holds out any of the `available` rows.
    pub fn at_random(protocol: &Protocol, available: usize, rng: &mut Rng) -> Result<Self> {
        let all: Vec<usize> = (0..available).collect();
        let test = choose(&all, test_len(protocol, available)?, rng);
        Ok(Self::holding_out(protocol, all, test, rng))
    }

    /// Trains on the rest of `all`.
    pub fn holding_out(protocol: &Protocol, all: Vec<usize>, test: Vec<usize>, rng: &mut Rng) -> Self {
        Self::new(cap(protocol, without(all, &test), rng), test)
    }
}

/// How many of `available` samples are held out, if that leaves any.
pub fn test_len(protocol: &Protocol, available: usize) -> Result<usize> {
    let count = protocol.held_out(available);
    if count >= available {
        bail!("the dataset has {available} samples, so holding out {count} leaves none: lower `test`");
    }
    Ok(count)
}

/// How many of `available` samples are trained on.
pub fn train_len(protocol: &Protocol, available: usize) -> Result<usize> {
    Ok((available - test_len(protocol, available)?).min(protocol.samples.unwrap_or(usize::MAX)))
}

/// At most `count` of `rows` at random, ascending.
pub fn choose(rows: &[usize], count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut chosen: Vec<usize> = rows.choose_multiple(rng, count).copied().collect();
    chosen.sort_unstable();
    chosen
}

pub fn without(mut rows: Vec<usize>, ascending: &[usize]) -> Vec<usize> {
    rows.retain(|row| ascending.binary_search(row).is_err());
    rows
}

/// At most `samples` of the rows: any if they will be shuffled, else the first.
pub fn cap(protocol: &Protocol, mut rows: Vec<usize>, rng: &mut Rng) -> Vec<usize> {
    match protocol.samples.filter(|&most| most < rows.len()) {
        Some(most) if protocol.shuffles() => rows = choose(&rows, most, rng),
        Some(most) => rows.truncate(most),
        None => {}
    }
    rows
}
