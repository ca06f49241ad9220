//! `metrics`, `metrics_wide`, `trials` and `timings`, as Parquet and CSV.

use std::borrow::Cow;
use std::fs::File;
use std::path::Path;

use polars::prelude::*;

use super::{Record, owned, wide};
use crate::Result;
use crate::error::AtPath;

/// Builds a table. If its flag is set, it escapes the text that a spreadsheet would run as a formula.
type BuildTable = fn(&[Record], bool) -> PolarsResult<DataFrame>;

const TABLES: [(&str, BuildTable); 4] =
    [("metrics", metrics), ("metrics_wide", wide::table), ("trials", trials), ("timings", timings)];

pub fn write(folder: &Path, records: &[Record]) -> Result<()> {
    let needs_escaping = records.iter().any(has_formula);
    for (name, build) in TABLES {
        let plain = build(records, false).at(folder)?;
        let mut escaped = if needs_escaping { build(records, true).at(folder)? } else { plain.clone() };
        let [csv, parquet] = ["csv", "parquet"].map(|extension| folder.join(format!("{name}.{extension}")));
        owned::replace(&csv, |draft| CsvWriter::new(File::create(draft).at(&csv)?).finish(&mut escaped).at(&csv))?;
        // Parquet is encoded in memory first, so that a full disk is a plain I/O error and not one inside the encoder.
        owned::write(&parquet, encode(plain).at(&parquet)?)?;
    }
    Ok(())
}

/// Each table's name, and the bytes of its Parquet file.
pub fn in_memory(records: &[Record]) -> PolarsResult<Vec<(&'static str, Vec<u8>)>> {
    TABLES.into_iter().map(|(name, build)| Ok((name, encode(build(records, false)?)?))).collect()
}

fn encode(mut table: DataFrame) -> PolarsResult<Vec<u8>> {
    let mut bytes = Vec::new();
    let writer = ParquetWriter::new(&mut bytes).with_compression(ParquetCompression::Snappy);
    writer.with_statistics(StatisticsOptions::empty()).finish(&mut table)?;
    Ok(bytes)
}

fn has_formula(record: &Record) -> bool {
    let own = [&record.id.dataset, &record.id.algorithm, &record.id.params, &record.message];
    let settings = record.settings.iter().flat_map(|(key, value)| [key, value]);
    let own = own.into_iter().chain(record.diagnostics.keys());
    own.chain(settings).chain(record.scores.iter().map(|score| &score.metric)).any(|text| is_formula(text))
}

fn id_columns<'a>(rows: impl Iterator<Item = &'a Record> + Clone, escape: bool) -> Vec<Column> {
    let ids = || rows.clone().map(|record| &record.id);
    vec![
        text("dataset", ids().map(|id| id.dataset.as_str()), escape),
        text("algorithm", ids().map(|id| id.algorithm.as_str()), escape),
        text("params", ids().map(|id| id.params.as_str()), escape),
        count("k", ids().map(|id| id.k)),
        count("trial", ids().map(|id| id.trial)),
    ]
}

fn metrics(records: &[Record], escape: bool) -> PolarsResult<DataFrame> {
    let scores = || records.iter().flat_map(|record| &record.scores);
    let mut columns =
        id_columns(records.iter().flat_map(|record| std::iter::repeat_n(record, record.scores.len())), escape);
    columns.extend([
        count("seen", scores().map(|score| score.seen)),
        text("metric", scores().map(|score| score.metric.as_str()), escape),
        Column::new("value".into(), scores().map(|score| score.value).collect::<Vec<_>>()),
    ]);
    DataFrame::new(scores().count(), columns)
}

fn timings(records: &[Record], escape: bool) -> PolarsResult<DataFrame> {
    let timings = || records.iter().flat_map(|record| &record.timings);
    let mut columns =
        id_columns(records.iter().flat_map(|record| std::iter::repeat_n(record, record.timings.len())), escape);
    let peaks: Vec<Option<i64>> = timings().map(|timing| timing.peak_bytes.map(|bytes| bytes as i64)).collect();
    columns.extend([
        count("seen", timings().map(|timing| timing.seen)),
        Column::new("seconds".into(), timings().map(|timing| timing.seconds).collect::<Vec<_>>()),
        Column::new("peak_bytes".into(), peaks),
    ]);
    DataFrame::new(timings().count(), columns)
}

fn trials(records: &[Record], escape: bool) -> PolarsResult<DataFrame> {
    let mut columns = id_columns(records.iter(), escape);
    let in_words = |record: &Record| {
        record.diagnostics.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
    };
    let diagnostics: Vec<String> = records.iter().map(in_words).collect();
    columns.extend([
        text("status", records.iter().map(|record| record.status.name()), escape),
        text("message", records.iter().map(|record| record.message.as_str()), escape),
        Column::new("seconds".into(), records.iter().map(|record| record.seconds).collect::<Vec<_>>()),
        text("tuned", records.iter().map(|record| record.tuned.as_str()), escape),
        count("skipped_samples", records.iter().map(|record| record.skipped_samples)),
        text("diagnostics", diagnostics.iter().map(String::as_str), escape),
    ]);
    DataFrame::new(records.len(), columns)
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// The text, with an apostrophe in front if a spreadsheet would run it as a formula.
pub fn escape_formula(text: &str) -> Cow<'_, str> {
    if is_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// A column of text. With `escape`, each cell goes through [`escape_formula`].
pub(super) fn text<'a>(name: &str, cells: impl Iterator<Item = &'a str>, escape: bool) -> Column {
    match escape {
        true => Column::new(name.into(), cells.map(|cell| escape_formula(cell).into_owned()).collect::<Vec<_>>()),
        false => Column::new(name.into(), cells.collect::<Vec<_>>()),
    }
}

pub(super) fn count(name: &str, cells: impl Iterator<Item = usize>) -> Column {
    Column::new(name.into(), cells.map(|cell| cell as i64).collect::<Vec<_>>())
}
