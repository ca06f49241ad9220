//! Trials grouped into cells, and the names that tell the cells apart.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;
use std::hash::Hash;

use super::Sample;
use crate::config::{MethodPick, Selector};
use crate::store::{Record, Status, TrialId};

/// The trials of one method with one set of parameters, on one dataset at one K.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    /// The first of the records, for all that they share.
    pub head: &'a Record,
    pub records: &'a [Record],
}

impl<'a> Cell<'a> {
    /// The value of a key of a `where` table.
    pub fn get(&self, key: &str) -> Option<Cow<'a, str>> {
        match key {
            "dataset" => Some(self.head.source.as_str().into()),
            "algorithm" => Some(self.head.id.algorithm.as_str().into()),
            "k" => Some(self.head.id.k.to_string().into()),
            _ => self.head.settings.get(key).map(|value| value.as_str().into()),
        }
    }

    /// The parameters that the algorithm entry sets.
    pub fn params(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        self.settings(true)
    }

    /// The dataset's grid point.
    pub fn grid(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        self.settings(false)
    }

    fn settings(&self, of_method: bool) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let head = self.head;
        let is_param = |key| head.id.params.split(' ').any(|word| word.split_once('=').is_some_and(|(k, _)| k == key));
        let all = head.settings.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        all.filter(move |&(key, _)| is_param(key) == of_method)
    }

    /// The dataset's name, without the grid axes in `hidden`.
    pub fn data(&self, hidden: &[&str]) -> String {
        let name = labelled(&self.head.source, self.grid().filter(|(key, _)| !hidden.contains(key)));
        if self.head.stand_in { name + " (stand-in)" } else { name }
    }

    /// The metric at the last checkpoint that `only` admits.
    pub fn sample(&self, metric: &str, only: &Selector) -> Sample {
        let value = |record: &Record| match metric {
            "seconds" => record.last(metric),
            _ => record.scores.iter().rfind(|s| s.metric == metric && only.admits_seen(s.seen)).map(|s| s.value),
        };
        Sample(self.records.iter().filter_map(|record| Some((record.id.trial, value(record)?))).collect())
    }

    /// The number of training samples, if a trial finished.
    pub fn seen(&self) -> Option<usize> {
        self.records.iter().find_map(|record| record.scores.last()).map(|score| score.seen)
    }
}

pub fn same_cell(a: &TrialId, b: &TrialId) -> bool {
    (a.k, &a.params, &a.algorithm, &a.dataset) == (b.k, &b.params, &b.algorithm, &b.dataset)
}

fn labelled<'a>(name: &str, settings: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    settings.fold(name.to_owned(), |label, (key, value)| label + " " + key + "=" + value)
}

/// Every cell of an experiment, by dataset, K and method, with settings in numeric order.
pub struct Catalog<'a> {
    pub cells: Vec<Cell<'a>>,
    /// Each algorithm with the parameters that differ among its cells.
    varying: HashSet<(&'a str, &'a str)>,
}

impl<'a> Catalog<'a> {
    /// The records must be sorted by id.
    pub fn new(records: &'a [Record]) -> Self {
        let cell = |records: &'a [Record]| Some(Cell { head: records.first()?, records });
        let mut cells: Vec<Cell> = records.chunk_by(|a, b| same_cell(&a.id, &b.id)).filter_map(cell).collect();
        cells.sort_by_cached_key(|cell| {
            let Record { id, source, .. } = cell.head;
            (source, in_order(cell.grid()), id.k, &id.algorithm, in_order(cell.params()))
        });
        let (mut first, mut varying) = (HashMap::new(), HashSet::new());
        for cell in &cells {
            let algorithm = cell.head.id.algorithm.as_str();
            let other: &Cell = first.entry(algorithm).or_insert(cell);
            if other.head.id.params != cell.head.id.params {
                let keys = cell.params().chain(other.params()).map(|(key, _)| key);
                varying.extend(keys.filter(|key| cell.get(key) != other.get(key)).map(|key| (algorithm, key)));
            }
        }
        Self { cells, varying }
    }

    /// The cells that `only` admits, in the order of `methods`. With no methods, all of them.
    pub fn select(&self, only: &Selector, methods: &[MethodPick]) -> Vec<Cell<'a>> {
        let place = |Cell { head, .. }: &Cell| match methods {
            [] => Some(0),
            _ => methods.iter().position(|method| method.admits(&head.id.algorithm, &head.settings)),
        };
        let admitted = self.cells.iter().filter(|cell| only.admits(|key| cell.get(key)));
        let mut chosen: Vec<_> = admitted.filter_map(|cell| Some((place(cell)?, *cell))).collect();
        chosen.sort_by_key(|&(place, _)| place);
        chosen.into_iter().map(|(_, cell)| cell).collect()
    }

    /// The method's name with the parameters that set it apart, bar those in `hidden`. Tuning is always named.
    pub fn method(&self, cell: &Cell, hidden: &[&str]) -> String {
        let algorithm = cell.head.id.algorithm.as_str();
        let telling = |&(key, value): &(&str, &str)| value == "tuned" || self.varying.contains(&(algorithm, key));
        labelled(algorithm, cell.params().filter(telling).filter(|(key, _)| !hidden.contains(key)))
    }
}

/// A key that sorts numbers by value, and words after them.
fn in_order<'a>(settings: impl Iterator<Item = (&'a str, &'a str)>) -> Vec<(&'a str, u64, &'a str)> {
    let rank = |x: f64| if x.is_sign_negative() { !x.to_bits() } else { x.to_bits() | 1 << 63 };
    settings.map(|(key, value)| (key, value.parse().map_or(u64::MAX, rank), value)).collect()
}

/// The items by key, with the groups in the order in which they first appear.
pub fn grouped<T, K: Hash + Eq + Clone>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<(K, Vec<T>)> {
    let (mut places, mut groups) = (HashMap::new(), Vec::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// How many trials ended in each way.
#[derive(Clone, Debug, Default)]
pub struct Tally(BTreeMap<Status, usize>);

impl Tally {
    pub fn of<'a>(cells: impl IntoIterator<Item = &'a Cell<'a>>) -> Self {
        let mut tally = Self::default();
        for record in cells.into_iter().flat_map(|cell| cell.records) {
            *tally.0.entry(record.status).or_default() += 1;
        }
        tally
    }

    pub fn count(&self, status: Status) -> usize {
        self.0.get(&status).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    pub fn all_ok(&self) -> bool {
        self.count(Status::Ok) == self.total()
    }

    /// `1 failed, 2 diverged`.
    pub fn losses(&self) -> String {
        let lost = self.0.iter().filter(|(status, _)| **status != Status::Ok);
        lost.map(|(status, count)| format!("{count} {}", status.name())).collect::<Vec<_>>().join(", ")
    }
}

/// `20`, or `17 of 20 (1 failed, 2 diverged)`.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.all_ok() {
            true => write!(f, "{}", self.total()),
            false => write!(f, "{} of {} ({})", self.count(Status::Ok), self.total(), self.losses()),
        }
    }
}
