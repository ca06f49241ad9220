//! What every writer is given: a description of the results, and then the results, a batch at a time.

use ndarray::ArrayView2;

use super::quantity::Quantity;
use crate::Result;
use crate::io::{Layout, SourceInfo};

pub struct ResultBatch<'a> {
    pub results: ArrayView2<'a, f64>,
    /// Each sample's name and labels, if the input was asked for them.
    pub labels: &'a [Vec<String>],
}

/// A callback that writes one batch.
pub type Sink<'a> = &'a mut dyn FnMut(ResultBatch) -> Result<()>;
/// Sends all batches to a sink. A writer calls it once, between its opening and its closing work.
pub type ResultFeed<'a> = &'a mut dyn FnMut(Sink) -> Result<()>;

pub enum ColumnNames<'a> {
    /// Each column is named by this prefix and its number, counted from 1.
    Numbered(&'static str),
    Named(&'a [String]),
    /// One column, named after the quantity.
    Single,
}

pub struct OutputSpec<'a> {
    pub quantity: Quantity,
    /// How many numbers one result has.
    pub width: usize,
    pub columns: ColumnNames<'a>,
    /// The titles of the label columns. Empty if labels are not to be written.
    pub label_titles: &'a [String],
    /// Whether a sample is an image, a mesh or a plain vector. An image's `max_value` is in the units of the results.
    pub layout: Layout,
    pub frame_rate: Option<f64>,
    /// The description of the input.
    pub info: &'a SourceInfo,
}

impl ResultBatch<'_> {
    /// One label of one sample, or an empty string if the sample has no such label.
    pub fn label(&self, row: usize, column: usize) -> &str {
        self.labels.get(row).and_then(|labels| labels.get(column)).map_or("", String::as_str)
    }
}

impl OutputSpec<'_> {
    pub fn column_name(&self, column: usize) -> String {
        match self.columns {
            ColumnNames::Numbered(word) => format!("{word}_{}", column + 1),
            ColumnNames::Named(names) => names[column].clone(),
            ColumnNames::Single => self.quantity.name().into(),
        }
    }

    /// A name for each column of labels. A column without a title in the input holds the row names, and is called
    /// `name`.
    pub fn label_names(&self) -> impl Iterator<Item = String> {
        self.label_titles.iter().map(|title| if title.is_empty() { "name".into() } else { title.clone() })
    }
}

/// The names, with `_2`, `_3` and so on added to those that have come before.
pub fn unique_names(names: impl Iterator<Item = String>) -> Vec<String> {
    let mut uses = std::collections::HashMap::<String, usize>::new();
    let rename = |mut name: String| {
        while let Some(count) = uses.get_mut(&name) {
            *count += 1;
            name = format!("{name}_{count}");
        }
        uses.insert(name.clone(), 1);
        name
    };
    names.map(rename).collect()
}
