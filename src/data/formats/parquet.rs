//! Parquet tables, a row group at a time. A column of equally long lists counts as that many columns.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use polars::prelude::{
    ArrowDataType, DataFrame, DataType, ParallelStrategy, ParquetReader, PolarsResult, SerReader, Series,
};

use super::columns::{Classes, Column, Roles};
use crate::Result;
use crate::data::limits::{check_size, chunk_rows};
use crate::data::reading::Reading;
use crate::data::source::{About, Access, Chunk, Chunks, Source, bad_file, chunks_from, refuse};
use crate::data::values::Values;
use crate::error::AtPath;

struct Parquet {
    about: About,
    roles: Roles,
    names: Vec<String>,
    /// The entries that each data column gives.
    widths: Vec<usize>,
    /// The rows in each row group.
    groups: Vec<usize>,
}

pub fn open(path: &Path, reading: &Reading) -> Result<Box<dyn Source>> {
    let mut about = About { access: Access::Sequential, ..About::of_file(path) };
    reading.allow(&about.name, "Parquet files", &["columns", "labels"])?;
    let (schema, groups) = read(path, |mut reader| {
        let groups: Vec<usize> = reader.get_metadata()?.row_groups.iter().map(|group| group.num_rows()).collect();
        Ok((reader.schema()?, groups))
    })?;
    let names: Vec<String> = schema.iter_values().map(|field| field.name.to_string()).collect();
    let column = |(name, dtype): (&String, &ArrowDataType)| {
        let plain = dtype.inner_dtype().unwrap_or(dtype);
        let numeric = plain.is_numeric() || *plain == ArrowDataType::Boolean;
        Column { names: vec![name.clone()], numeric, index: name.starts_with("__index_level_") }
    };
    let columns: Vec<Column> = names.iter().zip(schema.iter_values().map(|field| &field.dtype)).map(column).collect();
    let roles = Roles::new(&about.name, &columns, reading)?;
    about.rows = groups.iter().fold(0, |rows, &group| group.saturating_add(rows));
    about.description = format!("Parquet{}", roles.describe());
    if about.rows == 0 {
        refuse!(path, "it holds no samples");
    }
    let mut table = Parquet { about, roles, names, widths: Vec::new(), groups };
    let first = table.frame(0, 1)?;
    table.widths =
        table.data(&first).map(|column| Ok(entries(column?)?.len())).collect::<PolarsResult<_>>().at(path)?;
    table.about.dim = table.widths.iter().sum();
    check_size(table.about.rows, table.about.dim).at(path)?;
    if table.about.dim == 0 {
        refuse!(path, "its first row holds no numbers");
    }
    Ok(Box::new(table))
}

/// Runs `work` on a fresh reader, so that the pages it maps are freed. The library panics on some damaged files.
fn read<T>(path: &Path, work: impl FnOnce(ParquetReader<File>) -> PolarsResult<T>) -> Result<T> {
    let reader = ParquetReader::new(File::open(path).at(path)?).read_parallel(ParallelStrategy::None);
    match catch_unwind(AssertUnwindSafe(|| work(reader))) {
        Ok(result) => {
            result.map_err(|cause| bad_file(path, format!("it is truncated, damaged or not Parquet: {cause}")))
        }
        Err(_) => Err(bad_file(path, "it is damaged, or has a type of column that can't be read")),
    }
}

/// The numbers of a column, row by row, with NaN for null.
fn entries(column: &Series) -> PolarsResult<Vec<f64>> {
    if let Ok(lists) = column.list() {
        let lists = (0..lists.len()).filter_map(|row| lists.get_as_series(row));
        return Ok(lists.map(|list| entries(&list)).collect::<PolarsResult<Vec<_>>>()?.concat());
    }
    Ok(column.cast(&DataType::Float64)?.f64()?.iter().map(|entry| entry.unwrap_or(f64::NAN)).collect())
}

impl Parquet {
    fn frame(&self, first: usize, rows: usize) -> Result<DataFrame> {
        let mut wanted: Vec<usize> = self.roles.data.iter().copied().chain(self.roles.class).collect();
        wanted.sort_unstable();
        read(&self.about.files[0], |reader| {
            reader.with_projection(Some(wanted)).with_slice(Some((first, rows))).finish()
        })
    }

    fn data<'a>(&'a self, frame: &'a DataFrame) -> impl Iterator<Item = PolarsResult<&'a Series>> {
        self.roles.data.iter().map(|&at| Ok(frame.column(&self.names[at])?.as_materialized_series()))
    }

    fn chunk(&self, frame: &DataFrame, first: usize, classes: &mut Classes) -> Result<Chunk> {
        let (rows, dim, file) = (frame.height(), self.about.dim, &self.about.name);
        let (mut values, mut start) = (vec![0.0; rows * dim], 0);
        for (column, &width) in self.data(frame).zip(&self.widths) {
            let column = column.at(file)?;
            if let Ok(lists) = column.list()
                && let Some(row) = (0..rows).find(|&row| lists.get(row).is_none_or(|list| list.len() != width))
            {
                refuse!(file, "row {}: the list in `{}` doesn't have {width} numbers", first + row + 1, column.name());
            }
            for (row, part) in values.chunks_mut(dim).zip(entries(column).at(file)?.chunks(width.max(1))) {
                row[start..start + width].copy_from_slice(part);
            }
            start += width;
        }
        let mut chunk = Chunk::new(&(first..first + rows).collect::<Vec<_>>(), Values::Floats(values));
        if let Some(class) = self.roles.class {
            let column = frame.column(&self.names[class]).at(file)?;
            let label = |row| column.get(row).map(|label| classes.number(&label.str_value()));
            chunk.labels = (0..rows).map(label).collect::<PolarsResult<_>>().at(file)?;
        }
        Ok(chunk)
    }
}

impl Source for Parquet {
    fn about(&self) -> &About {
        &self.about
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let (mut groups, mut classes) = (self.groups.iter().filter(|&&rows| rows > 0), Classes::default());
        let (mut rest, mut first, most) = (DataFrame::empty(), 0, chunk_rows(self.about.row_bytes()));
        Ok(chunks_from(move || {
            if rest.height() == 0 {
                let Some(&rows) = groups.next() else { return Ok(None) };
                rest = self.frame(first, rows)?;
            }
            let chunk = self.chunk(&rest.slice(0, most), first, &mut classes)?;
            (rest, first) = (rest.slice(chunk.ids.len() as i64, rest.height()), first + chunk.ids.len());
            Ok(Some(chunk))
        }))
    }

    fn place(&self, id: usize, entry: usize) -> String {
        let mut columns =
            self.roles.data.iter().zip(&self.widths).flat_map(|(at, &width)| std::iter::repeat_n(at, width));
        format!("{}: row {}, {}", self.about.name, id + 1, columns.nth(entry).map_or("", |&at| &self.roles.titles[at]))
    }
}
