//! One Parquet file, and the way to each column of its row groups: through our decoder or the library's.

use std::fs::File;
use std::io::Cursor;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use polars::prelude::PolarsResult;
use polars_parquet::parquet::read::PageMetaData;
use polars_parquet::read::{BasicDecompressor, ColumnDescriptor, PageReader, column_iter_to_arrays};

use super::column::Decoded;
use super::folder::PartFile;
use super::footer::{Footer, Leaf, RowGroup};
use super::numbers::Numbers;
use super::pages::{self, Fault, MISFIT, Unpacker};
use super::plain::Entry;
use super::schema::{Field, Holds, Origin, Schema};
use crate::error::AtPath;
use crate::io::columns::Role;
use crate::io::limits::MEGABYTE;
use crate::io::source::{bad_file, refuse};
use crate::sys::isolate::isolate;
use crate::sys::memory;
use crate::{Error, Result};

const NOT_PARQUET: &str = "it is truncated, damaged or not Parquet";

pub struct Part {
    pub path: PathBuf,
    pub file: File,
    length: u64,
    pub groups: Vec<RowGroup>,
    /// Parts that are alike share it.
    pub schema: Arc<Schema>,
    partition: Vec<(String, String)>,
}

/// The library panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> PolarsResult<T>) -> Result<T, Fault> {
    let is_lacking = |cause: &str| ["not supported", "not implemented"].iter().any(|words| cause.contains(words));
    match isolate(|| Ok(work().map_err(|cause| cause.to_string()))) {
        Ok(Ok(done)) => Ok(done),
        Ok(Err(cause)) if is_lacking(&cause) => {
            Err(Fault::Other(format!("it uses a part of Parquet that is not supported: {cause}")))
        }
        Ok(Err(cause)) => Err(Fault::Other(format!("{NOT_PARQUET}: {cause}"))),
        Err(_) => Err(Fault::Other("it is damaged: its contents don't fit their description".into())),
    }
}

fn describe(field: Option<&Field>, fault: Fault) -> String {
    let column = format!("the column `{}`", field.map_or("", |field| &field.name).escape_debug());
    match fault {
        Fault::Damaged(fault) => format!("{NOT_PARQUET}: {column} {fault}"),
        Fault::Unsupported(fault) => format!("it uses a part of Parquet that is not supported: {column} {fault}"),
        Fault::Ragged(_) => format!("{column} has lists of different lengths"),
        Fault::Other(cause) if field.is_some() => format!("{cause} ({column})"),
        Fault::Other(cause) => cause,
    }
}

impl Part {
    /// `model` is an earlier part of the same table.
    pub fn open(part: &PartFile, model: Option<&Self>) -> Result<Self> {
        let (path, file) = (part.path.clone(), File::open(&part.path).at(&part.path)?);
        let length = file.metadata().at(&path)?.len();
        let Some(Footer { groups, rowless }) = Footer::read(&file, length) else { refuse!(&path, "{NOT_PARQUET}") };
        let folders: Vec<String> = part.partition.iter().map(|(name, _)| name.clone()).collect();
        let schema = match model.filter(|model| model.schema.is_from(&rowless, &folders)) {
            Some(model) => model.schema.clone(),
            None => guarded(|| Schema::new(rowless, folders)).map_err(|fault| describe(None, fault)).at(&path)?.into(),
        };
        if let Some(name) = &schema.repeated_name {
            refuse!(&path, "two columns are called `{}`, which is not supported: rename one", name.escape_debug());
        } else if groups.iter().any(|group| group.leaves.len() != schema.leaves().len()) {
            refuse!(&path, "{NOT_PARQUET}: a row group has other columns than the schema");
        }
        Ok(Self { path, file, length, groups, schema, partition: part.partition.clone() })
    }

    pub fn error(&self, field: Option<&Field>, fault: Fault) -> Error {
        bad_file(&self.path, describe(field, fault))
    }

    pub fn rows(&self) -> usize {
        self.groups.last().map_or(0, |group| group.rows.end)
    }

    /// The column that has the name of another part's column `at`.
    pub fn twin(&self, other: &Self, at: usize) -> Option<&Field> {
        let is_alike = Arc::ptr_eq(&self.schema, &other.schema);
        if is_alike { self.schema.fields.get(at) } else { self.schema.field(&other.schema.fields[at].name) }
    }

    /// The parts of a table may order their columns differently, but must have the same ones.
    pub fn expect_columns_of(&self, model: &Self) -> Result<()> {
        for (one, other) in [(self, model), (model, self)] {
            for (at, field) in one.schema.fields.iter().enumerate() {
                // A column that is all null in a part may have no type there.
                let is_untyped = || self.schema.field(&field.name).is_some_and(Field::is_untyped);
                let agrees = other.twin(one, at).is_some_and(|twin| twin.holds == field.holds || is_untyped());
                if !agrees && matches!(field.origin, Origin::Stored(..)) && field.role != Role::Index {
                    let (name, first) = (field.name.escape_debug(), model.path.display());
                    refuse!(
                        &self.path,
                        "it differs from {first} in the column `{name}`: a folder's parts must be one table"
                    );
                }
            }
        }
        Ok(())
    }

