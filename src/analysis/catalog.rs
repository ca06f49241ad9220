//! Trials grouped into benchmark cases, and the names that distinguish the cases.

use std::borrow::Cow;
use std::collections::HashSet;

use super::group;
use super::metric::{MetricInfo, PEAK_MEMORY, SECONDS, checkpoints};
use super::statistics::TrialValues;
use crate::Result;
use crate::config::{MethodSelector, Selector};
use crate::store::{Record, Results, TrialId};

/// The trials of one method with one set of parameters, on one dataset at one K.
#[derive(Clone, Debug)]
pub struct BenchmarkCase<'a> {
    /// The first of `records`. The fields that all trials of the case have in common are read from it.
    pub head: &'a Record,
    pub records: Vec<&'a Record>,
}

impl<'a> BenchmarkCase<'a> {
    /// This case's value for a key of a `where` table, if it has one.
    pub fn get(&self, key: &str) -> Option<Cow<'a, str>> {
        match key {
            "dataset" => Some(self.head.source.as_str().into()),
            "algorithm" => Some(self.head.id.algorithm.as_str().into()),
            "k" => Some(self.head.id.k.to_string().into()),
            _ => self.head.settings.get(key).map(|value| value.as_str().into()),
        }
    }

    /// The dataset's name with its grid point, except the axes in `hidden`.
    pub fn dataset_label(&self, hidden: &[&str]) -> String {
        let name = labelled(&self.head.source, self.grid(hidden));
        if self.head.stand_in { name + " (stand-in)" } else { name }
    }

    /// The dataset's grid point, except the axes in `hidden`. If the method has a parameter of the same name, `hidden`
    /// refers to that parameter, and the dataset's axis is kept.
    pub fn grid(&self, hidden: &[&str]) -> Vec<(&'a str, &'a str)> {
        let is_hidden = |key| hidden.contains(&key) && self.head.params().all(|(param, _)| param != key);
        self.head.grid().filter(|&(key, _)| !is_hidden(key)).collect()
    }

    /// Each trial's value of the metric, at the last checkpoint that `filter` matches.
    pub fn trial_values(&self, metric: &str, filter: &Selector) -> TrialValues {
        let value = |record: &Record| match metric {
            SECONDS => record.last(metric),
            PEAK_MEMORY => {
                checkpoints(record, metric).into_iter().rfind(|&(seen, _)| filter.matches_seen(seen)).map(|at| at.1)
            }
            _ => record.scores.iter().rfind(|s| s.metric == metric && filter.matches_seen(s.seen)).map(|s| s.value),
        };
        TrialValues(self.records.iter().filter_map(|record| Some((record.id.trial, value(record)?))).collect())
    }

    /// The number of training samples, if a trial finished.
    pub fn seen(&self) -> Option<usize> {
        self.records.iter().find_map(|record| record.scores.last()).map(|score| score.seen)
    }
}

pub fn same_case(a: &TrialId, b: &TrialId) -> bool {
    (a.k, &a.params, &a.algorithm, &a.dataset) == (b.k, &b.params, &b.algorithm, &b.dataset)
}

fn labelled(name: &str, settings: Vec<(&str, &str)>) -> String {
    settings.into_iter().fold(name.to_owned(), |label, (key, value)| label + " " + key + "=" + value)
}

/// Every case of an experiment, sorted by dataset, K and method, with settings in numeric order.
pub struct Catalog<'a> {
    pub results: &'a Results,
    pub cases: Vec<BenchmarkCase<'a>>,
    /// The pairs of an algorithm's name and a parameter that differs among its cases.
    varying: HashSet<(&'a str, &'a str)>,
}

impl<'a> Catalog<'a> {
    pub fn new(results: &'a Results) -> Result<Self> {
        let records: Vec<&Record> = results.records.iter().collect();
        let groups = group::by(&records, |Record { id, .. }| {
            [id.dataset.clone(), id.algorithm.clone(), id.params.clone(), id.k.to_string()]
        })?;
        let mut cases: Vec<BenchmarkCase> =
            groups.into_iter().map(|records| BenchmarkCase { head: records[0], records }).collect();
        cases.sort_by_cached_key(|&BenchmarkCase { head, .. }| {
            (&head.source, sort_key(head.grid()), head.id.k, &head.id.algorithm, sort_key(head.params()))
        });

        let heads: Vec<&Record> = cases.iter().map(|case| case.head).collect();
        let mut varying = HashSet::new();
        for variants in group::by(&heads, |&head| [&head.id.algorithm])? {
            varying.extend(differing_params(&variants).map(|key| (variants[0].id.algorithm.as_str(), key)));
        }
        Ok(Self { results, cases, varying })
    }

