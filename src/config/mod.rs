//! From TOML to a checked experiment.

mod algorithm;
mod check;
mod claim;
mod dataset;
mod experiment;
mod figure;
mod grid;
mod load;
mod overrides;
pub mod presets;
mod slurm;
mod tree;

pub use algorithm::{AlgorithmEntry, Tune};
pub use check::*;
pub use claim::*;
pub use dataset::DatasetEntry;
pub use experiment::{Experiment, Presentation};
pub use figure::*;
pub use grid::text;
pub use load::{Changes, Document};
pub use slurm::SlurmSpec;

use crate::Result;
use tree::Node;

/// The names that figures, claims and tolerances may refer to.
pub struct Vocabulary {
    pub datasets: Vec<String>,
    pub algorithms: Vec<String>,
    pub metrics: Vec<String>,
    pub settings: Vec<String>,
}

/// Reads one `--param KEY=VALUE`.
pub fn parameter(setting: &str) -> Result<(String, serde_json::Value)> {
    overrides::argument("--param", setting).map(|(key, node)| (key, node.to_json()))
}

/// One K or a list of them, sorted.
fn ranks(node: &Node) -> Result<Vec<usize>> {
    let rank = |item: &Node| match item.read()? {
        k @ 1..=100_000 => Ok(k),
        _ => Err(item.place.error("K must be from 1 to 100000")),
    };
    let mut ks = node.items().iter().map(rank).collect::<Result<Vec<usize>>>()?;
    ks.sort_unstable();
    ks.dedup();
    Ok(ks)
}

fn expect_name(node: &Node) -> Result<&str> {
    match node.text()? {
        name if name.trim().is_empty() || name.contains(char::is_control) => {
            Err(node.place.error("a name is one line of text"))
        }
        name => Ok(name),
    }
}
