//! What pandas and Arrow say about a table's columns, in the key-value metadata of a Parquet file.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::basic::Type as PhysicalType;
use parquet::file::metadata::FileMetaData;
use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_arrow::io::ipc::read::deserialize_schema;
use serde::Deserialize;

use crate::sys::isolate::isolate;

fn value_of<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}

/// The Arrow type of each column by its name. Only Arrow's schema has time zones, durations and extension types.
/// It is slow to parse, so the map is empty for a file that can have none of those.
pub fn arrow_types(metadata: &FileMetaData) -> HashMap<String, ArrowDataType> {
    let mut physical_types = metadata.schema_descr().columns().iter().map(|leaf| leaf.physical_type());
    let may_have_times = physical_types.any(|stored| matches!(stored, PhysicalType::INT64 | PhysicalType::INT96));
    // The schema is in Base64, where a word has one of three spellings, by its offset.
    let spellings = [0, 1, 2].map(|offset| BASE64_STANDARD.encode(&b"ARROW:extension:name"[offset..offset + 18]));
    let may_add = |encoded: &&str| may_have_times || spellings.iter().any(|word| encoded.contains(word));
    let parse = |encoded: &str| {
        let bytes = BASE64_STANDARD.decode(encoded).ok()?;
        // Since Arrow 0.15, a message starts with a continuation marker and its length.
        let message = if bytes.starts_with(&[0xff; 4]) { bytes.get(8..)? } else { &bytes };
        // The parser panics on some of Arrow's types, and the file can be read without them.
        isolate(|| Ok(deserialize_schema(message).ok())).ok()?
    };
    let Some((schema, ..)) = value_of(metadata, "ARROW:schema").filter(may_add).and_then(parse) else {
        return HashMap::new();
    };
    let value_type = |field: &Field| match &field.dtype {
        ArrowDataType::Dictionary(_, values, _) => (**values).clone(),
        dtype => dtype.clone(),
    };
    schema.iter_values().map(|field| (field.name.to_string(), value_type(field))).collect()
}

#[derive(Default, Deserialize)]
pub struct PandasMetadata {
    #[serde(default)]
    index_columns: Vec<PandasIndex>,
    #[serde(default)]
    columns: Vec<PandasColumn>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum PandasIndex {
    Stored(String),
    /// An index that counts in even steps is not stored.
    Range {
        name: Option<serde_json::Value>,
        start: i64,
        step: i64,
    },
}

#[derive(Deserialize)]
struct PandasColumn {
    name: Option<serde_json::Value>,
    field_name: Option<serde_json::Value>,
    pandas_type: Option<String>,
    numpy_type: Option<String>,
}

fn name_text(name: &serde_json::Value) -> String {
    name.as_str().map_or_else(|| name.to_string(), str::to_owned)
}

impl PandasMetadata {
    /// Empty for a file that pandas didn't write.
    pub fn of(metadata: &FileMetaData) -> Self {
        value_of(metadata, "pandas").and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default()
    }

    pub fn is_index(&self, column: &str) -> bool {
        self.index_columns.iter().any(|index| matches!(index, PandasIndex::Stored(name) if name == column))
    }

    /// The names of the columns whose numbers stand for something else: categories, periods or durations.
    pub fn coded_columns(&self) -> impl Iterator<Item = String> {
        let is_coded = |column: &&PandasColumn| {
            let numpy = column.numpy_type.as_deref().unwrap_or_default();
            column.pandas_type.as_deref() == Some("categorical")
                || numpy.starts_with("period")
                || numpy.starts_with("timedelta")
        };
        self.columns
            .iter()
            .filter(is_coded)
            .filter_map(|column| column.field_name.as_ref().or(column.name.as_ref()))
            .map(name_text)
    }

    /// The name, the start and the step of an index that is not stored, unless it only counts the rows.
    pub fn range_index(&self) -> Option<(String, i64, i64)> {
        match &self.index_columns[..] {
            [PandasIndex::Range { name: None, start: 0, step: 1 }] => None,
            [PandasIndex::Range { name, start, step }] => {
                Some((name.as_ref().map_or("index".into(), name_text), *start, *step))
            }
            _ => None,
        }
    }
}
