//! What figures and tables call datasets, methods, settings and metrics: the user's titles, else their names.
//!
//! Titles may hold formulas, and names are always plain text. Trials are grouped by names alone.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::math::typeset;
use crate::Result;
use crate::analysis::{Catalog, Cell, SECONDS, differing_params, group};
use crate::config::Selector;
use crate::store::Record;

pub struct Titles<'a> {
    catalog: &'a Catalog<'a>,
    settings: &'a BTreeMap<String, String>,
    /// By name and parameters: the title, and the parameters that differ among the methods that have it.
    methods: HashMap<(&'a str, &'a str), (String, HashSet<&'a str>)>,
}

impl<'a> Titles<'a> {
    pub fn new(catalog: &'a Catalog<'a>, settings: &'a BTreeMap<String, String>) -> Result<Self> {
        let notes = catalog.results.manifest.methods.iter();
        let given: HashMap<_, _> =
            notes.filter_map(|note| Some(((&note.algorithm, &note.params), note.title.as_ref()?))).collect();
        let titled = |&Cell { head, .. }: &Cell<'a>| Some((*given.get(&(&head.id.algorithm, &head.id.params))?, head));
        let titled: Vec<(&String, &Record)> = catalog.cells.iter().filter_map(titled).collect();
        let mut methods = HashMap::new();
        for same in group::by(&titled, |&(title, head)| [title, &head.id.algorithm])? {
            let heads: Vec<&Record> = same.iter().map(|&(_, head)| head).collect();
            let about = (typeset(same[0].0), differing_params(&heads).collect::<HashSet<_>>());
            methods.extend(
                heads.iter().map(|head| ((head.id.algorithm.as_str(), head.id.params.as_str()), about.clone())),
            );
        }
        Ok(Self { catalog, settings, methods })
    }

    /// The method with the parameters that set it apart, bar those in `hidden`.
    pub fn method(&self, cell: &Cell, hidden: &[&str]) -> String {
        let id = &cell.head.id;
        match self.methods.get(&(id.algorithm.as_str(), id.params.as_str())) {
            Some((title, differing)) => {
                let telling = cell.head.params().filter(|(key, _)| differing.contains(key) && !hidden.contains(key));
                self.with_settings(title, true, telling.collect())
            }
            None => self.with_settings(&id.algorithm, false, self.catalog.telling_params(cell, hidden)),
        }
    }

    /// The method without its parameters.
    pub fn entry(&self, cell: &Cell) -> String {
        let id = &cell.head.id;
        self.methods.get(&(id.algorithm.as_str(), id.params.as_str())).map_or(&id.algorithm, |(title, _)| title).clone()
    }

    /// The dataset with its grid point, bar the axes in `hidden`.
    pub fn data(&self, cell: &Cell, hidden: &[&str]) -> String {
        let title = self.dataset_title(cell);
        let name = self.with_settings(title.as_ref().unwrap_or(&cell.head.source), title.is_some(), cell.grid(hidden));
        if cell.head.stand_in { name + " (stand-in)" } else { name }
    }

    /// The same if a title has a part in it, and else the `dataset` column of `metrics.csv`.
    pub fn data_or_label(&self, cell: &Cell) -> String {
        let shown = self.data(cell, &[]);
        if shown == cell.data(&[]) { cell.head.id.dataset.clone() } else { shown }
    }

    /// The dataset without its grid point.
    pub fn dataset(&self, cell: &Cell) -> String {
        self.source(cell) + if cell.head.stand_in { " (stand-in)" } else { "" }
    }

    /// The same, without saying whether it is a stand-in.
    pub fn source(&self, cell: &Cell) -> String {
        self.dataset_title(cell).unwrap_or_else(|| cell.head.source.clone())
    }

    fn dataset_title(&self, cell: &Cell) -> Option<String> {
        self.catalog.results.manifest.datasets.get(&cell.head.id.dataset)?.title.as_deref().map(typeset)
    }

    pub fn metric(&self, name: &str) -> String {
        typeset(&self.catalog.metric(name).title)
    }

    /// The title of an axis along this key.
    pub fn axis(&self, key: &str) -> String {
        match (self.settings.get(key), key) {
            (Some(title), _) => typeset(title),
            (None, "seen") => "Samples seen".into(),
            (None, "seconds") => self.metric(key),
            (None, "k") => "Subspace dimension K".into(),
            (None, _) => key.into(),
        }
    }

    /// `K = 5`, `α = 0.2` or `α tuned`.
    pub fn setting(&self, key: &str, value: &str) -> String {
        let name =
            self.settings.get(key).map_or_else(|| if key == "k" { "K" } else { key }.into(), |title| typeset(title));
        if value == "tuned" { format!("{name} tuned") } else { format!("{name} = {value}") }
    }

    pub fn rank(&self, cell: &Cell) -> String {
        self.setting("k", &cell.head.id.k.to_string())
    }

    /// With no title anywhere it is written as experiment files choose it: `oja alpha=0.2`.
    fn with_settings(&self, name: &str, is_title: bool, settings: Vec<(&str, &str)>) -> String {
        let in_words = is_title || settings.iter().any(|(key, _)| self.settings.contains_key(*key));
        let add = |label, (key, value)| match in_words {
            true => format!("{label}, {}", self.setting(key, value)),
            false => format!("{label} {key}={value}"),
        };
        settings.into_iter().fold(name.to_owned(), add)
    }
}

/// The sentence that says which checkpoint a trial's score is taken from, if the `where` table has a condition on `seen`.
pub fn checkpoint_note(only: &Selector, metric: &str) -> Option<String> {
    let (_, condition) = only.in_words().find(|&(key, _)| key == "seen" && metric != SECONDS)?;
    Some(format!("Scores are of the last checkpoint at which {condition}."))
}
