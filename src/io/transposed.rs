//! A table whose samples are its columns, which must be read whole.

use super::format::OpenedSource;
use super::options::ReadOptions;
use super::source::{Access, Chunk, Source, SourceInfo, refuse};
use super::values::Values;
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::check_size;
use crate::sys::memory;
use crate::terms::COLUMNS;

struct TransposedTable {
    info: SourceInfo,
    /// The table's rows, a chunk at a time.
    parts: Vec<Vec<f64>>,
    table: Box<dyn Source>,
    /// The table's id of each of its rows.
    ids: Vec<usize>,
    label_text: bool,
}

/// The table that `open` gives, as it is or, with the option `columns`, transposed.
///
/// The names of its rows then name the entries of a sample, and its header names the samples.
pub fn transpose_if_asked(options: &ReadOptions, open: impl FnOnce(&ReadOptions) -> OpenedSource) -> OpenedSource {
    if !options.columns {
        return open(options);
    }
    let table = open(&ReadOptions { label_text: true, ..options.clone() })?;
    let own = table.info();
    let (mut parts, mut ids, mut names) = (Vec::new(), Vec::new(), Vec::new());
    for chunk in table.scan()? {
        let chunk = chunk?;
        let what = format!("{}: holding more than {} rows for {COLUMNS}", own.name, ids.len());
        memory::require(4.0 * chunk.values.size_in_bytes() as f64, what, "save the table with samples as rows")?;
        ids.extend(chunk.ids);
        names.extend(chunk.label_text.into_iter().filter_map(|cells| cells.into_iter().nth(own.row_names?)));
        parts.push(chunk.values.into_floats());
    }
    if ids.is_empty() {
        refuse!(&own.name, "it holds no samples");
    }
    check_size(own.dim, ids.len()).at(&own.name)?;
    let named = own.names.len() == own.dim;
    let info = SourceInfo {
        rows: own.dim,
        dim: ids.len(),
        access: Access::Indexed,
        names: if names.iter().any(String::is_empty) { Vec::new() } else { names },
        label_titles: if named { vec!["name".into()] } else { Vec::new() },
        row_names: named.then_some(0),
        ..own.clone()
    };
    Ok(Box::new(TransposedTable { info, parts, table, ids, label_text: named && options.label_text }))
}

impl Source for TransposedTable {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn fetch(&self, ids: &[usize]) -> Result<Chunk> {
        let column = |&id: &usize| self.parts.iter().flat_map(move |part| part[id..].iter().step_by(self.info.rows));
        let mut chunk = Chunk::new(ids, Values::Floats(ids.iter().flat_map(column).copied().collect()));
        if self.label_text {
            chunk.label_text = ids.iter().map(|&id| vec![self.table.info().names[id].clone()]).collect();
        }
        Ok(chunk)
    }

    fn place(&self, id: usize, entry: usize) -> String {
        self.table.place(self.ids[entry], id)
    }
}
