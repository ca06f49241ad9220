//! The first lines of a table, split into cells.

use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::Path;

use super::number::{Class, classify, either};
use super::rows::{BLANKS, END, Rows, is_filler};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::{MAX_DIM, MEGABYTE};
use crate::io::lines::read_line;
use crate::io::source::refuse;
use crate::sys::memory;

pub const DELIMITERS: [u8; 5] = [b'\t', b',', b';', b'|', BLANKS];

/// Up to 1,000 lines, and fewer if they are long. It is checked that there is room to look at their cells.
pub fn read(name: &str, text: &mut impl BufRead, lines_before: usize, delimiter: Option<u8>) -> Result<String> {
    let (mut head, mut lines, mut cells, mut widest) = (Vec::new(), 0, 0, 0);
    while lines < 1000 && (lines < 3 || (lines < 8 && head.len() < 16 * MEGABYTE) || head.len() < MEGABYTE / 8) {
        let (start, number) = (head.len(), lines_before + lines + 1);
        if read_line(text, &mut head, Path::new(name), number)? == 0 {
            break;
        }
        let line = &head[start..];
        let fields = |delimiter: u8| match delimiter {
            BLANKS => line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count(),
            _ => line.split(|&byte| byte == delimiter).count(),
        };
        let fields = delimiter.map_or_else(|| DELIMITERS.map(fields).into_iter().max().unwrap_or(0), fields);
        if fields > MAX_DIM {
            refuse!(name, "line {number} has {fields} fields, above the limit of {MAX_DIM} entries in a sample");
        }
        (lines, cells, widest) = (lines + 1, cells + fields, widest.max(fields));
        let bytes = 3.0 * head.len() as f64 + 64.0 * cells as f64 + 256.0 * widest as f64;
        memory::require(
            bytes,
            format_args!("{name}: line {number}, with its {fields} fields,"),
            "save the data as NPY",
        )?;
    }
    String::from_utf8(head).at(name)
}

#[derive(Clone)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    pub classes: Vec<Class>,
}

impl Row {
    pub fn class(&self, column: usize) -> Class {
        self.classes.get(column).copied().unwrap_or(Class::Blank)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn number(&self, column: usize) -> Option<f64> {
        either(self.cell(column)).filter(|number| number.is_finite())
    }

    pub fn count(&self, columns: &[usize], classes: &[Class]) -> usize {
        columns.iter().filter(|&&column| classes.contains(&self.class(column))).count()
    }

    pub fn numbers(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().zip(&self.classes).filter(|(_, class)| **class == Class::Number).map(|(cell, _)| cell)
    }

    /// Adds the empty cell that R leaves out above its row names.
    pub fn add_corner(&mut self) {
        self.cells.insert(0, String::new());
        self.classes.insert(0, Class::Blank);
    }
}

/// The rows of `head` that are neither blank nor comments, and their usual number of cells.
pub fn split(head: &str, delimiter: u8, lines_before: usize) -> (Vec<Row>, usize) {
    let head = if delimiter == BLANKS { &head.replace('\t', " ") } else { head };
    let (mut reader, mut rows) =
        (Rows::new(head.as_bytes().chain(END), delimiter, lines_before, usize::MAX), Vec::new());
    // The head may end within a quote. Any real fault shows when the table is read.
    while let Ok(Some((line, cells))) = reader.next() {
        let classes = cells.iter().map(|cell| classify(cell)).collect();
        rows.push(Row { line, classes, cells: cells.into_iter().map(str::to_owned).collect() });
    }
    let filler = |row: &Row, width| is_filler(&row.cells.iter().map(String::as_str).collect::<Vec<_>>(), width);
    let mut widths = BTreeMap::new();
    for row in rows.iter().filter(|row| row.classes.contains(&Class::Number) && !filler(row, row.cells.len())) {
        *widths.entry(row.cells.len()).or_insert(0) += 1;
    }
    let width = widths.into_iter().max_by_key(|&(_, rows)| rows).map_or(0, |(width, _)| width);
    rows.retain(|row| !filler(row, width));
    (rows, width)
}
