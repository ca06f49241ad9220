//! `use = "NAME"`: entries that start from a file in `configs/`.

use std::path::Path;

use include_dir::Dir;

use super::paths;
use super::tree::{Node, NodeValue};
use crate::Result;
use crate::datasets::catalog::BUNDLED;
use crate::error::unknown;
use crate::io::read_text;

/// The keys that name a file. In a preset, their paths are relative to the preset's folder.
pub(super) const PATH_KEYS: [&str; 2] = ["path", "truth"];

/// Fills in the keys of the entry's preset, if it names one. `group` is `datasets` or `algorithms`.
///
/// A preset in a `configs` folder beside the experiment, or above it, takes precedence over a bundled one.
pub fn resolve(entry: &mut Node, group: &str, folder: &Path) -> Result<()> {
    let Some(named) = entry.table()?.remove("use") else { return Ok(()) };
    let name = named.text()?;
    let file = Path::new(group).join(format!("{name}.toml"));
    let absolute = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    let homes: Vec<_> = absolute.ancestors().map(|above| above.join("configs")).collect();

    let mut preset = if let Some(path) = homes.iter().map(|home| home.join(&file)).find(|path| path.is_file()) {
        let mut preset = Node::parse(path.display(), &read_text(&path)?)?;
        let beside = paths::relative(folder, path.parent().unwrap_or(folder));
        for (_, own) in preset.table()?.iter_mut().filter(|(key, _)| PATH_KEYS.contains(&key.as_str())) {
            start_at(&beside, own);
        }
        preset
    } else if let Some(text) = BUNDLED.get_file(&file).and_then(|file| file.contents_utf8()) {
        Node::parse(Path::new("configs").join(&file).display(), text)?
    } else {
        let local = homes.iter().filter_map(|home| home.join(group).read_dir().ok()).flatten().flatten();
        let mut known: Vec<String> = local.filter_map(|file| stem(&file.path())).chain(bundled(group)).collect();
        known.sort();
        known.dedup();
        return Err(named.place.error(unknown("preset", name, known)));
    };
    preset.table()?.entry("name".into()).or_insert(named);
    for (key, mut value) in std::mem::take(preset.table()?) {
        value.place.inherited = true;
        entry.table()?.entry(key).or_insert(value);
    }
    Ok(())
}

fn start_at(folder: &Path, paths: &mut Node) {
    match &mut paths.tree {
        NodeValue::Leaf(serde_json::Value::String(path)) => *path = folder.join(&*path).to_string_lossy().into(),
        NodeValue::List(grid) => grid.iter_mut().for_each(|path| start_at(folder, path)),
        _ => {}
    }
}

/// The names of the bundled presets of a group.
pub fn bundled(group: &str) -> impl Iterator<Item = String> {
    BUNDLED.get_dir(group).into_iter().flat_map(Dir::files).filter_map(|file| stem(file.path()))
}

fn stem(path: &Path) -> Option<String> {
    Some(path.file_name()?.to_str()?.strip_suffix(".toml")?.to_owned())
}
