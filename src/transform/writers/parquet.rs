//! Parquet, one row group at a time.

use std::fs::File;
use std::path::Path;

use polars::prelude::*;

use super::contents::{OutputSpec, ResultBatch, ResultFeed, unique_names};
use crate::Result;
use crate::error::AtPath;

/// Results wider than this are written as one column of lists, because the footer describes each column of each row
/// group and stays in memory until the end.
const MAX_COLUMNS: usize = 2048;
/// With this many rows in a group, the footer is about a hundredth of the data.
const GROUP_ROWS: usize = 8192;
const GROUP_BYTES: std::ops::RangeInclusive<usize> = 1 << 20..=32 << 20;

/// The rows of the next row group, which have not been written yet.
struct RowGroupBuffer {
    names: Vec<String>,
    width: usize,
    labels: Vec<Vec<String>>,
    /// The results, in row-major order.
    numbers: Vec<f64>,
}

pub fn write(path: &Path, contents: &OutputSpec, feed: ResultFeed) -> Result<()> {
    let width = contents.width;
    let (names, group_bytes) = match width > MAX_COLUMNS {
        true => (vec![contents.quantity.name().into()], *GROUP_BYTES.start()),
        false => ((0..width).map(|column| contents.column_name(column)).collect(), 8 * width * GROUP_ROWS),
    };
    let group_bytes = group_bytes.clamp(*GROUP_BYTES.start(), *GROUP_BYTES.end());
    let labels = vec![Vec::new(); contents.label_titles.len()];
    let mut group =
        RowGroupBuffer { names: unique_names(contents.label_names().chain(names)), width, labels, numbers: Vec::new() };
    let writer = ParquetWriter::new(File::create(path).at(path)?).with_compression(ParquetCompression::Snappy);
    let writer = writer.with_statistics(StatisticsOptions::empty()).set_parallel(false);
    let mut writer = writer.batched(group.take().at(path)?.schema()).at(path)?;
    feed(&mut |batch: ResultBatch| {
        for (row, result) in batch.results.outer_iter().enumerate() {
            group.numbers.extend(result);
            for (column, labels) in group.labels.iter_mut().enumerate() {
                labels.push(batch.label(row, column).into());
            }
            if 8 * group.numbers.len() >= group_bytes {
                writer.write_batch(&group.take().at(path)?).at(path)?;
            }
        }
        Ok(())
    })?;
    if !group.numbers.is_empty() {
        writer.write_batch(&group.take().at(path)?).at(path)?;
    }
    writer.finish().map(drop).at(path)
}

impl RowGroupBuffer {
    fn take(&mut self) -> PolarsResult<DataFrame> {
        let (label_names, names) = self.names.split_at(self.labels.len());
        let text = |(name, labels): (&String, &mut Vec<String>)| Column::new(name.into(), std::mem::take(labels));
        let mut columns: Vec<Column> = label_names.iter().zip(&mut self.labels).map(text).collect();
        let rows = self.numbers.len() / self.width;
        if self.width > MAX_COLUMNS {
            let (name, entries) = (names[0].as_str().into(), self.numbers.len());
            let mut lists = ListPrimitiveChunkedBuilder::<Float64Type>::new(name, rows, entries, DataType::Float64);
            self.numbers.chunks(self.width).for_each(|row| lists.append_slice(row));
            columns.push(lists.finish().into_column());
        } else {
            for (column, name) in names.iter().enumerate() {
                let values = self.numbers.iter().skip(column).step_by(self.width).copied().collect();
                columns.push(Float64Chunked::from_vec(name.into(), values).into_column());
            }
        }
        self.numbers.clear();
        DataFrame::new(rows, columns)
    }
}
