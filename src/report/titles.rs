//! What figures and tables call datasets, methods, settings and metrics: the user's titles, else their names.
//!
//! Titles may hold formulas, and names are always plain text. Trials are grouped by names alone.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::math::typeset;
use crate::Result;
use crate::analysis::{BenchmarkCase, Catalog, SECONDS, differing_params, group};
use crate::config::Selector;
use crate::store::Record;

pub struct Titles<'a> {
    catalog: &'a Catalog<'a>,
    settings: &'a BTreeMap<String, String>,
    /// For each titled method, by name and parameters: its title, and the parameters that differ among the variants
    /// with that title.
    methods: HashMap<(&'a str, &'a str), (String, HashSet<&'a str>)>,
}

impl<'a> Titles<'a> {
    pub fn new(catalog: &'a Catalog<'a>, settings: &'a BTreeMap<String, String>) -> Result<Self> {
        let notes = catalog.results.manifest.methods.iter();
        let given: HashMap<_, _> =
            notes.filter_map(|note| Some(((&note.algorithm, &note.params), note.title.as_ref()?))).collect();
        let titled = |&BenchmarkCase { head, .. }: &BenchmarkCase<'a>| {
            Some((*given.get(&(&head.id.algorithm, &head.id.params))?, head))
        };
        let titled: Vec<(&String, &Record)> = catalog.cases.iter().filter_map(titled).collect();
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

    /// The method's title with the parameters that distinguish it from its other variants, except those in `hidden`.
    pub fn method(&self, case: &BenchmarkCase, hidden: &[&str]) -> String {
        let id = &case.head.id;
        match self.methods.get(&(id.algorithm.as_str(), id.params.as_str())) {
            Some((title, differing)) => {
                let distinguishing =
                    case.head.params().filter(|(key, _)| differing.contains(key) && !hidden.contains(key));
                self.with_settings(title, true, distinguishing.collect())
            }
            None => self.with_settings(&id.algorithm, false, self.catalog.distinguishing_params(case, hidden)),
        }
    }

    /// The method's title without its parameters.
    pub fn bare_method(&self, case: &BenchmarkCase) -> String {
        let id = &case.head.id;
        self.methods.get(&(id.algorithm.as_str(), id.params.as_str())).map_or(&id.algorithm, |(title, _)| title).clone()
    }

    /// The dataset's title with its grid point, except the axes in `hidden`.
    pub fn dataset_with_grid(&self, case: &BenchmarkCase, hidden: &[&str]) -> String {
        let title = self.dataset_title(case);
        let name = self.with_settings(title.as_ref().unwrap_or(&case.head.source), title.is_some(), case.grid(hidden));
        if case.head.stand_in { name + " (stand-in)" } else { name }
    }

    /// [`Self::dataset_with_grid`] if the dataset or one of its settings has a title, and otherwise the `dataset` column of
    /// `metrics.csv`.
    pub fn dataset_or_label(&self, case: &BenchmarkCase) -> String {
        let shown = self.dataset_with_grid(case, &[]);
        if shown == case.dataset_label(&[]) { case.head.id.dataset.clone() } else { shown }
    }

    /// The dataset's title without its grid point, marked if it is a stand-in.
    pub fn dataset(&self, case: &BenchmarkCase) -> String {
        self.bare_dataset(case) + if case.head.stand_in { " (stand-in)" } else { "" }
    }

    /// The dataset's title alone, with no grid point and no mark for a stand-in.
    pub fn bare_dataset(&self, case: &BenchmarkCase) -> String {
        self.dataset_title(case).unwrap_or_else(|| case.head.source.clone())
    }

    fn dataset_title(&self, case: &BenchmarkCase) -> Option<String> {
        self.catalog.results.manifest.datasets.get(&case.head.id.dataset)?.title.as_deref().map(typeset)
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

    /// A setting with its value, such as `K = 5`, `α = 0.2` or `α tuned`.
    pub fn setting(&self, key: &str, value: &str) -> String {
        let name =
            self.settings.get(key).map_or_else(|| if key == "k" { "K" } else { key }.into(), |title| typeset(title));
        if value == "tuned" { format!("{name} tuned") } else { format!("{name} = {value}") }
    }

    pub fn rank(&self, case: &BenchmarkCase) -> String {
        self.setting("k", &case.head.id.k.to_string())
    }

    /// Appends settings to a name: `Oja, α = 0.2`. If neither the name nor a setting has a title, the form is that of
    /// an experiment file: `oja alpha=0.2`.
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
pub fn checkpoint_note(filter: &Selector, metric: &str) -> Option<String> {
    let (_, condition) = filter.in_words().find(|&(key, _)| key == "seen" && metric != SECONDS)?;
    Some(format!("Scores are of the last checkpoint at which {condition}."))
}
