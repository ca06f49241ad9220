//! The numbers that a template can ask for. It is an error if one is missing or ambiguous, or if any of its trials did
//! not finish.

use serde::Serialize;
use serde_json::{Map, Value};

use crate::analysis::{BenchmarkCase, MeanEstimate, MetricInfo, SECONDS, StatusCounts, same_case};
use crate::config::{MethodSelector, Selector};
use crate::error::{bail, unknown};
use crate::store::{Record, Results};
use crate::{Error, Result};

/// One metric, on the trials of one experiment that meet some conditions.
pub struct Query<'a> {
    results: &'a Results,
    metric: &'a str,
    filter: Selector,
    cases: Vec<BenchmarkCase<'a>>,
}

#[derive(Serialize)]
pub struct CurvePoint {
    seen: usize,
    mean: f64,
}

#[derive(Serialize)]
pub struct Ranked {
    algorithm: String,
    params: String,
    mean: f64,
}

impl<'a> Query<'a> {
    pub fn new(results: &'a Results, metric: &'a str, conditions: Map<String, Value>) -> Result<Self> {
        let groups = results.records.chunk_by(|a, b| same_case(&a.id, &b.id));
        let mut cases: Vec<BenchmarkCase> =
            groups.map(|records| BenchmarkCase { head: &records[0], records: records.iter().collect() }).collect();
        for key in conditions.keys() {
            if key == "seen" && metric == SECONDS {
                bail!("`seconds` is the time of the whole trial: drop `seen`");
            } else if key != "seen" && cases.iter().all(|case| case.get(key).is_none()) {
                let settings = cases.iter().flat_map(|case| case.head.settings.keys()).map(String::as_str);
                let keys: std::collections::BTreeSet<&str> =
                    settings.chain(["dataset", "algorithm", "k", "seen"]).collect();
                bail!("{}", unknown("key", key, keys));
            }
        }
        let filter: Selector = serde_json::from_value(conditions.into()).map_err(Error::invalid)?;
        cases.retain(|case| filter.matches(|key| case.get(key)));
        Ok(Self { results, metric, filter, cases })
    }

    pub fn mean(&self, method: &str) -> Result<f64> {
        self.mean_of(one(self.of(method)?)?)
    }

    /// The method's mean for each dataset, K and variant.
    pub fn means(&self, method: &str) -> Result<Vec<f64>> {
        self.of(method)?.into_iter().map(|case| self.mean_of(case)).collect()
    }

    /// The method's value in each trial.
    pub fn values(&self, method: &str) -> Result<Vec<f64>> {
        let each = self.of(method)?.into_iter().map(|case| self.values_of(case));
        Ok(each.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The method's mean divided by the rival's, for each dataset, K and variant of the method.
    pub fn ratios(&self, method: &str, rival: &str) -> Result<Vec<f64>> {
        let rivals = self.of(rival)?;
        let ratio = |ours: &BenchmarkCase| {
            let beside: Vec<&BenchmarkCase> =
                rivals.iter().copied().filter(|theirs| place(theirs) == place(ours)).collect();
            if beside.is_empty() {
                bail!("`{rival}` has no trials on {}: narrow the conditions", place(ours));
            }
            Ok(self.mean_of(ours)? / self.mean_of(one(beside)?)?)
        };
        self.of(method)?.into_iter().map(ratio).collect()
    }

    /// The mean at each checkpoint that all trials have.
    pub fn curve(&self, method: &str) -> Result<Vec<CurvePoint>> {
        let case = one(self.of(method)?)?;
        self.values_of(case)?;
        let at = |seen: usize| {
            let value = |record: &&Record| {
                record.scores.iter().find(|score| score.seen == seen && score.metric == self.metric).map(|s| s.value)
            };
            let values: Vec<f64> = case.records.iter().map(value).collect::<Option<_>>()?;
            Some(CurvePoint { seen, mean: MeanEstimate::of(&values)?.mean })
        };
        let scores = case.head.scores.iter().filter(|s| s.metric == self.metric && self.filter.matches_seen(s.seen));
        let points: Vec<CurvePoint> = scores.filter_map(|score| at(score.seen)).collect();
        if points.is_empty() {
            bail!("`{}` is not scored at checkpoints, so it has no curve", self.metric);
        }
        Ok(points)
    }

    /// The methods on one dataset at one K, the best first.
    pub fn ranking(&self) -> Result<Vec<Ranked>> {
        let Some(first) = self.cases.first() else { bail!("no trial meets these conditions") };
        if let Some(other) = self.cases.iter().find(|case| place(case) != place(first)) {
            bail!("a ranking is on one dataset at one K: choose between {} and {}", place(first), place(other));
        }
        let ranked = |case: &BenchmarkCase| {
            let id = &case.head.id;
            Ok(Ranked { algorithm: id.algorithm.clone(), params: id.params.clone(), mean: self.mean_of(case)? })
        };
        let mut all = self.cases.iter().map(ranked).collect::<Result<Vec<_>>>()?;
        let direction = MetricInfo::of(self.metric, self.results).direction;
        all.sort_by(|a, b| (direction * b.mean).total_cmp(&(direction * a.mean)));
        Ok(all)
    }

    fn of(&self, method: &str) -> Result<Vec<&BenchmarkCase<'a>>> {
        let pick = MethodSelector::from(method.to_owned());
        let cases: Vec<&BenchmarkCase> =
            self.cases.iter().filter(|case| pick.matches(&case.head.id.algorithm, &case.head.settings)).collect();
        if cases.is_empty() {
            bail!("{} has no trial of `{method}` that meets these conditions", self.results.manifest.name);
        }
        Ok(cases)
    }

    fn mean_of(&self, case: &BenchmarkCase) -> Result<f64> {
        let values = self.values_of(case)?;
        Ok(values.iter().sum::<f64>() / values.len() as f64)
    }

    /// Each trial's value of the metric, or else of the diagnostic or the tuned parameter that has the metric's name.
    fn values_of(&self, case: &BenchmarkCase) -> Result<Vec<f64>> {
        let counts = StatusCounts::of([case]);
        if !counts.all_ok() {
            bail!("{} finished {counts} trials, so its mean would mislead", describe(case));
        }
        let scores = case.trial_values(self.metric, &self.filter).0;
        let value = |record: &&Record| {
            let tuned = || {
                record.tuned.split(' ').find_map(|pair| pair.strip_prefix(self.metric)?.strip_prefix('=')?.parse().ok())
            };
            scores.get(&record.id.trial).or(record.diagnostics.get(self.metric)).copied().or_else(tuned)
        };
        let values = case.records.iter().map(value).collect::<Option<_>>();
        values.ok_or_else(|| Error::invalid(format!("{} has no value of `{}` here", describe(case), self.metric)))
    }
}

fn one<'c, 'a>(cases: Vec<&'c BenchmarkCase<'a>>) -> Result<&'c BenchmarkCase<'a>> {
    match cases[..] {
        [first, second, ..] => bail!("this could be {} or {}: add a condition", describe(first), describe(second)),
        _ => Ok(cases[0]),
    }
}

fn place(case: &BenchmarkCase) -> String {
    format!("{} at K = {}", case.head.id.dataset, case.head.id.k)
}

fn describe(case: &BenchmarkCase) -> String {
    let id = &case.head.id;
    format!("`{}` on {}", format!("{} {}", id.algorithm, id.params).trim_end(), place(case))
}
