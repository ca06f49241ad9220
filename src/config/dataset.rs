//! `[[dataset]]` entries.

use std::collections::BTreeMap;

use super::grid::{self, GridPoint};
use super::tree::{Node, SourceSpan};
use crate::Result;
use crate::datasets::{DatasetConfig, DatasetKind};

/// One grid point of a `[[dataset]]` entry.
#[derive(Clone, Debug)]
pub struct DatasetEntry {
    /// The `dataset` column of the tables.
    pub label: String,
    pub spec: DatasetConfig,
    pub settings: BTreeMap<String, String>,
    pub place: SourceSpan,
}

pub fn read(entry: &Node, kinds: &[DatasetKind], stand_ins: bool) -> Result<Vec<DatasetEntry>> {
    let mut entry = entry.clone();
    let Some(named) = entry.get("kind").cloned() else {
        return Err(entry.place.error("a dataset needs `kind`, or `use` to name a preset"));
    };
    let kind = DatasetConfig::find_kind(kinds, named.text()?).map_err(|fault| entry.error_at(fault))?;
    entry.table()?.entry("name".into()).or_insert(named).name()?;
    entry.get("title").map(Node::name).transpose()?;
    let one = |GridPoint { mut node, axes }| {
        let table = node.table()?.iter().map(|(key, value)| (key.clone(), value.to_json())).collect();
        let spec = DatasetConfig::check(kinds, table).map_err(|fault| node.error_at(fault))?;
        let spec = spec.stand_in().filter(|_| stand_ins).unwrap_or(spec);
        let point = if axes.is_empty() { String::new() } else { format!("[{}]", grid::label(&axes)) };
        let label = format!("{}{point}{}", spec.name, if spec.is_stand_in() { " (stand-in)" } else { "" });
        Ok(DatasetEntry { label, spec, settings: axes, place: node.get("path").unwrap_or(&node).place.clone() })
    };
    grid::expand(&entry, |key, list| kind.is_axis(key, list))?.into_iter().map(one).collect()
}
