//! One named array, struct or other object in a file, as its header describes it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::dense::{DenseArray, NumberList};
use super::packing::CfPacking;
use super::sparse::LazySparse;
use crate::Result;
use crate::io::limits::product;
use crate::io::messages::shape_text;
use crate::io::source::refuse;

pub struct Variable {
    pub name: String,
    pub shape: Vec<usize>,
    pub content: VariableContent,
    /// Whether it is read only when named: a struct's field, a coordinate, or a part of something larger.
    pub auxiliary: bool,
    pub packing: Option<CfPacking>,
    /// The names along its first axis, and along its last.
    pub axis_names: [Option<NameList>; 2],
    /// The class of each sample, if the format itself gives it.
    pub classes: Option<NameList>,
    /// The other files that hold its data.
    pub files: Vec<PathBuf>,
    /// What the user should know if it is read.
    pub notes: Vec<String>,
}

pub enum VariableContent {
    Dense(DenseArray),
    Sparse(LazySparse),
    /// A list of words, which can label the samples.
    Text(TextReader),
    /// Anything but real numbers or text. The string says what, for messages.
    Other(String),
    /// Numbers that can't be read. The string says why, and continues a sentence that starts with the variable's name.
    Unreadable(String),
}

/// Reads a range of a list of texts.
pub type TextReader = Arc<dyn Fn(Range<usize>) -> Result<Vec<String>> + Send + Sync>;

/// A name for each sample, or for each entry.
#[derive(Clone)]
pub struct NameList {
    pub title: String,
    pub count: usize,
    pub read: TextReader,
}

impl NameList {
    /// The names in this range. It is an error if the file has fewer.
    pub fn slice(&self, range: Range<usize>, file: &str) -> Result<Vec<String>> {
        match (self.read)(range.clone())? {
            names if names.len() == range.len() => Ok(names),
            _ => refuse!(file, "`{}` is damaged: it has fewer entries than its header says", self.title.escape_debug()),
        }
    }
}

/// A reader of texts that are in memory already.
pub fn texts_in_memory(texts: Vec<String>) -> TextReader {
    Arc::new(move |range| Ok(texts.get(range).unwrap_or_default().to_vec()))
}

/// A reader that calls `read` for all texts when the first is asked for.
pub fn lazy_texts(read: impl Fn() -> Result<Vec<String>> + Send + Sync + 'static) -> TextReader {
    let texts = OnceLock::new();
    Arc::new(move |range| {
        let texts = texts.get_or_init(&read).as_ref().map_err(Clone::clone)?;
        Ok(texts.get(range).unwrap_or_default().to_vec())
    })
}

/// The rows of a MATLAB character matrix in UTF-16, without the blanks that pad them.
pub fn char_matrix_rows(by_column: &[u16], rows: usize) -> Vec<String> {
    let row = |row: usize| by_column[row..].iter().step_by(rows).copied().collect::<Vec<u16>>();
    (0..rows.min(by_column.len())).map(|at| String::from_utf16_lossy(&row(at)).trim_end().to_owned()).collect()
}

/// The numbers of a list as texts.
pub fn number_texts(list: NumberList, packing: Option<CfPacking>) -> TextReader {
    Arc::new(move |range: Range<usize>| {
        let texts = list.texts(range.clone())?;
        let Some(packing) = &packing else { return Ok(texts) };
        let stored = list.read(range)?;
        let mut values = stored.clone();
        packing.unpack(&mut values);
        let text =
            |((text, stored), value): ((String, f64), f64)| if value == stored { text } else { value.to_string() };
        Ok(texts.into_iter().zip(stored).zip(values).map(text).collect())
    })
}

impl Variable {
    pub fn new(name: impl Into<String>, shape: Vec<usize>, content: VariableContent) -> Self {
        let (files, notes) = (Vec::new(), Vec::new());
        Self {
            name: name.into(),
            shape,
            content,
            auxiliary: false,
            packing: None,
            axis_names: [None, None],
            classes: None,
            files,
            notes,
        }
    }

    /// A sparse matrix with its rows as columns.
    pub fn transposed(self) -> Option<Self> {
        let VariableContent::Sparse(sparse) = self.content else { return None };
        let shape = self.shape.iter().rev().copied().collect();
        Some(Self { shape, content: VariableContent::Sparse(sparse.transposed()), ..self })
    }

    pub fn is_matrix(&self) -> bool {
        !matches!(self.content, VariableContent::Other(_) | VariableContent::Text(_)) && product(&self.shape) > 0
    }

    /// Whether at most one axis is longer than 1.
    pub fn is_vector(&self) -> bool {
        self.shape.iter().filter(|&&size| size > 1).count() <= 1
    }

    pub fn describe(&self) -> String {
        let holds = match &self.content {
            VariableContent::Other(what) => what.clone(),
            VariableContent::Text(_) => "text".into(),
            _ if !self.is_matrix() => "empty".into(),
            VariableContent::Dense(array) => array.dtype.to_string(),
            VariableContent::Sparse(_) => "sparse".into(),
            VariableContent::Unreadable(_) => "not readable".into(),
        };
        let name = if self.name.is_empty() { "an array".into() } else { format!("`{}`", self.name.escape_debug()) };
        match self.content {
            VariableContent::Unreadable(_) if self.shape.is_empty() => format!("{name} ({holds})"),
            _ => format!("{name} ({}, {holds})", shape_text(&self.shape)),
        }
    }
}
