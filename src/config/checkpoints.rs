//! `checkpoints`: after how many samples a model is scored.

use serde::{Deserialize, Serialize};

use super::tree::{Node, NodeValue};
use crate::Result;
use crate::error::bail;

const MAX_CHECKPOINTS: usize = 10_000;

/// The value of the `checkpoints` key. It is serialised in the form that it was written in, for the hash of a trial's
/// inputs.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum CheckpointSpec {
    /// This many checkpoints, evenly spaced on a log scale.
    Count(usize),
    Even(EvenSpacing),
    /// The numbers of samples, in ascending order.
    Listed(Vec<usize>),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct EvenSpacing {
    every: usize,
}

impl CheckpointSpec {
    pub(super) fn read(node: Option<&Node>) -> Result<Self> {
        let Some(node) = node else { return Ok(Self::Count(10)) };
        match &node.tree {
            NodeValue::Leaf(_) => match node.read()? {
                count @ 1..=MAX_CHECKPOINTS => Ok(Self::Count(count)),
                _ => Err(node.place.error(format!("`checkpoints` must be from 1 to {MAX_CHECKPOINTS}"))),
            },
            NodeValue::Table(_) => match node.read()? {
                EvenSpacing { every: 0 } => Err(node.place.error("`every` is a number of samples, at least 1")),
                even => Ok(Self::Even(even)),
            },
            NodeValue::List(_) => {
                let mut counts: Vec<usize> = node.read()?;
                counts.sort_unstable();
                counts.dedup();
                if !(1..=MAX_CHECKPOINTS).contains(&counts.len()) || counts[0] == 0 {
                    return Err(node
                        .place
                        .error(format!("list 1 to {MAX_CHECKPOINTS} numbers of samples, each at least 1")));
                }
                Ok(Self::Listed(counts))
            }
        }
    }

    /// The numbers of samples at which a trial is scored, in ascending order. The last is always `samples`, since that
    /// model is the trial's result.
    pub fn stops(&self, k: usize, samples: usize) -> Result<Vec<usize>> {
        let mut stops: Vec<usize> = match *self {
            Self::Count(count) => {
                let first = (2 * k).max(10).min(samples) as f64;
                let ratio = (first / samples as f64).powf(1.0 / (count.max(2) - 1) as f64);
                (1..count).rev().map(|i| (samples as f64 * ratio.powi(i as i32)).round() as usize).collect()
            }
            Self::Even(EvenSpacing { every }) if samples.div_ceil(every) > MAX_CHECKPOINTS => bail!(
                "a checkpoint every {every} of {samples} samples makes more than {MAX_CHECKPOINTS}: set `every` to {} or more",
                samples.div_ceil(MAX_CHECKPOINTS)
            ),
            Self::Even(EvenSpacing { every }) => (every..samples).step_by(every).collect(),
            Self::Listed(ref counts) => counts.iter().copied().filter(|&count| count < samples).collect(),
        };
        stops.push(samples);
        stops.dedup();
        Ok(stops)
    }
}
