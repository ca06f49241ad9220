//! What pandas says of a table's columns in a Parquet file's metadata.

use serde::Deserialize;

#[derive(Default, Deserialize)]
pub struct Pandas {
    #[serde(default)]
    index_columns: Vec<Index>,
    #[serde(default)]
    columns: Vec<Described>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Index {
    Stored(String),
    /// An index that counts in even steps is not stored.
    Range {
        name: Option<serde_json::Value>,
        start: i64,
        step: i64,
    },
}

#[derive(Deserialize)]
struct Described {
    name: Option<serde_json::Value>,
    field_name: Option<serde_json::Value>,
    pandas_type: Option<String>,
    numpy_type: Option<String>,
}

fn text(value: &serde_json::Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Pandas {
    pub fn is_index(&self, field: &str) -> bool {
        self.index_columns.iter().any(|index| matches!(index, Index::Stored(name) if name == field))
    }

    /// The columns whose numbers stand for something else: categories, periods or spans of time.
    pub fn coded(&self) -> impl Iterator<Item = String> {
        let is_coded = |column: &&Described| {
            let numpy = column.numpy_type.as_deref().unwrap_or_default();
            column.pandas_type.as_deref() == Some("categorical")
                || numpy.starts_with("period")
                || numpy.starts_with("timedelta")
        };
        self.columns
            .iter()
            .filter(is_coded)
            .filter_map(|column| column.field_name.as_ref().or(column.name.as_ref()))
            .map(text)
    }

    /// The name, the start and the step of an index that is not stored, unless it only counts the rows.
    pub fn range(&self) -> Option<(String, i64, i64)> {
        match &self.index_columns[..] {
            [Index::Range { name: None, start: 0, step: 1 }] => None,
            [Index::Range { name, start, step }] => Some((name.as_ref().map_or("index".into(), text), *start, *step)),
            _ => None,
        }
    }
}
