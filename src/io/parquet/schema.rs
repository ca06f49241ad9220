//! The columns of a Parquet file: what each holds, and how it is decoded.
//!
//! The types come from Parquet's own schema. Arrow's and pandas' metadata only say what plain integers stand for.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use polars::prelude::PolarsResult;
use polars_arrow::datatypes::{ArrowDataType, Field as ArrowField};
use polars_parquet::parquet::read::deserialize_metadata;
use polars_parquet::parquet::schema::types::PrimitiveType;
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{ColumnDescriptor, FileMetadata, PhysicalType, PrimitiveLogicalType, infer_schema};

use super::numbers::Form;
use super::pandas::Pandas;
use super::plain::Number;
use crate::io::columns::Role;
use crate::sys::isolate::isolate;

#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Number,
    /// Lists of numbers, or lists of such lists.
    Lists,
    /// The vectors of Spark's MLlib, each dense or sparse.
    Vectors,
    /// Words, dates or times.
    Text,
    Other,
}

/// How the bytes of a number are to be understood.
#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    Plain,
    Half,
    /// An integer, with so many of its digits behind the point.
    Decimal(usize),
}

pub enum Origin {
    /// In the file, with the type to decode it as.
    Stored(ArrowField, Coding),
    /// The same in every row, from the name of the folder at this level.
    Partition(usize),
    /// The start and the step of an index.
    Range(i64, i64),
}

pub struct Field {
    pub name: String,
    pub holds: Holds,
    pub role: Role,
    pub origin: Origin,
    /// Its own among the leaves of a row group.
    pub leaves: Range<usize>,
    /// For numbers of a type that we decode ourselves.
    pub form: Option<Form>,
}

impl Field {
    pub fn is_untyped(&self) -> bool {
        matches!(&self.origin, Origin::Stored(stored, _) if matches!(stored.dtype, ArrowDataType::Null))
    }

    /// Whether f32 holds all that it can hold.
    pub fn fits_f32(&self) -> bool {
        self.form.map_or_else(|| self.is_untyped(), |form| form.number.fits_f32())
    }
}

pub struct Schema {
    pub fields: Vec<Field>,
    /// The place in `fields` of each name.
    places: HashMap<String, usize>,
    pub repeated_name: Option<String>,
    metadata: FileMetadata,
    /// What it was made from: a footer with no rows, and the names of the columns that folders give.
    source: (Vec<u8>, Vec<String>),
}

impl Schema {
    pub fn new(footer: Vec<u8>, folders: Vec<String>) -> PolarsResult<Self> {
        let metadata = deserialize_metadata(footer.clone().into())?;
        let mut names = HashSet::new();
        let mut all = metadata.schema().fields().iter().map(|field| field.name());
        let repeated_name = all.find(|name| !names.insert(*name)).map(str::to_owned);
        let fields = if repeated_name.is_some() { Vec::new() } else { fields(&metadata, &folders) };
        let places = fields.iter().enumerate().map(|(at, field)| (field.name.clone(), at)).collect();
        Ok(Self { fields, places, repeated_name, metadata, source: (footer, folders) })
    }

    pub fn is_from(&self, footer: &[u8], folders: &[String]) -> bool {
        self.source.0 == footer && self.source.1 == folders
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.places.get(name).map(|&at| &self.fields[at])
    }

    pub fn leaves(&self) -> &[ColumnDescriptor] {
        self.metadata.schema().columns()
    }
}

fn entry<'a>(metadata: &'a FileMetadata, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata().iter().flatten().find(|entry| entry.key == key)?.value.as_deref()
}

/// Whether Arrow's schema, which is slow to read, may tell of a time or of an extension type.
fn arrow_may_add(metadata: &FileMetadata) -> bool {
    let may_be_time = |leaf: &ColumnDescriptor| {
        matches!(leaf.descriptor.primitive_type.physical_type, PhysicalType::Int64 | PhysicalType::Int96)
    };
    // It is in Base64, where a word has one of three spellings, by its offset.
    let mut spellings = (0..3).map(|offset| BASE64_STANDARD.encode(&b"ARROW:extension:name"[offset..offset + 18]));
    let Some(schema) = entry(metadata, "ARROW:schema") else { return false };
    metadata.schema().columns().iter().any(may_be_time) || spellings.any(|word| schema.contains(&word))
}

