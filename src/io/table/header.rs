//! The rows above a table's samples: which hold the names of the columns, and which are titles.

use std::collections::HashSet;

use super::first_lines::SniffedRow;
use super::number::CellKind;
use super::numeric_header::{HeaderVerdict, judge};
use crate::Result;
use crate::io::source::refuse;
use crate::terms::{HEADER, SKIP_LINES};

pub struct Preamble {
    /// The rows that hold names.
    pub headers: Vec<usize>,
    /// The first row of data. Whatever else lies above it is a title.
    pub start: usize,
    /// The row that was guessed to be a header of numbers.
    pub guessed: Option<usize>,
    pub notes: Vec<String>,
}

/// Finds the headers and the first sample among `rows`. `given` is the option `header`.
pub fn find(
    file: &str,
    rows: &mut [SniffedRow],
    numeric: &[usize],
    width: usize,
    given: Option<bool>,
) -> Result<Preamble> {
    let numbers = |row: &SniffedRow| row.count(numeric, &[CellKind::Number, CellKind::Missing]);
    let is_mostly_numbers = |row: &SniffedRow| row.cells.len() == width && 2 * numbers(row) > numeric.len();
    let is_mostly_names = |row: &SniffedRow| {
        let names = numeric.iter().filter(|&&at| !matches!(row.kind(at), CellKind::Blank | CellKind::Missing));
        let names = names.filter(|&&at| !row.cell(at).starts_with('#')).count();
        row.count(numeric, &[CellKind::Number]) == 0
            && names > 0
            && 2 * names + 1 >= numeric.len()
            && row.cells.len() + 1 >= width
    };
    let first_numeric = rows.iter().position(is_mostly_numbers).unwrap_or(rows.len());
    let headers: Vec<usize> =
        (0..first_numeric).filter(|&row| given != Some(false) && is_mostly_names(&rows[row])).collect();
    // A damaged row of data must be reported, and not be taken for a title.
    let after = headers.last().map_or(0, |last| last + 1);
    let is_data = |row: &SniffedRow| {
        let wide = row.cells.len() == width;
        let least = if after > 0 || row.kind(0) == CellKind::Number || wide { 1 } else { 2 };
        let errors =
            wide && numeric.iter().any(|&at| row.cell(at).starts_with('#') || row.kind(at) == CellKind::Missing);
        row.numbers().count() >= least || errors || (wide && given == Some(false))
    };
    let start = (after..rows.len()).find(|&row| is_data(&rows[row])).unwrap_or(rows.len());
    let mut preamble = Preamble { headers, start, guessed: None, notes: Vec::new() };
    match given {
        _ if start == rows.len() => {}
        Some(true) if preamble.headers.is_empty() => preamble.take_header(),
        Some(_) => {}
        None => preamble.guess(file, rows, numeric, width)?,
    }
    if has_row_names(&rows[preamble.start..], width) {
        preamble.headers.iter().for_each(|&header| pad(&mut rows[header], width));
    }
    let mut titles = (0..preamble.start).filter(|row| !preamble.headers.contains(row)).map(|row| &rows[row]);
    if let Some(title) = titles.find(|row| row.numbers().next().is_some()) {
        preamble.notes.push(format!("line {} is taken for a part of the title, not for a sample", title.line));
    }
    Ok(preamble)
}

impl Preamble {
    fn take_header(&mut self) {
        self.headers.push(self.start);
        self.start += 1;
    }

    /// Decides whether the first row that has numbers is a header.
    fn guess(&mut self, file: &str, rows: &[SniffedRow], numeric: &[usize], width: usize) -> Result<()> {
        let (mut first, body) = (rows[self.start].clone(), &rows[self.start + 1..]);
        let (line, is_short, is_second) = (first.line, first.cells.len() < width, !self.headers.is_empty());
        if has_row_names(body, width) && !is_second {
            pad(&mut first, width);
        }
        match judge(&first, body, numeric, is_second) {
            // pandas writes a row for each level of its columns, with nothing above the index.
            HeaderVerdict::Header if !is_second || first.kind(0) == CellKind::Blank => {
                self.notes.push(match is_second {
                    true => format!("line {line} is taken for a second header: if it is a sample, give {HEADER} yes"),
                    false => {
                        format!("line {line} is taken for a header of numbers: if it is a sample, give {HEADER} no")
                    }
                });
                self.guessed = Some(self.start);
                self.take_header();
            }
            HeaderVerdict::Header => refuse!(
                file,
                "line {line} may be a second header or a sample: give {SKIP_LINES} {} {HEADER} yes for a header, or \
                 {HEADER} yes alone for a sample",
                line - 1
            ),
            // A row of another length is reported as that.
            _ if is_short => {}
            HeaderVerdict::Unclear => {
                refuse!(file, "line {line} may be a header of numbers or a sample: say which with {HEADER} yes or no")
            }
            HeaderVerdict::OddSample if is_second => {
                self.notes
                    .push(format!("line {line} is read as a sample: if it is a header too, give {SKIP_LINES} {line}"));
            }
            HeaderVerdict::OddSample => {
                self.notes.push(format!("line {line} is read as a sample: if it names the columns, give {HEADER} yes"));
            }
            HeaderVerdict::Sample => {}
        }
        Ok(())
    }
}

/// Whether the first column could be R's row names, which are words, or whole numbers that don't repeat.
fn has_row_names(samples: &[SniffedRow], width: usize) -> bool {
    let mut seen = HashSet::new();
    let is_name =
        |row: &SniffedRow| row.kind(0) == CellKind::Text || row.cell(0).parse::<u64>().is_ok_and(|at| seen.insert(at));
    width > 2 && samples.iter().all(is_name) && samples.iter().any(|row| row.kind(width - 1) != CellKind::Blank)
}

fn pad(header: &mut SniffedRow, width: usize) {
    if header.cells.len() + 1 == width {
        header.add_corner();
    }
}
