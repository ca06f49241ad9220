//! Cells joined into lines along `seen`, K or a setting.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::{Catalog, Cell, Sample, grouped};
use crate::config::Selector;

/// Cells that differ only in their place on the axis.
#[derive(Clone, Debug)]
pub struct Line<'a> {
    pub data: String,
    /// `None` where K is the axis.
    pub k: Option<usize>,
    pub method: String,
    /// Whether the line has no place on the axis, as `riga` has none on `alpha`.
    pub level: bool,
    pub first: Cell<'a>,
    pub cells: Vec<Cell<'a>>,
}

impl Line<'_> {
    /// `yaleb, K = 5`.
    pub fn place(&self) -> String {
        self.k.map_or_else(|| self.data.clone(), |k| format!("{}, K = {k}", self.data))
    }
}

/// The trials at one place on the axis.
#[derive(Clone, Debug)]
pub struct Stop {
    /// 0 on a level line, and the index of the category on an axis of words.
    pub x: f64,
    pub sample: Sample,
}

/// One metric along one axis. With no axis, every cell is a level line.
pub struct Sweep<'a> {
    x: Option<&'a str>,
    metric: &'a str,
    only: &'a Selector,
    /// The keys that vary along a line.
    along: Vec<&'a str>,
    /// The values of an axis that has no numbers.
    pub categories: Vec<String>,
}

impl<'a> Sweep<'a> {
    pub fn new(cells: &[Cell<'a>], x: Option<&'a str>, metric: &'a str, only: &'a Selector) -> Self {
        let along = match x {
            Some("seen") if metric == "seconds" => size_axes(cells),
            Some("seen") | None => Vec::new(),
            Some(key) => vec![key],
        };
        let values = || cells.iter().filter_map(|cell| cell.get(x?));
        let words: BTreeSet<String> = match values().any(|value| number(&value).is_some()) {
            true => BTreeSet::new(),
            false => values().map(String::from).collect(),
        };
        Self { x, metric, only, along, categories: words.into_iter().collect() }
    }

    /// The keys that the names of this cell's line leave out.
    pub fn hidden(&self, cell: &Cell) -> &[&'a str] {
        if self.is_level(cell) { &[] } else { &self.along }
    }

    pub fn lines<'c>(&self, catalog: &Catalog, cells: &[Cell<'c>]) -> Vec<Line<'c>> {
        let key = |cell: &Cell| {
            let hidden = self.hidden(cell);
            let k = (self.x != Some("k")).then_some(cell.head.id.k);
            (cell.data(hidden), k, catalog.method(cell, hidden), self.is_level(cell))
        };
        let line = |((data, k, method, level), cells): (_, Vec<Cell<'c>>)| {
            Some(Line { data, k, method, level, first: *cells.first()?, cells })
        };
        grouped(cells.iter().copied(), key).into_iter().filter_map(line).collect()
    }

    /// The places where the line has values, in ascending order.
    pub fn stops(&self, line: &Line) -> Vec<Stop> {
        let mut stops = Vec::new();
        for cell in &line.cells {
            if self.x == Some("seen") && self.metric != "seconds" {
                stops.extend(self.checkpoints(cell));
            } else {
                stops.push(Stop { x: self.position(cell).unwrap_or(0.0), sample: cell.sample(self.metric, self.only) });
            }
        }
        stops.retain(|stop| {
            !stop.sample.0.is_empty() && (self.x != Some("seen") || self.only.admits_seen(stop.x as usize))
        });
        stops.sort_by(|a, b| a.x.total_cmp(&b.x));
        stops
    }

    /// `k=5`.
    pub fn name(&self, stop: &Stop) -> String {
        let value = self.categories.get(stop.x as usize).cloned().unwrap_or_else(|| stop.x.to_string());
        format!("{}={value}", self.x.unwrap_or_default())
    }

    fn checkpoints(&self, cell: &Cell) -> impl Iterator<Item = Stop> + use<> {
        let mut by_seen: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
        for record in cell.records {
            for score in record.scores.iter().filter(|score| score.metric == self.metric) {
                by_seen.entry(score.seen).or_default().push((record.id.trial, score.value));
            }
        }
        by_seen.into_iter().map(|(seen, values)| Stop { x: seen as f64, sample: Sample(values.into_iter().collect()) })
    }

    fn is_level(&self, cell: &Cell) -> bool {
        self.x != Some("seen") && self.position(cell).is_none()
    }

    fn position(&self, cell: &Cell) -> Option<f64> {
        if self.x? == "seen" {
            return cell.seen().map(|seen| seen as f64);
        }
        let value = cell.get(self.x?)?;
        number(&value)
            .or_else(|| self.categories.binary_search_by(|word| word.as_str().cmp(&value)).ok().map(|i| i as f64))
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|x: &f64| x.is_finite())
}

/// The grid axes that fix a dataset's size: each of their values goes with a size of its own.
fn size_axes<'a>(cells: &[Cell<'a>]) -> Vec<&'a str> {
    let mut sizes: HashMap<(&str, &str), HashSet<(&str, usize)>> = HashMap::new();
    for (cell, seen) in cells.iter().filter_map(|cell| Some((cell, cell.seen()?))) {
        for (key, value) in cell.grid() {
            sizes.entry((&cell.head.source, key)).or_default().insert((value, seen));
        }
    }
    let one_to_one = |pairs: &HashSet<(&str, usize)>| {
        let (values, sizes): (HashSet<&str>, HashSet<usize>) = pairs.iter().copied().unzip();
        pairs.len() > 1 && values.len() == pairs.len() && sizes.len() == pairs.len()
    };
    sizes.into_iter().filter(|(_, pairs)| one_to_one(pairs)).map(|((_, key), _)| key).collect()
}
