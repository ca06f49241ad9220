//! Something in a file of named arrays, as its header describes it.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::dense::{Array, List};
use super::packing::Packing;
use super::sparse::Sparse;
use crate::Result;
use crate::io::limits::product;
use crate::io::messages::shape_text;
use crate::io::source::refuse;

pub struct Variable {
    pub name: String,
    pub shape: Vec<usize>,
    pub content: Content,
    /// Whether it is read only when named: a struct's field, a coordinate, or a part of something larger.
    pub auxiliary: bool,
    pub packing: Option<Packing>,
    /// The names along its first axis, and along its last.
    pub axis_names: [Option<Names>; 2],
    /// The class of each sample, if the format itself gives it.
    pub classes: Option<Names>,
    /// The other files that hold its data.
    pub files: Vec<PathBuf>,
    /// What the user should know if it is read.
    pub notes: Vec<String>,
}

pub enum Content {
    Dense(Array),
    Sparse(Sparse),
    /// A list of words, which can label the samples.
    Text(Texts),
    /// No real numbers, but this.
    Other(String),
    /// Numbers that can't be had, for this reason.
    Unreadable(String),
}

/// Reads some of a list of texts.
pub type Texts = Arc<dyn Fn(Range<usize>) -> Result<Vec<String>> + Send + Sync>;

/// A name for each sample, or for each entry.
#[derive(Clone)]
pub struct Names {
    pub title: String,
    pub count: usize,
    pub read: Texts,
}

impl Names {
    /// The names in this range, all of them.
    pub fn slice(&self, range: Range<usize>, file: &str) -> Result<Vec<String>> {
        match (self.read)(range.clone())? {
            names if names.len() == range.len() => Ok(names),
            _ => refuse!(file, "`{}` is damaged: it has fewer entries than its header says", self.title.escape_debug()),
        }
    }
}

/// Texts that are in memory.
pub fn held_texts(texts: Vec<String>) -> Texts {
    Arc::new(move |range| Ok(texts.get(range).unwrap_or_default().to_vec()))
}

/// Texts that are read whole, when the first is asked for.
pub fn lazy_texts(read: impl Fn() -> Result<Vec<String>> + Send + Sync + 'static) -> Texts {
    let texts = OnceLock::new();
    Arc::new(move |range| {
        let texts = texts.get_or_init(&read).as_ref().map_err(Clone::clone)?;
        Ok(texts.get(range).unwrap_or_default().to_vec())
    })
}

/// The rows of one of MATLAB's matrices of UTF-16 letters, without the blanks that pad them.
pub fn rows_of_letters(by_column: &[u16], rows: usize) -> Vec<String> {
    let row = |row: usize| by_column[row..].iter().step_by(rows).copied().collect::<Vec<u16>>();
    (0..rows.min(by_column.len())).map(|at| String::from_utf16_lossy(&row(at)).trim_end().to_owned()).collect()
}

/// The numbers of a list as texts.
pub fn number_texts(list: List, packing: Option<Packing>) -> Texts {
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
    pub fn new(name: impl Into<String>, shape: Vec<usize>, content: Content) -> Self {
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
        let Content::Sparse(sparse) = self.content else { return None };
        let shape = self.shape.iter().rev().copied().collect();
        Some(Self { shape, content: Content::Sparse(sparse.transposed()), ..self })
    }

    pub fn is_matrix(&self) -> bool {
        !matches!(self.content, Content::Other(_) | Content::Text(_)) && product(&self.shape) > 0
    }

    /// Whether at most one axis is longer than 1.
    pub fn is_vector(&self) -> bool {
        self.shape.iter().filter(|&&size| size > 1).count() <= 1
    }

    pub fn describe(&self) -> String {
        let holds = match &self.content {
            Content::Other(what) => what.clone(),
            Content::Text(_) => "text".into(),
            _ if !self.is_matrix() => "empty".into(),
            Content::Dense(array) => array.cell.to_string(),
            Content::Sparse(_) => "sparse".into(),
            Content::Unreadable(_) => "not readable".into(),
        };
        let name = if self.name.is_empty() { "an array".into() } else { format!("`{}`", self.name.escape_debug()) };
        match self.content {
            Content::Unreadable(_) if self.shape.is_empty() => format!("{name} ({holds})"),
            _ => format!("{name} ({}, {holds})", shape_text(&self.shape)),
        }
    }
}
