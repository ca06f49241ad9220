//! `[[table]]`: one metric, for methods against datasets.

use serde::Deserialize;

use super::figure_panel::ErrorBand;
use super::select::{KnownNames, MethodSelector, Selector, check_metric};
use crate::error::Fault;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableSpec {
    pub name: String,
    pub caption: Option<String>,
    pub metric: String,
    #[serde(default, rename = "where")]
    pub filter: Selector,
    #[serde(default)]
    pub methods: Vec<MethodSelector>,
    #[serde(default)]
    pub rows: TableRows,
    #[serde(default)]
    pub spread: ErrorBand,
    pub decimals: Option<usize>,
}

/// What a row of the table stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TableRows {
    #[default]
    Methods,
    Datasets,
}

impl TableSpec {
    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        if ["summary", "paired"].contains(&self.name.to_lowercase().as_str()) {
            let message = format!("every report has a table named `{}` already: choose another name", self.name);
            return Err(Fault::new("name", message));
        }
        if self.decimals.is_some_and(|decimals| decimals > 15) {
            return Err(Fault::new("decimals", "`decimals` must be from 0 to 15"));
        }
        check_metric("metric", &self.metric, names)?;
        for (i, method) in self.methods.iter().enumerate() {
            method.check(&format!("methods.{i}"), names)?;
        }
        self.filter.check("where", names)
    }
}
