//! One pass over the rows of a table, each of which is held to the form of the first lines.

use super::doubts::Doubts;
use super::number;
use super::pieces::Pieces;
use super::rows::{Rows, is_filler};
use super::sniff::Form;
use crate::Result;
use crate::error::AtPath;
use crate::io::classes::Classes;
use crate::io::limits::chunk_rows;
use crate::io::messages::excerpt;
use crate::io::source::{Chunk, SourceInfo, refuse};
use crate::io::values::Values;
use crate::terms::{DECIMAL, DELIMITER, ENCODING, HEADER, LABELS, SKIP_LINES};

pub struct Scan<'a> {
    pub info: &'a SourceInfo,
    pub form: &'a Form,
    pub labelling: Labelling<'a>,
    pub rows: Rows<Pieces>,
    pub doubts: Doubts,
}

/// What becomes of the cells of the label columns.
pub struct Labelling<'a> {
    /// The one of them that gives the class, if that is wanted.
    pub class: Option<usize>,
    pub classes: &'a Classes,
    pub as_text: bool,
}

impl Labelling<'_> {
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

impl Scan<'_> {
    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        let (name, most) = (&self.info.name, chunk_rows(4 * self.info.row_bytes()));
        let (mut chunk, mut values) = (Chunk::default(), Vec::with_capacity(most * self.info.dim));
        while chunk.ids.len() < most {
            let line = self.rows.next_line();
            self.rows.text.wanted = most - chunk.ids.len();
            if line >= self.form.first_line
                && let Some((numbers, labels)) = self.rows.text.take_sample()
            {
                values.extend_from_slice(numbers);
                chunk.ids.push(line);
                self.labelling.add(labels, &mut chunk);
                self.doubts.sample(name, line, std::iter::empty());
                self.rows.count_line();
            } else if !self.read_any_row(&mut chunk, &mut values)? {
                self.doubts.end(name)?;
                break;
            }
        }
        Ok((!chunk.ids.is_empty()).then_some(Chunk { values: Values::Floats(values), ..chunk }))
    }

    /// Reads the next row, whatever it is, and adds it if it is a sample. False at the end.
    fn read_any_row(&mut self, chunk: &mut Chunk, values: &mut Vec<f64>) -> Result<bool> {
        let (name, form, width) = (&self.info.name, self.form, self.form.roles.names.len());
        let Some((line, cells)) = self.rows.next().at(name)? else { return Ok(false) };
        if line < form.first_line {
            return Ok(true);
        } else if is_filler(&cells, width) {
            if cells.len() == width && cells.iter().all(|cell| cell.is_empty()) {
                self.doubts.hollow(line);
            }
            return Ok(true);
        } else if form.numeric_header.as_ref().is_some_and(|header| *header == cells) {
            refuse!(name, "line {line} repeats the header: delete it, or give {HEADER} no if both are samples");
        }
        let labels = form.roles.labels.iter().map(|&at| cells.get(at).copied().unwrap_or_default());
        self.doubts.sample(name, line, labels.clone());
        parse(name, form, line, &cells, values)?;
        chunk.ids.push(line);
        self.labelling.add(&mut labels.map(str::to_owned).collect::<Vec<_>>(), chunk);
        Ok(true)
    }
}

/// Appends the numbers of a row.
fn parse(name: &str, form: &Form, line: usize, cells: &[&str], values: &mut Vec<f64>) -> Result<()> {
    let Form { roles, unused, decimal, .. } = form;
    let width = roles.names.len();
    let mut spare = unused.iter().copied().chain(width..cells.len()).filter_map(|at| cells.get(at));
    if (cells.len()..width).any(|at| unused.binary_search(&at).is_err()) || spare.any(|cell| !cell.is_empty()) {
        let usual = width - unused.len();
        let own = cells.len() - unused.iter().filter(|&&at| cells.get(at) == Some(&"")).count();
        refuse!(name, "line {line} has {own} fields, but the table has {usual}{}", advice(form, line, ""));
    }
    for &at in &roles.data {
        let Some(number) = number::parse(cells[at], *decimal) else {
            let (title, cell) = (roles.title(at), excerpt(cells[at]));
            refuse!(name, "line {line}, {title}: `{cell}` is not a number{}", advice(form, line, cells[at]));
        };
        values.push(number);
    }
    Ok(())
}

/// How to mend a line that failed at `cell`, which is empty if the line has the wrong number of fields.
fn advice(form: &Form, line: usize, cell: &str) -> String {
    match cell {
        _ if number::either(cell).is_some_and(f64::is_finite) => {
            format!(" with the decimal mark of the other cells: correct it, or give {DECIMAL} point or comma")
        }
        _ if cell.contains('\u{fffd}') => format!(": give the file's {ENCODING}"),
        _ if line == form.first_line => format!(
            ": correct it, or give {HEADER} yes for a header, {SKIP_LINES} for a title, or {LABELS} for a label column"
        ),
        "" => format!(": correct the line, or check {DELIMITER}"),
        _ => format!(": write a plain number (NaN if it is missing), or name the column in {LABELS}"),
    }
}
