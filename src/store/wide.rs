//! `metrics_wide`: a row for each checkpoint of each trial, with a column for every setting and every metric.

use std::collections::BTreeSet;

use polars::prelude::{Column, DataFrame, IdxCa, PolarsResult};

use super::record::{Record, Score};
use super::tables::{count, escape_formula, text};

const FIXED_COLUMNS: [&str; 7] = ["dataset", "stand_in", "algorithm", "tuned", "k", "trial", "seen"];

/// Builds the table. With `escape`, text that a spreadsheet would run as a formula is escaped.
pub fn table(records: &[Record], escape: bool) -> PolarsResult<DataFrame> {
    let mut rows: Vec<(u32, &[Score])> = Vec::new();
    for (record, i) in records.iter().zip(0..) {
        rows.extend(record.scores.chunk_by(|a, b| a.seen == b.seen).map(|scores| (i, scores)));
    }
    let metrics: BTreeSet<&str> =
        rows.iter().flat_map(|(_, scores)| *scores).map(|score| score.metric.as_str()).collect();
    let of_data: BTreeSet<&str> = records.iter().flat_map(Record::grid).map(|(key, _)| key).collect();
    let of_methods: BTreeSet<&str> = records.iter().flat_map(Record::params).map(|(key, _)| key).collect();
    // A name that would head two columns gets its owner as a prefix, as in `dataset.rank`.
    let name = |owner: &str, key: &str| {
        let uses =
            [FIXED_COLUMNS.contains(&key), of_data.contains(key), of_methods.contains(key), metrics.contains(key)];
        let name = if uses.iter().filter(|&&used| used).count() > 1 { format!("{owner}.{key}") } else { key.into() };
        if escape { escape_formula(&name).into_owned() } else { name }
    };

    let mut columns = vec![
        text("dataset", records.iter().map(|record| record.source.as_str()), escape),
        Column::new("stand_in".into(), records.iter().map(|record| record.stand_in).collect::<Vec<_>>()),
    ];
    for &key in &of_data {
        let values = records.iter().map(|record| record.grid().find(|&(own, _)| own == key).map(|(_, value)| value));
        columns.push(setting(&name("dataset", key), values.collect(), escape));
    }
    columns.push(text("algorithm", records.iter().map(|record| record.id.algorithm.as_str()), escape));
    for &key in &of_methods {
        let values = records.iter().map(|record| match record.params().find(|&(own, _)| own == key)? {
            (_, "tuned") => record.tuned_value(key),
            (_, value) => Some(value),
        });
        columns.push(setting(&name("algorithm", key), values.collect(), escape));
    }
    let is_tuned = |record: &Record| record.params().any(|(_, value)| value == "tuned");
    columns.push(Column::new("tuned".into(), records.iter().map(is_tuned).collect::<Vec<_>>()));
    columns.push(count("k", records.iter().map(|record| record.id.k)));
    columns.push(count("trial", records.iter().map(|record| record.id.trial)));

    let trial_of_row = IdxCa::from_vec("trial".into(), rows.iter().map(|&(i, _)| i).collect());
    let trials = DataFrame::new(records.len(), columns)?.take(&trial_of_row)?;
    let mut scores = vec![count("seen", rows.iter().map(|(_, scores)| scores[0].seen))];
    for &metric in &metrics {
        let value = |(_, scores): &(u32, &[Score])| Some(scores.iter().find(|score| score.metric == metric)?.value);
        scores.push(Column::new(name("metric", metric).into(), rows.iter().map(value).collect::<Vec<_>>()));
    }
    trials.hstack(&scores)
}

/// A column of integers, floats or booleans if all values parse as that type, and otherwise a column of text.
fn setting(name: &str, values: Vec<Option<&str>>, escape: bool) -> Column {
    fn parsed<T: std::str::FromStr>(values: &[Option<&str>]) -> Option<Vec<Option<T>>> {
        values.iter().map(|value| value.map(str::parse).transpose().ok()).collect()
    }
    let finite = |numbers: &Vec<Option<f64>>| numbers.iter().flatten().all(|x| x.is_finite());
    if let Some(whole) = parsed::<i64>(&values) {
        Column::new(name.into(), whole)
    } else if let Some(numbers) = parsed(&values).filter(finite) {
        Column::new(name.into(), numbers)
    } else if let Some(flags) = parsed::<bool>(&values) {
        Column::new(name.into(), flags)
    } else {
        let written = |value: &str| if escape { escape_formula(value).into_owned() } else { value.to_owned() };
        Column::new(name.into(), values.into_iter().map(|value| value.map(written)).collect::<Vec<_>>())
    }
}
