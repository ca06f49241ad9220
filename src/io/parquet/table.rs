//! One or more Parquet files as a table: which columns are data, and how many entries they give.

use std::path::Path;
use std::sync::Arc;

use super::column::ColumnCursor;
use super::folder::PartFile;
use super::part::ParquetPart;
use super::schema::{ColumnKind, SchemaColumn};
use crate::Result;
use crate::error::AtPath;
use crate::io::classes::ClassEncoder;
use crate::io::columns::{ColumnRole, ColumnRoles, ColumnSummary};
use crate::io::limits::check_size;
use crate::io::options::ReadOptions;
use crate::io::source::{Access, SourceInfo, refuse};
use crate::sys::memory;
use crate::terms::LABELS;

pub struct ParquetTable {
    pub info: SourceInfo,
    /// The parts that have rows, each with the id of its first row.
    pub parts: Vec<(PartFile, usize)>,
    /// The first of `parts`. Its columns are the table's, and `roles`, `labels` and `class` are indices into them.
    pub first_part: Arc<ParquetPart>,
    pub roles: ColumnRoles,
    /// The number of entries that each data column gives to a row.
    pub widths: Vec<usize>,
    /// The label columns that are read, and the one of them that gives the classes.
    pub labels: Vec<usize>,
    pub class: Option<usize>,
    /// Whether chunks carry the text of the labels.
    pub label_text: bool,
    pub classes: ClassEncoder,
}

impl ParquetTable {
    pub fn new(path: &Path, files: Vec<PartFile>, options: &ReadOptions) -> Result<Self> {
        let mut info = SourceInfo { access: Access::Sequential, ..SourceInfo::of_file(path) };
        info.files = files.iter().map(|file| file.path.clone()).collect();
        let (mut parts, mut first_part, mut fits_f32) = (Vec::new(), None::<Arc<ParquetPart>>, Vec::new());
        for file in files {
            let part = Arc::new(ParquetPart::open(&file, first_part.as_deref())?);
            // Writers leave empty parts, whose columns may have no types.
            if part.rows() > 0 {
                let first_part = first_part.get_or_insert_with(|| part.clone());
                part.expect_columns_of(first_part)?;
                fits_f32.resize(first_part.schema.columns.len(), true);
                for (at, fits_f32) in fits_f32.iter_mut().enumerate() {
                    *fits_f32 &= part.matching_column(first_part, at).is_none_or(|column| column.fits_f32);
                }
                parts.push((file, info.rows));
                info.rows = info.rows.saturating_add(part.rows());
            }
        }
        let Some(first_part) = first_part else { refuse!(path, "it holds no samples") };
        let summary = |&SchemaColumn { ref name, kind, role, .. }: &SchemaColumn| ColumnSummary {
            names: vec![name.clone()],
            numeric: kind.is_numeric(),
            role: if kind == ColumnKind::Other && role == ColumnRole::Undeclared { ColumnRole::Unusable } else { role },
        };
        let columns = &first_part.schema.columns;
        let roles = ColumnRoles::new(&info.name, &columns.iter().map(summary).collect::<Vec<_>>(), options)?;
        roles.fill_info(&mut info);
        let widths = roles.data.iter().map(|&at| width(&first_part, &columns[at])).collect::<Result<Vec<usize>>>()?;
        info.dim = widths.iter().fold(0, |sum, width| sum.saturating_add(*width));
        info.fits_f32 = roles.data.iter().all(|&at| fits_f32[at]);
        check_size(info.rows, info.dim).at(path)?;
        let what = format!("{}: reading a sample of {} entries", info.name, info.dim);
        memory::require(32.0 * info.dim as f64, what, "use a machine with more")?;
        let count = if info.files.len() > 1 { format!(" in {} parts", info.files.len()) } else { String::new() };
        info.description = format!("Parquet{count}{}", roles.describe());
        let label_text = options.label_text && !roles.labels.is_empty();
        let class = roles.class.filter(|_| !options.no_classes);
        let labels = if label_text { roles.labels.clone() } else { class.into_iter().collect() };
        Ok(Self { info, parts, first_part, roles, widths, labels, class, label_text, classes: ClassEncoder::default() })
    }

    pub fn open_part(&self, index: usize) -> Result<Arc<ParquetPart>> {
        if index == 0 {
            Ok(self.first_part.clone())
        } else {
            ParquetPart::open(&self.parts[index].0, Some(&self.first_part)).map(Arc::new)
        }
    }
}

/// The number of entries that a numeric column gives to each row.
fn width(part: &ParquetPart, column: &SchemaColumn) -> Result<usize> {
    if column.kind == ColumnKind::Number {
        return Ok(1);
    }
    match ColumnCursor::first_width(part, column).map_err(|error| part.error(Some(column), error))? {
        Some(width @ 1..) => Ok(width),
        _ => {
            let name = column.name.escape_debug();
            refuse!(&part.path, "the first list in `{name}` is empty: name that column in {LABELS}")
        }
    }
}