fn fields(metadata: &FileMetadata, folders: &[String]) -> Vec<Field> {
    let pandas: Pandas = entry(metadata, "pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    let coded: HashSet<String> = pandas.coded().collect();
    // The library panics on some of Arrow's types, which the file can be read without.
    let arrow = arrow_may_add(metadata).then(|| isolate(|| Ok(infer_schema(metadata).ok())).ok()?).flatten();
    let all = metadata.schema().columns();
    let mut leaves: HashMap<&str, Range<usize>> = HashMap::new();
    for (at, leaf) in all.iter().enumerate() {
        leaves.entry(leaf.path_in_schema.first().map_or("", |name| name.as_str())).or_insert(at..at).end = at + 1;
    }

    let mut fields = Vec::new();
    for (name, mut stored) in parquet_to_arrow_schema(metadata.schema().fields()) {
        let name = name.to_string();
        let mut is_coded = coded.contains(&name);
        match arrow.as_ref().and_then(|arrow| arrow.get(&name)).map(|field| &field.dtype) {
            Some(time @ (ArrowDataType::Duration(_) | ArrowDataType::Timestamp(..))) => stored.dtype = time.clone(),
            Some(ArrowDataType::Extension(_)) => is_coded |= stored.dtype.is_numeric(),
            _ => {}
        }
        let leaves = leaves.get(name.as_str()).cloned().unwrap_or_default();
        let leaf = all[leaves.clone()].last().map(|leaf| &leaf.descriptor);
        let coding = leaf.map_or(Coding::Plain, |leaf| recode(&mut stored.dtype, &leaf.primitive_type));
        let holds = holds(&stored.dtype, coding);
        let role = match is_coded {
            _ if pandas.is_index(&name) || name.starts_with("__index_level_") => Role::Index,
            true => Role::Category,
            false => Role::Open,
        };
        let is_usual = matches!(holds, Holds::Number | Holds::Lists) && !matches!(coding, Coding::Decimal(_));
        let form = leaf.filter(|_| is_usual).and_then(|leaf| {
            let levels = [leaf.max_rep_level, leaf.max_def_level].map(|level| level as usize);
            Some(Form { number: Number::new(leaf.primitive_type.physical_type, &stored.dtype)?, levels })
        });
        fields.push(Field { name, holds, role, origin: Origin::Stored(stored, coding), leaves, form });
    }
    let folders =
        folders.iter().enumerate().map(|(level, name)| (name.clone(), Role::Category, Origin::Partition(level)));
    let range = pandas.range().map(|(name, start, step)| (name, Role::Index, Origin::Range(start, step)));
    for (name, role, origin) in folders.chain(range) {
        match fields.iter_mut().find(|field| field.name == name) {
            // polars keeps the column in the parts as well.
            Some(field) if role == Role::Category => field.role = role,
            Some(_) => {}
            None => fields.push(Field { name, holds: Holds::Text, role, origin, leaves: 0..0, form: None }),
        }
    }
    fields
}

/// Has decimals and half floats decoded as they are stored, which works for every width.
fn recode(dtype: &mut ArrowDataType, leaf: &PrimitiveType) -> Coding {
    match *dtype {
        ArrowDataType::LargeList(ref mut inner) => recode(&mut inner.dtype, leaf),
        ArrowDataType::FixedSizeBinary(2) if leaf.logical_type == Some(PrimitiveLogicalType::Float16) => Coding::Half,
        ArrowDataType::Decimal(_, scale) => {
            *dtype = match leaf.physical_type {
                PhysicalType::Int32 => ArrowDataType::Int32,
                PhysicalType::Int64 => ArrowDataType::Int64,
                PhysicalType::FixedLenByteArray(size) => ArrowDataType::FixedSizeBinary(size),
                _ => ArrowDataType::BinaryView,
            };
            Coding::Decimal(scale)
        }
        _ => Coding::Plain,
    }
}

fn holds(dtype: &ArrowDataType, coding: Coding) -> Holds {
    use ArrowDataType::{Boolean, Date32, Date64, Duration, LargeList, Struct, Time32, Time64, Timestamp, Utf8View};
    match dtype {
        LargeList(inner) if matches!(holds(&inner.dtype, coding), Holds::Number | Holds::Lists) => Holds::Lists,
        Struct(parts) if parts.iter().map(|part| part.name.as_str()).eq(["type", "size", "indices", "values"]) => {
            Holds::Vectors
        }
        LargeList(_) | Struct(_) => Holds::Other,
        _ if coding != Coding::Plain || dtype.is_numeric() || *dtype == Boolean => Holds::Number,
        Utf8View | Date32 | Date64 | Time32(_) | Time64(_) | Timestamp(..) | Duration(_) => Holds::Text,
        _ => Holds::Other,
    }
}
