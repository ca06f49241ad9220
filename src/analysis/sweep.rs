//! Benchmark cases joined into lines along an x axis: `seen`, time, K or a setting.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::catalog::{BenchmarkCase, Catalog};
use super::group;
use super::metric::{SECONDS, checkpoints};
use super::statistics::TrialValues;
use crate::Result;
use crate::config::Selector;

/// The cases that differ only in their value on the x axis.
#[derive(Clone, Debug)]
pub struct SweepLine<'a> {
    pub data: String,
    /// The rank K, or `None` where K is the x axis.
    pub k: Option<usize>,
    pub method: String,
    /// Whether the line is constant because it has no value on the x axis, as `riga` has none for `alpha`.
    pub constant: bool,
    pub first: &'a BenchmarkCase<'a>,
    pub cases: Vec<&'a BenchmarkCase<'a>>,
}

impl SweepLine<'_> {
    /// The line's dataset and K, such as `yaleb, K = 5`.
    pub fn place(&self) -> String {
        self.k.map_or_else(|| self.data.clone(), |k| format!("{}, K = {k}", self.data))
    }
}

/// The trials of a line at one value of x.
#[derive(Clone, Debug)]
pub struct SweepPoint {
    /// The value of x. It is 0 on a constant line, and the index of the category on a categorical axis.
    pub x: f64,
    pub trial_values: TrialValues,
    /// The index of this point's case among the line's cases.
    pub case: usize,
    /// The checkpoint, on an axis of checkpoints.
    pub seen: Option<usize>,
}

/// One metric along one x axis. Without an axis, every case is a constant line.
pub struct Sweep<'a> {
    x: Option<&'a str>,
    metric: &'a str,
    filter: &'a Selector,
    /// The keys that vary along a line.
    along: Vec<&'a str>,
    /// The values of a categorical axis, sorted. It is empty for a numeric axis.
    pub categories: Vec<String>,
    /// 1 where more of the metric is better, and -1 where less is.
    pub direction: f64,
}