    pub fn metric(&self, name: &str) -> MetricInfo {
        MetricInfo::of(name, self.results)
    }

    /// The cases that `filter` and `methods` match, in the order of `methods`. An empty `methods` matches every method.
    pub fn select(&self, filter: &Selector, methods: &[MethodSelector]) -> Vec<&BenchmarkCase<'a>> {
        let position = |BenchmarkCase { head, .. }: &BenchmarkCase| match methods {
            [] => Some(0),
            _ => methods.iter().position(|method| method.matches(&head.id.algorithm, &head.settings)),
        };
        let admitted = self.cases.iter().filter(|case| filter.matches(|key| case.get(key)));
        let mut chosen: Vec<_> = admitted.filter_map(|case| Some((position(case)?, case))).collect();
        chosen.sort_by_key(|&(position, _)| position);
        chosen.into_iter().map(|(_, case)| case).collect()
    }

    /// The cases of [`Self::select`], with the methods in the order of the experiment file if `methods` is empty.
    pub fn by_method(&self, filter: &Selector, methods: &[MethodSelector]) -> Vec<&BenchmarkCase<'a>> {
        let mut cases = self.select(filter, methods);
        if methods.is_empty() {
            cases.sort_by_cached_key(|case| self.entry_number("algorithm", &case.head.id.algorithm));
        }
        cases
    }

    /// The cases of [`Self::select`], sorted by dataset in the order of the experiment file, then by grid point and K,
    /// and then by method.
    pub fn by_dataset(&self, filter: &Selector, methods: &[MethodSelector]) -> Vec<&BenchmarkCase<'a>> {
        let mut cases = self.by_method(filter, methods);
        cases.sort_by_cached_key(|&&BenchmarkCase { head, .. }| {
            (self.entry_number("dataset", &head.source), &head.source, sort_key(head.grid()), head.id.k)
        });
        cases
    }

    fn entry_number(&self, key: &str, name: &str) -> Option<usize> {
        let entries = self.results.manifest.config[key].as_array()?;
        entries.iter().position(|entry| entry.get("name").unwrap_or(&entry["kind"]) == name)
    }

    /// The method's name with the parameters that distinguish it from its other variants, except those in `hidden`. A
    /// tuned parameter is always shown.
    pub fn method_label(&self, case: &BenchmarkCase, hidden: &[&str]) -> String {
        labelled(&case.head.id.algorithm, self.distinguishing_params(case, hidden))
    }

    /// The parameters that [`Self::method_label`] shows.
    pub fn distinguishing_params<'c>(&self, case: &BenchmarkCase<'c>, hidden: &[&str]) -> Vec<(&'c str, &'c str)> {
        let algorithm = case.head.id.algorithm.as_str();
        let distinguishing =
            |&(key, value): &(&str, &str)| value == "tuned" || self.varying.contains(&(algorithm, key));
        case.head.params().filter(distinguishing).filter(|(key, _)| !hidden.contains(key)).collect()
    }
}

/// The parameters in which some of these trials differ.
pub fn differing_params<'a>(records: &[&'a Record]) -> impl Iterator<Item = &'a str> + use<'a> {
    let mut keys = HashSet::new();
    for pair in records.windows(2).filter(|pair| pair[0].id.params != pair[1].id.params) {
        let [a, b] = [pair[0], pair[1]].map(|record| record.params().collect::<HashSet<_>>());
        keys.extend(a.symmetric_difference(&b).map(|&(key, _)| key));
    }
    keys.into_iter()
}

/// A sort key for settings that orders numbers by value, and text after them.
fn sort_key<'a>(settings: impl Iterator<Item = (&'a str, &'a str)>) -> Vec<(&'a str, u64, &'a str)> {
    let rank = |x: f64| if x.is_sign_negative() { !x.to_bits() } else { x.to_bits() | 1 << 63 };
    settings.map(|(key, value)| (key, value.parse().map_or(u64::MAX, rank), value)).collect()
}
