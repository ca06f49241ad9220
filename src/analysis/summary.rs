//! The mean of every final metric in every cell.

use std::collections::BTreeSet;

use polars::prelude::{Column, DataFrame, PolarsResult};

use super::{Catalog, Estimate};
use crate::store::Results;
use crate::{Error, Result};

pub struct Summary<'a> {
    pub catalog: Catalog<'a>,
    /// Those that some trial has, in the experiment's order, and then `seconds`.
    pub metrics: Vec<&'a str>,
    /// For each cell of the catalog, for each metric.
    pub estimates: Vec<Vec<Option<Estimate>>>,
}

impl<'a> Summary<'a> {
    pub fn of(results: &'a Results) -> Result<Self> {
        let catalog = Catalog::new(&results.records);
        let metrics = metrics(results, &catalog);
        let estimates = estimates(&catalog, &metrics)
            .map_err(|cause| Error::invalid(format!("cannot summarise `{}`: {cause}", results.manifest.name)))?;
        Ok(Self { catalog, metrics, estimates })
    }
}

fn metrics<'a>(results: &'a Results, catalog: &Catalog<'a>) -> Vec<&'a str> {
    let finished = catalog.cells.iter().filter_map(|cell| cell.records.iter().find(|record| !record.scores.is_empty()));
    let mut measured = BTreeSet::new();
    measured.extend(finished.flat_map(|record| &record.scores).map(|score| score.metric.as_str()));
    let listed = results.manifest.config.get("metrics").and_then(|list| list.as_array());
    let mut metrics: Vec<&str> = measured.into_iter().collect();
    metrics.sort_by_key(|metric| listed.and_then(|list| list.iter().position(|name| name == metric)));
    metrics.push("seconds");
    metrics
}

#[expect(deprecated, reason = "their replacement is the lazy engine, which takes many minutes to build")]
fn estimates(catalog: &Catalog, metrics: &[&str]) -> PolarsResult<Vec<Vec<Option<Estimate>>>> {
    let mut table = vec![vec![None; metrics.len()]; catalog.cells.len()];
    // polars' cost is mostly by the group, and a wide sweep has a great many groups of one.
    let (repeated, single): (Vec<_>, Vec<_>) =
        catalog.cells.iter().zip(0u32..).partition(|(cell, _)| cell.records.len() > 1);
    let trials = || repeated.iter().flat_map(|&(cell, i)| cell.records.iter().map(move |record| (i, record)));
    for (column, metric) in metrics.iter().enumerate() {
        for &(cell, i) in &single {
            table[i as usize][column] = cell.head.last(metric).map(|mean| Estimate { mean, deviation: 0.0, count: 1 });
        }
        let (cells, values): (Vec<u32>, Vec<f64>) = trials().filter_map(|(i, r)| Some((i, r.last(metric)?))).unzip();
        if values.is_empty() {
            continue;
        }
        let frame =
            DataFrame::new_infer_height(vec![Column::new("cell".into(), cells), Column::new("value".into(), values)])?;
        let groups = frame.group_by(["cell"])?.select(["value"]);
        let (means, deviations, counts) = (groups.mean()?, groups.std(1)?, groups.count()?);
        let cells = means.column("cell")?.u32()?.iter();
        let means = means.column("value_mean")?.f64()?.iter();
        let deviations = deviations.column("value_agg_std")?.f64()?.iter();
        let counts = counts.column("value_count")?.u32()?.iter();
        for ((cell, mean), (deviation, count)) in cells.zip(means).zip(deviations.zip(counts)) {
            if let (Some(cell), Some(mean), Some(count)) = (cell, mean, count) {
                let deviation = deviation.filter(|_| count > 1).unwrap_or(0.0);
                table[cell as usize][column] = Some(Estimate { mean, deviation, count: count as usize });
            }
        }
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::fixture;
    use crate::config::Selector;

    #[test]
    fn polars_agrees_with_the_statistics_behind_the_claims() {
        let results = fixture::study();
        let summary = Summary::of(&results).unwrap();
        assert_eq!(summary.metrics, ["expressed_variance", "subspace_distance", "seconds"]);
        for (cell, estimates) in summary.catalog.cells.iter().zip(&summary.estimates) {
            for (metric, found) in summary.metrics.iter().zip(estimates) {
                let (found, expected) = (found.unwrap(), cell.sample(metric, &Selector::default()).estimate().unwrap());
                assert_eq!(found.count, expected.count);
                assert!((found.mean - expected.mean).abs() + (found.deviation - expected.deviation).abs() < 1e-12);
            }
        }
    }
}
