//! The numbers of a figure or a table, as CSV.

use super::markup;
use crate::analysis::BenchmarkCase;
use crate::store::escape_formula;
use crate::{Error, Result};

/// The fields of one row, each with the name of its column.
#[derive(Clone, Default)]
pub struct CsvRow(Vec<(&'static str, String)>);

impl CsvRow {
    pub fn text(mut self, column: &'static str, text: &str) -> Self {
        let text = markup::plain(text);
        self.0.push((column, escape_formula(&text).into_owned()));
        self
    }

    /// Adds a number at full precision. The field is empty for `None`.
    pub fn number(mut self, column: &'static str, value: impl Into<Option<f64>>) -> Self {
        let written = |x: f64| if x.fract() == 0.0 && x.abs() < 1e15 { x.to_string() } else { format!("{x:?}") };
        self.0.push((column, value.into().map(written).unwrap_or_default()));
        self
    }

    /// Adds the columns that identify this case in `metrics.csv`.
    pub fn case(self, case: &BenchmarkCase) -> Self {
        let id = &case.head.id;
        let row = self.text("dataset", &id.dataset).text("algorithm", &id.algorithm).text("params", &id.params);
        row.number("k", id.k as f64)
    }
}

/// The CSV file of these rows. Its columns are those that any row has, in order of first appearance.
pub fn write(rows: &[CsvRow]) -> Result<Vec<u8>> {
    let mut columns = Vec::new();
    for (column, _) in rows.iter().flat_map(|row| &row.0) {
        if !columns.contains(column) {
            columns.push(*column);
        }
    }
    if columns.is_empty() {
        columns.push("metric");
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&columns).map_err(Error::invalid)?;
    for CsvRow(fields) in rows {
        let field = |column: &&str| fields.iter().find(|(known, _)| known == column).map_or("", |(_, text)| text);
        writer.write_record(columns.iter().map(field)).map_err(Error::invalid)?;
    }
    writer.into_inner().map_err(Error::invalid)
}
