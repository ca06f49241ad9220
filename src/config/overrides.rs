//! Profiles and `--set`, which change an experiment by the same dotted keys.
//!
//! `trials` is a key at the top. `dataset.samples` is that key in every dataset, and
//! `dataset.toy.samples` in the entries called `toy`. `dataset.0.samples` counts entries from 0.

use std::collections::BTreeMap;

use super::tree::{Node, NodeValue, SourceSpan};
use crate::Result;
use crate::error::unknown;

/// The keys whose values are lists of entries.
pub const ENTRY_KEYS: [&str; 6] = ["dataset", "algorithm", "metric", "figure", "table", "claim"];

/// Parses a `KEY=VALUE` argument of `flag`. The value is read as TOML if it is valid TOML, and otherwise as text.
pub fn argument(flag: &str, setting: &str) -> Result<(String, Node)> {
    let place = SourceSpan::whole(flag, setting);
    let (key, text) = setting.split_once('=').ok_or_else(|| place.error("expected KEY=VALUE"))?;
    let parsed =
        Node::parse(flag, &format!("value = {text}")).ok().and_then(|table| Some(table.get("value")?.to_json()));
    Ok((key.trim().to_owned(), Node::from_json(&parsed.unwrap_or_else(|| text.into()), &place)))
}

/// Reads one `--param KEY=VALUE`.
pub fn parameter(setting: &str) -> Result<(String, serde_json::Value)> {
    argument("--param", setting).map(|(key, node)| (key, node.to_json()))
}

/// Applies one `--set KEY=VALUE`.
pub fn set(root: &mut Node, setting: &str) -> Result<()> {
    let (key, value) = argument("--set", setting)?;
    let nest = |inner: Node, key: &str| Node {
        place: inner.place.clone(),
        tree: NodeValue::Table([(key.into(), inner)].into()),
    };
    apply(root, key.rsplit('.').fold(value, nest))
}

/// Merges a table of changes into an experiment.
pub fn apply(root: &mut Node, mut changes: Node) -> Result<()> {
    for (key, mut change) in std::mem::take(changes.table()?) {
        match (root.table()?.get_mut(&key), &change.tree) {
            (Some(Node { tree: NodeValue::List(entries), .. }), NodeValue::Table(_))
                if ENTRY_KEYS.contains(&key.as_str()) =>
            {
                // Keys for all entries are applied first, so that a key for a named entry overrides them.
                let (named, common): (Vec<_>, Vec<_>) =
                    std::mem::take(change.table()?).into_iter().partition(|(_, inner)| names_entry(inner));
                for entry in entries.iter_mut() {
                    if common.iter().any(|(key, _)| key == "use") {
                        drop_preset(entry)?;
                    }
                    entry.table()?.extend(common.clone());
                }
                named.into_iter().try_for_each(|(name, inner)| change_named(&key, entries, &name, inner))?;
            }
            _ => merge(root, key, change)?,
        }
    }
    Ok(())
}

/// Whether a table under `algorithm` holds the keys of one entry, and is not the tuning of a parameter.
fn names_entry(change: &Node) -> bool {
    let is_tuning =
        |tune: &Node| matches!(tune.tree, NodeValue::List(_)) || tune.get("values").or(tune.get("range")).is_some();
    matches!(change.tree, NodeValue::Table(_)) && !change.get("tune").is_some_and(is_tuning)
}

/// Removes the keys that an entry got from its preset, and its `kind`, before another preset is applied.
fn drop_preset(entry: &mut Node) -> Result<()> {
    entry.table()?.retain(|key, node| !node.place.inherited && key != "kind");
    Ok(())
}

/// Whether two `tune` tables can be merged. They can't if one lists values and the other gives a range.
fn same_tuning(old: &Node, new: &BTreeMap<String, Node>) -> bool {
    let is_listed = |tune: &Node| tune.get("values").is_some();
    let is_range = |tune: &Node| matches!(tune.tree, NodeValue::List(_)) || tune.get("range").is_some();
    let both = old.get("tune").zip(new.get("tune"));
    !both.is_some_and(|(old, new)| (is_listed(old) && is_range(new)) || (is_range(old) && is_listed(new)))
}

fn change_named(what: &str, entries: &mut [Node], name: &str, mut change: Node) -> Result<()> {
    let name_of =
        |entry: &Node| ["name", "use", "kind"].iter().find_map(|key| Some(entry.get(key)?.text().ok()?.to_owned()));
    let names: Vec<Option<String>> = entries.iter().map(name_of).collect();
    let mut chosen: Vec<usize> = (0..entries.len()).filter(|&i| names[i].as_deref() == Some(name)).collect();
    if chosen.is_empty() {
        chosen.extend(name.parse::<usize>().ok().filter(|&index| index < entries.len()));
    }
    if chosen.is_empty() {
        return Err(change.place.error(unknown(what, name, names.iter().flatten())));
    }
    for index in chosen {
        if change.get("use").is_some() {
            drop_preset(&mut entries[index])?;
        }
        change.table()?.clone().into_iter().try_for_each(|(key, value)| merge(&mut entries[index], key, value))?;
    }
    Ok(())
}

/// Tables merge key by key, and anything else is replaced.
fn merge(parent: &mut Node, key: String, value: Node) -> Result<()> {
    match (parent.table()?.get_mut(&key), value.tree) {
        (Some(old @ Node { tree: NodeValue::Table(_), .. }), NodeValue::Table(new)) if same_tuning(old, &new) => {
            new.into_iter().try_for_each(|(key, value)| merge(old, key, value))
        }
        (_, tree) => {
            parent.table()?.insert(key, Node { tree, place: value.place });
            Ok(())
        }
    }
}