    /// The entries that a column of numbers gives in each row.
    pub fn width(&self, field: &Field) -> Result<usize> {
        if field.holds == Holds::Number {
            return Ok(1);
        } else if let Some(width) = self.usual_width(field) {
            return Ok(width);
        }
        for (group, RowGroup { rows, .. }) in self.groups.iter().enumerate() {
            let what = format_args!("{}: row group {}", self.path.display(), group + 1);
            memory::require(self.decoded_size(group, field), what, "write it with smaller row groups")?;
            let width = self.decode(group, field).and_then(|column| guarded(|| Ok(column.width(rows.len()))));
            match width.map_err(|fault| self.error(Some(field), fault))? {
                Some(0) => break,
                Some(width) => return Ok(width),
                None => {}
            }
        }
        refuse!(&self.path, "the first list in `{}` is empty: name that column in --labels", field.name.escape_debug())
    }

    /// The mean length of the first group's lists, if the first list has it. That takes only one page to see.
    fn usual_width(&self, field: &Field) -> Option<usize> {
        let values = self.groups[0].leaves.get(field.leaves.start)?.values as usize;
        let width = Some(values / self.groups[0].rows.len()).filter(|width| (2..MEGABYTE).contains(width))?;
        let (mut numbers, _) = self.numbers(0, field, width)?;
        numbers
            .read(&self.file, &mut Unpacker::default(), &mut vec![0.0_f64; values.min(width + 1)])
            .ok()
            .map(|()| width)
    }

    /// Our own decoder, if it can read this column.
    pub fn numbers<T: Entry>(&self, group: usize, field: &Field, width: usize) -> Option<(Numbers<T>, &Leaf)> {
        let RowGroup { rows, leaves } = &self.groups[group];
        let leaf = leaves.get(field.leaves.start).filter(|leaf| leaf.bytes.end <= self.length)?;
        Some((Numbers::new(field.form?, leaf, rows.len(), width)?, leaf))
    }

    /// About the bytes that the library takes to decode a column.
    pub fn decoded_size(&self, group: usize, field: &Field) -> f64 {
        let leaves = &self.groups[group].leaves[field.leaves.clone()];
        leaves.iter().map(|leaf| 16.0 * leaf.values as f64 + leaf.uncompressed as f64).sum()
    }

    /// A column as the library decodes it, which is done once and then `kept`.
    pub fn decoded<'a>(
        &self,
        kept: &'a mut Option<Decoded>,
        group: usize,
        field: Option<&Field>,
    ) -> Result<&'a Decoded, Fault> {
        if let (None, Some(field)) = (&kept, field) {
            *kept = Some(self.decode(group, field)?);
        }
        Ok(kept.get_or_insert(Decoded::Nulls))
    }

    pub fn texts(
        &self,
        kept: &mut Option<Decoded>,
        group: usize,
        field: Option<&Field>,
        rows: Range<usize>,
    ) -> Result<Vec<String>> {
        let texts = self.decoded(kept, group, field).and_then(|column| guarded(|| Ok(column.texts(rows))));
        texts.map_err(|fault| self.error(field, fault))
    }

    fn decode(&self, group: usize, field: &Field) -> Result<Decoded, Fault> {
        let RowGroup { rows, leaves } = &self.groups[group];
        match &field.origin {
            Origin::Stored(..) if field.is_untyped() => Ok(Decoded::Nulls),
            Origin::Stored(stored, coding) => {
                let (leaves, described) = (&leaves[field.leaves.clone()], &self.schema.leaves()[field.leaves.clone()]);
                let pages = leaves.iter().zip(described).map(|(leaf, described)| self.pages(leaf, described));
                let pages = pages.collect::<Result<_, _>>()?;
                let types = described.iter().map(|leaf| &leaf.descriptor.primitive_type).collect();
                let (pieces, _) = guarded(|| column_iter_to_arrays(pages, types, stored.clone(), None))?;
                if pieces.iter().map(|piece| piece.len()).sum::<usize>() != rows.len() {
                    return Err(Fault::Damaged("has another number of rows than the file"));
                }
                Ok(Decoded::Stored(pieces, *coding))
            }
            &Origin::Partition(level) => Ok(Decoded::Constant(self.partition[level].1.clone())),
            &Origin::Range(start, step) => {
                Ok(Decoded::Counting(start.wrapping_add(step.wrapping_mul(rows.start as i64)), step))
            }
        }
    }

    fn pages(&self, leaf: &Leaf, described: &ColumnDescriptor) -> Result<BasicDecompressor, Fault> {
        let (Range { start, end }, mut bytes) = (leaf.bytes.clone(), Vec::new());
        if start == end || end > self.length {
            return Err(Fault::Damaged("lies outside it"));
        } else if !leaf.has_sound_pages(pages::read(&self.file, start, (end - start) as usize, &mut bytes)?) {
            return Err(MISFIT);
        }
        let facts = PageMetaData::new(start, leaf.values as i64, leaf.compression()?, described.descriptor.clone());
        let reader = PageReader::new_with_page_meta(Cursor::new(bytes.into()), facts, Vec::new(), usize::MAX);
        Ok(BasicDecompressor::new(reader, Vec::new()))
    }
}
