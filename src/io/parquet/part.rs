//! One Parquet file: its schema, and where the columns of each row group lie.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::file::metadata::{
    FooterTail, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};

use super::error::{DecodeError, NOT_PARQUET, catch_panic};
use super::folder::PartFile;
use super::leaf::LeafReader;
use super::pages::{CheckedPages, ColumnChunk, VALUE_BYTES};
use super::schema::{ColumnOrigin, PartSchema, SchemaColumn, SchemaNode};
use crate::error::AtPath;
use crate::io::columns::ColumnRole;
use crate::io::source::{bad_file, refuse};
use crate::sys::memory;
use crate::{Error, Result};

pub const SMALLER_ROW_GROUPS: &str = "write it with smaller row groups";

pub struct ParquetPart {
    pub path: PathBuf,
    file: Arc<File>,
    length: u64,
    /// The row groups that have rows.
    pub groups: Vec<RowGroup>,
    /// Parts with equal schemas share one.
    pub schema: Arc<PartSchema>,
    partition: Vec<(String, String)>,
}

pub struct RowGroup {
    /// Counted from the start of the file.
    pub rows: Range<usize>,
    /// One for each of `PartSchema::leaves`.
    pub chunks: Vec<ColumnChunk>,
}

impl ParquetPart {
    /// `first` is the first part of the same table, if that is open already.
    pub fn open(part: &PartFile, first: Option<&Self>) -> Result<Self> {
        let (path, file) = (part.path.clone(), File::open(&part.path).at(&part.path)?);
        let length = file.metadata().at(&path)?.len();
        let footer = read_footer(&path, &file, length)?;
        let Some(groups) = row_groups(&footer) else { refuse!(&path, "{NOT_PARQUET}: it states a negative size") };
        let partition_names: Vec<String> = part.partition.iter().map(|(name, _)| name.clone()).collect();
        let schema = match first.filter(|first| first.schema.describes(footer.file_metadata(), &partition_names)) {
            Some(first) => first.schema.clone(),
            None => catch_panic(|| Ok(Arc::new(PartSchema::new(footer.file_metadata(), partition_names))))
                .map_err(|error| bad_file(&path, error.describe(None)))?,
        };
        if let Some(name) = &schema.repeated_name {
            refuse!(&path, "two columns are called `{}`, which is not supported: rename one", name.escape_debug());
        } else if groups.iter().any(|group| group.chunks.len() != schema.leaves.len()) {
            refuse!(&path, "{NOT_PARQUET}: a row group has other columns than the schema");
        }
        Ok(Self { path, file: file.into(), length, groups, schema, partition: part.partition.clone() })
    }

    pub fn error(&self, column: Option<&SchemaColumn>, error: DecodeError) -> Error {
        let errno = if let DecodeError::Unreadable(cause) = &error { cause.raw_os_error() } else { None };
        Error::in_file(&self.path, error.describe(column.map(|column| column.name.as_str())), errno)
    }

    pub fn rows(&self) -> usize {
        self.groups.last().map_or(0, |group| group.rows.end)
    }

    /// The value in the name of the partition folder at this depth.
    pub fn partition_value(&self, depth: usize) -> &str {
        &self.partition[depth].1
    }

    /// This part's column with the name of column `at` of `other`.
    pub fn matching_column(&self, other: &Self, at: usize) -> Option<&SchemaColumn> {
        let is_shared = Arc::ptr_eq(&self.schema, &other.schema);
        if is_shared { self.schema.columns.get(at) } else { self.schema.column(&other.schema.columns[at].name) }
    }

    /// The parts of a table may order their columns differently, but must have the same ones.
    pub fn expect_columns_of(&self, first: &Self) -> Result<()> {
        for (one, other) in [(self, first), (first, self)] {
            for (at, column) in one.schema.columns.iter().enumerate() {
                let is_untyped = || self.schema.column(&column.name).is_some_and(|own| own.is_untyped);
                let agrees =
                    other.matching_column(one, at).is_some_and(|same| same.kind == column.kind || is_untyped());
                if !agrees && matches!(column.origin, ColumnOrigin::Stored(_)) && column.role != ColumnRole::Index {
                    let (name, first) = (column.name.escape_debug(), first.path.display());
                    refuse!(
                        &self.path,
                        "it differs from {first} in the column `{name}`: a folder's parts must be one table"
                    );
                }
            }
        }
        Ok(())
    }

    pub fn open_leaf(&self, group: usize, leaf: usize) -> Result<LeafReader, DecodeError> {
        let RowGroup { rows, chunks } = &self.groups[group];
        let (chunk, leaf) = (&chunks[leaf], &self.schema.leaves[leaf]);
        if chunk.bytes.is_empty() || chunk.bytes.end > self.length {
            return Err(DecodeError::Damaged("lies outside it"));
        }
        Ok(LeafReader::new(leaf, CheckedPages::new(self.file.clone(), leaf.descriptor.clone(), chunk)?, rows.len()))
    }

    /// The library decodes whole rows, however long their lists are. This refuses to decode `rows` rows of `node` if
    /// they would not fit in memory at the mean length of the row group's lists.
    pub fn require_memory_to_decode(&self, node: &SchemaNode, group: usize, rows: usize) -> Result<(), DecodeError> {
        let RowGroup { rows: all_rows, chunks } = &self.groups[group];
        let values: f64 = chunks[node.leaves.clone()].iter().map(|chunk| chunk.values as f64).sum();
        let bytes = VALUE_BYTES * values * rows as f64 / all_rows.len() as f64;
        memory::require(bytes, format_args!("row group {}", group + 1), SMALLER_ROW_GROUPS).map_err(DecodeError::other)
    }
}

/// A file ends in its footer, the footer's length, and the magic number.
fn read_footer(path: &Path, file: &File, length: u64) -> Result<ParquetMetaData> {
    let mut tail = [0; 8];
    let tail_start = length.checked_sub(8).filter(|&start| file.read_exact_at(&mut tail, start).is_ok());
    let size =
        FooterTail::try_new(&tail).ok().filter(|tail| !tail.is_encrypted_footer()).map(|tail| tail.metadata_length());
    let Some((start, size)) = size.and_then(|size| Some((tail_start?.checked_sub(size as u64)?, size))) else {
        refuse!(path, "{NOT_PARQUET}")
    };
    // The library's description of a column chunk is up to ten times as large as the stored one.
    memory::require(
        10.0 * size as f64,
        format_args!("{}: its footer", path.display()),
        "write it with fewer row groups",
    )?;
    let mut bytes = vec![0; size];
    file.read_exact_at(&mut bytes, start).at(path)?;
    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    catch_panic(|| Ok(ParquetMetaDataReader::decode_metadata_with_options(&bytes, Some(&options))?))
        .map_err(|error| bad_file(path, error.describe(None)))
}

/// None if the footer states a negative number.
fn row_groups(footer: &ParquetMetaData) -> Option<Vec<RowGroup>> {
    let (mut groups, mut end) = (Vec::new(), 0_usize);
    for group in footer.row_groups().iter().filter(|group| group.num_rows() != 0) {
        let start = end;
        end = end.checked_add(group.num_rows().try_into().ok()?)?;
        let chunks = group.columns().iter().map(ColumnChunk::new).collect::<Option<_>>()?;
        groups.push(RowGroup { rows: start..end, chunks });
    }
    Some(groups)
}
