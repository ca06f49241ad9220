//! Lists as grid axes, and the text that names a grid point.

use std::collections::BTreeMap;

use serde_json::Value;

use super::tree::{Node, NodeValue};
use crate::Result;

const MAX_POINTS: usize = 100_000;

/// One point of an entry's grid: the entry with a single value on each axis.
pub struct GridPoint {
    pub node: Node,
    /// The value on each axis, as text.
    pub axes: BTreeMap<String, String>,
}

/// Every combination of the lists that `is_axis` accepts.
pub fn expand(entry: &Node, is_axis: impl Fn(&str, &[Value]) -> bool) -> Result<Vec<GridPoint>> {
    let mut base = entry.clone();
    let mut axes = Vec::new();
    for (key, node) in base.table()?.iter() {
        if let NodeValue::List(items) = &node.tree
            && is_axis(key, &items.iter().map(Node::to_json).collect::<Vec<_>>())
        {
            if items.is_empty() {
                return Err(node.place.error(format!("`{key}` is an empty grid: give it a value")));
            }
            axes.push((key.clone(), items.clone()));
        }
    }
    if axes.iter().fold(1, |size: usize, (_, items)| size.saturating_mul(items.len())) > MAX_POINTS {
        return Err(entry.place.error(format!("this grid has more than {MAX_POINTS} points: shorten its lists")));
    }
    base.table()?.retain(|key, _| axes.iter().all(|(axis, _)| axis != key));
    let mut points = vec![GridPoint { node: base, axes: BTreeMap::new() }];
    for (key, items) in axes {
        for point in std::mem::take(&mut points) {
            for item in &items {
                let (mut node, mut axes) = (point.node.clone(), point.axes.clone());
                node.table()?.insert(key.clone(), item.clone());
                axes.insert(key.clone(), text(&item.to_json()));
                points.push(GridPoint { node, axes });
            }
        }
    }
    Ok(points)
}

/// A value as text, with one spelling for each number: `1.0` and `1` are both `1`.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("[{}]", items.iter().map(text).collect::<Vec<_>>().join(",")),
        _ => match value.as_f64().filter(|_| value.is_f64()) {
            Some(x) if x == 0.0 || (1e-4..1e15).contains(&x.abs()) => format!("{x}"),
            Some(x) => format!("{x:e}"),
            None => value.to_string(),
        },
    }
}

/// Settings as one label, such as `alpha=0.6 form=paper`.
pub fn label(settings: &BTreeMap<String, String>) -> String {
    settings.iter().map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(" ")
}
