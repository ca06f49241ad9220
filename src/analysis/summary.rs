//! The mean of every final metric in every case.

use std::collections::BTreeSet;

use super::catalog::{BenchmarkCase, Catalog};
use super::metric::{MetricInfo, SECONDS};
use super::statistics::MeanEstimate;
use crate::Result;
use crate::config::Selector;
use crate::store::Results;

pub struct ExperimentSummary<'a> {
    pub catalog: Catalog<'a>,
    /// The metrics that some trial has, in the experiment's order, and then `seconds`.
    pub metrics: Vec<&'a str>,
    /// The title, direction and bounds of each of `metrics`.
    pub metric_info: Vec<MetricInfo>,
    /// The estimates by case of the catalog, and then by metric.
    pub estimates: Vec<Vec<Option<MeanEstimate>>>,
}

impl<'a> ExperimentSummary<'a> {
    pub fn of(results: &'a Results) -> Result<Self> {
        let catalog = Catalog::new(results)?;
        let metrics = metrics(results, &catalog);
        let all = Selector::default();
        let row =
            |case: &BenchmarkCase| metrics.iter().map(|metric| case.trial_values(metric, &all).estimate()).collect();
        let estimates = catalog.cases.iter().map(row).collect();
        let metric_info = metrics.iter().map(|metric| catalog.metric(metric)).collect();
        Ok(Self { catalog, metrics, metric_info, estimates })
    }
}

fn metrics<'a>(results: &'a Results, catalog: &Catalog<'a>) -> Vec<&'a str> {
    let finished = catalog.cases.iter().filter_map(|case| case.records.iter().find(|record| !record.scores.is_empty()));
    let mut measured = BTreeSet::new();
    measured.extend(finished.flat_map(|record| &record.scores).map(|score| score.metric.as_str()));
    let listed = results.manifest.config.get("metrics").and_then(|list| list.as_array());
    let mut metrics: Vec<&str> = measured.into_iter().collect();
    metrics.sort_by_key(|metric| listed.and_then(|list| list.iter().position(|name| name == metric)));
    metrics.push(SECONDS);
    metrics
}
