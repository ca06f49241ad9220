//! From a file to one table, with presets, the profile and `--set` applied in that order.

use std::path::{Path, PathBuf};

use super::overrides::{self, ENTRY_KEYS};
use super::presentation::Presentation;
use super::presets;
use super::tree::{Node, NodeValue, SourceSpan};
use crate::Result;
use crate::error::unknown;
use crate::io::read_text;

/// The command line's changes to an experiment.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    pub profile: Option<String>,
    /// Each is `KEY=VALUE`.
    pub settings: Vec<String>,
}

/// An experiment as written, not yet checked.
pub struct Document {
    pub name: String,
    /// The folder at which relative paths start.
    pub folder: PathBuf,
    pub profile: Option<String>,
    pub(super) root: Node,
}

impl Document {
    pub fn read(path: &Path, changes: &Overrides) -> Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).to_owned();
        let mut root = Node::parse(path.display(), &read_text(path)?)?;
        // Leading dots are dropped: they would hide the results folder, and `..` would put it elsewhere.
        let name = path.file_stem().unwrap_or_default().to_string_lossy().trim_start_matches('.').to_owned();
        if name.is_empty() {
            return Err(root.place.error("the results are named after the file, so give it a name"));
        }
        let mut profiles =
            root.table()?.remove("profile").map(|mut all| all.table().cloned()).transpose()?.unwrap_or_default();
        resolve_entries(&mut root, &folder)?;
        if let Some(wanted) = &changes.profile {
            match profiles.remove(wanted) {
                Some(profile) => overrides::apply(&mut root, profile)?,
                // A file with no such profile runs as written.
                None if ["quick", "paper"].contains(&wanted.as_str()) => {}
                None => {
                    let known = profiles.keys().map(String::as_str).chain(["quick", "paper"]);
                    return Err(SourceSpan::whole(path.display(), "").error(unknown("profile", wanted, known)));
                }
            }
        }
        changes.settings.iter().try_for_each(|setting| overrides::set(&mut root, setting))?;
        resolve_entries(&mut root, &folder)?;
        Ok(Self { name, folder, profile: changes.profile.clone(), root })
    }

    /// Reads only the keys that a report needs, so it works where the datasets and the methods are absent.
    pub fn presentation(&self) -> Result<Presentation> {
        self.root.read()
    }

    /// The document that a manifest recorded. `origin` names that manifest in messages.
    pub fn recorded(
        name: &str,
        folder: &Path,
        profile: Option<String>,
        config: &serde_json::Value,
        origin: &Path,
    ) -> Self {
        let root = Node::from_json(config, &SourceSpan::whole(origin.display(), ""));
        Self { name: name.into(), folder: folder.into(), profile, root }
    }
}

fn resolve_entries(root: &mut Node, folder: &Path) -> Result<()> {
    for (key, node) in root.table()?.iter_mut().filter(|(key, _)| ENTRY_KEYS.contains(&key.as_str())) {
        let NodeValue::List(entries) = &mut node.tree else {
            return Err(node.place.error(format!("write each {key} under [[{key}]], with two brackets")));
        };
        if key == "dataset" || key == "algorithm" {
            entries.iter_mut().try_for_each(|entry| presets::resolve(entry, &format!("{key}s"), folder))?;
        }
    }
    Ok(())
}
