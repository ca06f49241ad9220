//! One pass over the rows of a table, each of which must have the layout of the first lines.

use super::blocks::ParsingReader;
use super::number;
use super::rows::{RowSplitter, is_blank_or_comment};
use super::sniff::TableLayout;
use super::suspect_rows::SuspectRows;
use crate::Result;
use crate::error::AtPath;
use crate::io::classes::ClassEncoder;
use crate::io::limits::chunk_rows;
use crate::io::messages::excerpt;
use crate::io::source::{Chunk, SourceInfo, refuse};
use crate::io::values::Values;
use crate::terms::{DECIMAL, DELIMITER, ENCODING, HEADER, LABELS, SKIP_LINES};

pub struct TableScan<'a> {
    pub info: &'a SourceInfo,
    pub layout: &'a TableLayout,
    pub label_handling: LabelHandling<'a>,
    pub rows: RowSplitter<ParsingReader>,
    pub suspects: SuspectRows,
}

/// What becomes of the cells of the label columns.
pub struct LabelHandling<'a> {
    /// The index among the label columns of the one that gives the class, if classes are wanted.
    pub class: Option<usize>,
    pub classes: &'a ClassEncoder,
    pub as_text: bool,
}

impl LabelHandling<'_> {
    pub fn is_wanted(&self) -> bool {
        self.class.is_some() || self.as_text
    }

    fn add(&self, cells: &mut [String], chunk: &mut Chunk) {
        chunk.labels.extend(self.class.map(|at| self.classes.number(&cells[at])));
        if self.as_text {
            chunk.label_text.push(cells.iter_mut().map(std::mem::take).collect());
        }
    }
}

impl TableScan<'_> {
    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        let (name, max_rows) = (&self.info.name, chunk_rows(4 * self.info.row_bytes()));
        let (mut chunk, mut values) = (Chunk::default(), Vec::with_capacity(max_rows * self.info.dim));
        while chunk.ids.len() < max_rows {
            let line = self.rows.next_line();
            self.rows.text.wanted = max_rows - chunk.ids.len();
            if line >= self.layout.first_line
                && let Some((numbers, labels)) = self.rows.text.take_sample()
            {
                values.extend_from_slice(numbers);
                chunk.ids.push(line);
                self.label_handling.add(labels, &mut chunk);
                self.suspects.sample(name, line, std::iter::empty());
                self.rows.count_line();
            } else if !self.read_any_row(&mut chunk, &mut values)? {
                self.suspects.end(name)?;
                break;
            }
        }
        Ok((!chunk.ids.is_empty()).then_some(Chunk { values: Values::Floats(values), ..chunk }))
    }

    /// Reads the next row, whatever it is, and adds it if it is a sample. False at the end.
    fn read_any_row(&mut self, chunk: &mut Chunk, values: &mut Vec<f64>) -> Result<bool> {
        let (name, layout, width) = (&self.info.name, self.layout, self.layout.roles.names.len());
        let Some((line, cells)) = self.rows.next().at(name)? else { return Ok(false) };
        if line < layout.first_line {
            return Ok(true);
        } else if is_blank_or_comment(&cells, width) {
            if cells.len() == width && cells.iter().all(|cell| cell.is_empty()) {
                self.suspects.empty_row(line);
            }
            return Ok(true);
        } else if layout.numeric_header.as_ref().is_some_and(|header| *header == cells) {
            refuse!(name, "line {line} repeats the header: delete it, or give {HEADER} no if both are samples");
        }
        let labels = layout.roles.labels.iter().map(|&at| cells.get(at).copied().unwrap_or_default());
        self.suspects.sample(name, line, labels.clone());
        parse(name, layout, line, &cells, values)?;
        chunk.ids.push(line);
        self.label_handling.add(&mut labels.map(str::to_owned).collect::<Vec<_>>(), chunk);
        Ok(true)
    }
}

/// Appends the numbers of a row.
fn parse(name: &str, layout: &TableLayout, line: usize, cells: &[&str], values: &mut Vec<f64>) -> Result<()> {
    let TableLayout { roles, unused, decimal, .. } = layout;
    let width = roles.names.len();
    let mut spare = unused.iter().copied().chain(width..cells.len()).filter_map(|at| cells.get(at));
    if (cells.len()..width).any(|at| unused.binary_search(&at).is_err()) || spare.any(|cell| !cell.is_empty()) {
        let usual = width - unused.len();
        let own = cells.len() - unused.iter().filter(|&&at| cells.get(at) == Some(&"")).count();
        refuse!(name, "line {line} has {own} fields, but the table has {usual}{}", advice(layout, line, ""));
    }
    for &at in &roles.data {
        let Some(number) = number::parse(cells[at], *decimal) else {
            let (title, cell) = (roles.title(at), excerpt(cells[at]));
            refuse!(name, "line {line}, {title}: `{cell}` is not a number{}", advice(layout, line, cells[at]));
        };
        values.push(number);
    }
    Ok(())
}

/// How to mend a line that failed at `cell`, which is empty if the line has the wrong number of fields.
fn advice(layout: &TableLayout, line: usize, cell: &str) -> String {
    match cell {
        _ if number::parse_any_decimal(cell).is_some_and(f64::is_finite) => {
            format!(" with the decimal mark of the other cells: correct it, or give {DECIMAL} point or comma")
        }
        _ if cell.contains('\u{fffd}') => format!(": give the file's {ENCODING}"),
        _ if line == layout.first_line => format!(
            ": correct it, or give {HEADER} yes for a header, {SKIP_LINES} for a title, or {LABELS} for a label column"
        ),
        "" => format!(": correct the line, or check {DELIMITER}"),
        _ => format!(": write a plain number (NaN if it is missing), or name the column in {LABELS}"),
    }
}
