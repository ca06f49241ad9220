//! The parts of an experiment that no trial depends on.

use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;

use super::check::CheckSpec;
use super::claim::ClaimSpec;
use super::figure::FigureSpec;
use super::figure_style::StyleSheet;
use super::select::{KnownNames, check_key, nested_in};
use super::table::TableSpec;
use crate::error::Fault;

/// The keys that only reports and the gate read: figures, tables, styles, claims and tolerances.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Presentation {
    pub figure: Vec<FigureSpec>,
    pub table: Vec<TableSpec>,
    pub style: StyleSheet,
    /// What figures and tables call a setting, or `k`.
    pub setting_titles: BTreeMap<String, String>,
    pub claim: Vec<ClaimSpec>,
    pub check: CheckSpec,
}

impl Presentation {
    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        for (i, figure) in self.figure.iter().enumerate() {
            figure.check(names).map_err(nested_in(format!("figure.{i}")))?;
        }
        for (i, table) in self.table.iter().enumerate() {
            table.check(names).map_err(nested_in(format!("table.{i}")))?;
        }
        for (i, claim) in self.claim.iter().enumerate() {
            claim.check(names).map_err(nested_in(format!("claim.{i}")))?;
            if let Some(name) = &claim.name
                && self.claim[..i].iter().any(|earlier| earlier.name == claim.name)
            {
                return Err(Fault::new(
                    format!("claim.{i}.name"),
                    format!("the claim `{name}` stands twice: rename one"),
                ));
            }
        }
        for key in self.setting_titles.keys() {
            check_key(&format!("setting_titles.{key}"), key, &["k"], names)?;
        }
        self.style.check(names)?;
        self.check.check(names).map_err(nested_in("check".into()))?;
        self.check_file_names()
    }

    /// Checks that the names of figures and tables are safe as file names. They become paths, so even a stored
    /// experiment must pass this.
    pub fn check_file_names(&self) -> Result<(), Fault> {
        check_file_names("figure", self.figure.iter().map(|figure| &figure.name))?;
        check_file_names("table", self.table.iter().map(|table| &table.name))
    }
}

fn check_file_names<'a>(what: &str, names: impl Iterator<Item = &'a String>) -> Result<(), Fault> {
    let mut taken = HashSet::new();
    for (i, name) in names.enumerate() {
        let key_path = format!("{what}.{i}.name");
        if !FigureSpec::is_file_name(name) {
            let rule = "use up to 100 letters, digits, `-`, `_` and `.`, and start with a letter or digit";
            return Err(Fault::new(key_path, format!("a {what}'s name is its file name: {rule}")));
        }
        // On a case-insensitive file system, names that differ only in capitals are one file.
        if !taken.insert(name.to_lowercase()) {
            let message = format!("the {what} `{name}` stands twice: drop one, or give it another `name`");
            return Err(Fault::new(key_path, message));
        }
    }
    Ok(())
}