impl<'a> Sweep<'a> {
    pub fn new(
        catalog: &Catalog,
        cases: &[&BenchmarkCase<'a>],
        x: Option<&'a str>,
        metric: &'a str,
        filter: &'a Selector,
    ) -> Result<Self> {
        let along = match x {
            Some("seen") if metric == SECONDS => size_axes(cases)?,
            Some("seen" | SECONDS) | None => Vec::new(),
            Some(key) => vec![key],
        };
        let values = || cases.iter().filter_map(|case| case.get(x?));
        let words: BTreeSet<String> = match values().any(|value| number(&value).is_some()) {
            true => BTreeSet::new(),
            false => values().map(String::from).collect(),
        };
        let direction = catalog.metric(metric).direction;
        Ok(Self { x, metric, filter, along, direction, categories: words.into_iter().collect() })
    }

    /// The keys that are left out of the labels of this case's line, because they vary along it.
    pub fn hidden(&self, case: &BenchmarkCase) -> &[&'a str] {
        if self.is_constant(case) { &[] } else { &self.along }
    }

    pub fn lines<'c>(&self, catalog: &Catalog, cases: &[&'c BenchmarkCase<'c>]) -> Result<Vec<SweepLine<'c>>> {
        let line = |cases: Vec<&'c BenchmarkCase<'c>>| {
            let (first, hidden) = (cases[0], self.hidden(cases[0]));
            let k = (self.x != Some("k")).then_some(first.head.id.k);
            let (data, method) = (first.dataset_label(hidden), catalog.method_label(first, hidden));
            SweepLine { data, k, method, constant: self.is_constant(first), first, cases }
        };
        let groups = group::by(cases, |&case| {
            let alone = line(vec![case]);
            [alone.place(), alone.method, alone.constant.to_string()]
        })?;
        Ok(groups.into_iter().map(line).collect())
    }

    /// The points at which the line has values, in ascending order of x.
    pub fn points(&self, line: &SweepLine) -> Result<Vec<SweepPoint>> {
        let mut points = Vec::new();
        for (index, case) in line.cases.iter().enumerate() {
            if self.follows_checkpoints() {
                points.extend(self.checkpoints(case, index)?);
            } else {
                let (x, trial_values) =
                    (self.position(case).unwrap_or(0.0), case.trial_values(self.metric, self.filter));
                points.push(SweepPoint {
                    x,
                    trial_values,
                    case: index,
                    seen: case.seen().filter(|_| self.x == Some("seen")),
                });
            }
        }
        points.retain(|point| {
            !point.trial_values.0.is_empty() && point.seen.is_none_or(|seen| self.filter.matches_seen(seen))
        });
        points.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.seen.cmp(&b.seen)));
        Ok(points)
    }

    /// The point's position as text, such as `k=5`.
    pub fn name(&self, point: &SweepPoint) -> String {
        let value = self.categories.get(point.x as usize).cloned().unwrap_or_else(|| point.x.to_string());
        format!("{}={value}", self.x.unwrap_or_default())
    }

    /// Whether a line runs through the checkpoints of one case.
    pub fn follows_checkpoints(&self) -> bool {
        self.x.is_some() && self.along.is_empty()
    }

    fn checkpoints(&self, case: &BenchmarkCase, index: usize) -> Result<Vec<SweepPoint>> {
        let by_checkpoint = |metric| {
            let mut rows = Vec::new();
            for record in &case.records {
                rows.extend(
                    checkpoints(record, metric).into_iter().map(|(seen, value)| (seen, (record.id.trial, value))),
                );
            }
            let trial_values =
                |rows: Vec<(usize, _)>| (rows[0].0, TrialValues(rows.into_iter().map(|(_, trial)| trial).collect()));
            Ok(group::by_number(&rows, |&(seen, _)| seen)?.into_iter().map(trial_values).collect::<HashMap<_, _>>())
        };
        let times: Option<Result<_>> = (self.x == Some(SECONDS)).then(|| by_checkpoint(SECONDS));
        let times = times.transpose()?;
        let point = |(seen, trial_values)| {
            let x = match &times {
                Some(times) => times.get(&seen)?.estimate()?.mean,
                None => seen as f64,
            };
            Some(SweepPoint { x, trial_values, case: index, seen: Some(seen) })
        };
        Ok(by_checkpoint(self.metric)?.into_iter().filter_map(point).collect())
    }

    fn is_constant(&self, case: &BenchmarkCase) -> bool {
        !matches!(self.x, Some("seen" | SECONDS)) && self.position(case).is_none()
    }

    fn position(&self, case: &BenchmarkCase) -> Option<f64> {
        if self.x? == "seen" {
            return case.seen().map(|seen| seen as f64);
        }
        let value = case.get(self.x?)?;
        number(&value)
            .or_else(|| self.categories.binary_search_by(|word| word.as_str().cmp(&value)).ok().map(|i| i as f64))
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|x: &f64| x.is_finite())
}

/// The grid axes that determine a dataset's size: their values and the numbers of samples correspond one to one.
fn size_axes<'a>(cases: &[&BenchmarkCase<'a>]) -> Result<Vec<&'a str>> {
    let mut rows = Vec::new();
    for case in cases {
        let Some(size) = case.seen() else { continue };
        rows.extend(case.head.grid().map(|(key, value)| ([case.head.source.as_str(), key], (value, size))));
    }
    let mut axes = Vec::new();
    for rows in group::by(&rows, |&(axis, _)| axis)? {
        let pairs: HashSet<(&str, usize)> = rows.iter().map(|&(_, pair)| pair).collect();
        let (values, sizes): (HashSet<&str>, HashSet<usize>) = pairs.iter().copied().unzip();
        if pairs.len() > 1 && values.len() == pairs.len() && sizes.len() == pairs.len() {
            let ([_, key], _) = rows[0];
            axes.push(key);
        }
    }
    Ok(axes)
}
