//! The rows above a table's samples: which hold the names of the columns, and which are titles.

use std::collections::HashSet;

use super::head::Row;
use super::number::Class;
use super::numeric_header::{Verdict, judge};
use crate::Result;
use crate::io::source::refuse;
use crate::terms::{HEADER, SKIP_LINES};

pub struct Top {
    /// The rows that hold names.
    pub headers: Vec<usize>,
    /// The first row of data. Whatever else lies above it is a title.
    pub start: usize,
    /// The row that was guessed to be a header of numbers.
    pub guessed: Option<usize>,
    pub notes: Vec<String>,
}

/// `given` is whether the user says that there is a header.
pub fn find(file: &str, rows: &mut [Row], numeric: &[usize], width: usize, given: Option<bool>) -> Result<Top> {
    let numbers = |row: &Row| row.count(numeric, &[Class::Number, Class::Missing]);
    let is_solid = |row: &Row| row.cells.len() == width && 2 * numbers(row) > numeric.len();
    let is_wordy = |row: &Row| {
        let names = numeric.iter().filter(|&&at| !matches!(row.class(at), Class::Blank | Class::Missing));
        let names = names.filter(|&&at| !row.cell(at).starts_with('#')).count();
        row.count(numeric, &[Class::Number]) == 0
            && names > 0
            && 2 * names + 1 >= numeric.len()
            && row.cells.len() + 1 >= width
    };
    let solid = rows.iter().position(is_solid).unwrap_or(rows.len());
    let headers: Vec<usize> = (0..solid).filter(|&row| given != Some(false) && is_wordy(&rows[row])).collect();
    // A damaged row of data must be reported, and not be taken for a title.
    let after = headers.last().map_or(0, |last| last + 1);
    let is_data = |row: &Row| {
        let wide = row.cells.len() == width;
        let least = if after > 0 || row.class(0) == Class::Number || wide { 1 } else { 2 };
        let errors = wide && numeric.iter().any(|&at| row.cell(at).starts_with('#') || row.class(at) == Class::Missing);
        row.numbers().count() >= least || errors || (wide && given == Some(false))
    };
    let start = (after..rows.len()).find(|&row| is_data(&rows[row])).unwrap_or(rows.len());
    let mut top = Top { headers, start, guessed: None, notes: Vec::new() };
    match given {
        _ if start == rows.len() => {}
        Some(true) if top.headers.is_empty() => top.take_header(),
        Some(_) => {}
        None => top.guess(file, rows, numeric, width)?,
    }
    if has_row_names(&rows[top.start..], width) {
        top.headers.iter().for_each(|&header| pad(&mut rows[header], width));
    }
    let mut titles = (0..top.start).filter(|row| !top.headers.contains(row)).map(|row| &rows[row]);
    if let Some(title) = titles.find(|row| row.numbers().next().is_some()) {
        top.notes.push(format!("line {} is taken for a part of the title, not for a sample", title.line));
    }
    Ok(top)
}

impl Top {
    fn take_header(&mut self) {
        self.headers.push(self.start);
        self.start += 1;
    }

    /// Decides whether the first row that has numbers is a header.
    fn guess(&mut self, file: &str, rows: &[Row], numeric: &[usize], width: usize) -> Result<()> {
        let (mut first, body) = (rows[self.start].clone(), &rows[self.start + 1..]);
        let (line, is_short, is_second) = (first.line, first.cells.len() < width, !self.headers.is_empty());
        if has_row_names(body, width) && !is_second {
            pad(&mut first, width);
        }
        match judge(&first, body, numeric, is_second) {
            // pandas writes a row for each level of its columns, with nothing above the index.
            Verdict::Header if !is_second || first.class(0) == Class::Blank => {
                self.notes.push(match is_second {
                    true => format!("line {line} is taken for a second header: if it is a sample, give {HEADER} yes"),
                    false => {
                        format!("line {line} is taken for a header of numbers: if it is a sample, give {HEADER} no")
                    }
                });
                self.guessed = Some(self.start);
                self.take_header();
            }
            Verdict::Header => refuse!(
                file,
                "line {line} may be a second header or a sample: give {SKIP_LINES} {} {HEADER} yes for a header, or \
                 {HEADER} yes alone for a sample",
                line - 1
            ),
            // A row of another length is reported as that.
            _ if is_short => {}
            Verdict::Unclear => {
                refuse!(file, "line {line} may be a header of numbers or a sample: say which with {HEADER} yes or no")
            }
            Verdict::OddSample if is_second => {
                self.notes
                    .push(format!("line {line} is read as a sample: if it is a header too, give {SKIP_LINES} {line}"));
            }
            Verdict::OddSample => {
                self.notes.push(format!("line {line} is read as a sample: if it names the columns, give {HEADER} yes"));
            }
            Verdict::Sample => {}
        }
        Ok(())
    }
}

/// R's row names are words, or whole numbers that don't repeat.
fn has_row_names(samples: &[Row], width: usize) -> bool {
    let mut seen = HashSet::new();
    let is_name = |row: &Row| row.class(0) == Class::Text || row.cell(0).parse::<u64>().is_ok_and(|at| seen.insert(at));
    width > 2 && samples.iter().all(is_name) && samples.iter().any(|row| row.class(width - 1) != Class::Blank)
}

fn pad(header: &mut Row, width: usize) {
    if header.cells.len() + 1 == width {
        header.add_corner();
    }
}
