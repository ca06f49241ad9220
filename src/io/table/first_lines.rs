//! The first lines of a table, split into cells.

use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::Path;

use super::number::{CellKind, classify, parse_any_decimal};
use super::rows::{BLANKS, END_PADDING, RowSplitter, is_blank_or_comment};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::{MAX_DIM, MEGABYTE};
use crate::io::lines::read_line;
use crate::io::source::refuse;
use crate::sys::memory;

pub const DELIMITERS: [u8; 5] = [b'\t', b',', b';', b'|', BLANKS];

/// Reads up to 1,000 lines, and fewer if they are long. It refuses lines whose cells would not fit in memory.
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
pub struct SniffedRow {
    pub line: usize,
    pub cells: Vec<String>,
    pub kinds: Vec<CellKind>,
}

impl SniffedRow {
    pub fn kind(&self, column: usize) -> CellKind {
        self.kinds.get(column).copied().unwrap_or(CellKind::Blank)
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn number(&self, column: usize) -> Option<f64> {
        parse_any_decimal(self.cell(column)).filter(|number| number.is_finite())
    }

    pub fn count(&self, columns: &[usize], kinds: &[CellKind]) -> usize {
        columns.iter().filter(|&&column| kinds.contains(&self.kind(column))).count()
    }

    pub fn numbers(&self) -> impl Iterator<Item = &String> {
        self.cells.iter().zip(&self.kinds).filter(|(_, kind)| **kind == CellKind::Number).map(|(cell, _)| cell)
    }

    /// Adds the empty cell that R leaves out above its row names.
    pub fn add_corner(&mut self) {
        self.cells.insert(0, String::new());
        self.kinds.insert(0, CellKind::Blank);
    }
}

/// The rows of `first_lines` that are neither blank nor comments, and their usual number of cells.
pub fn split(head: &str, delimiter: u8, lines_before: usize) -> (Vec<SniffedRow>, usize) {
    let head = if delimiter == BLANKS { &head.replace('\t', " ") } else { head };
    let (mut reader, mut rows) =
        (RowSplitter::new(head.as_bytes().chain(END_PADDING), delimiter, lines_before, usize::MAX), Vec::new());
    // The head may end within a quote. Any real fault shows when the table is read.
    while let Ok(Some((line, cells))) = reader.next() {
        let kinds = cells.iter().map(|cell| classify(cell)).collect();
        rows.push(SniffedRow { line, kinds, cells: cells.into_iter().map(str::to_owned).collect() });
    }
    let is_skipped =
        |row: &SniffedRow, width| is_blank_or_comment(&row.cells.iter().map(String::as_str).collect::<Vec<_>>(), width);
    let mut widths = BTreeMap::new();
    for row in rows.iter().filter(|row| row.kinds.contains(&CellKind::Number) && !is_skipped(row, row.cells.len())) {
        *widths.entry(row.cells.len()).or_insert(0) += 1;
    }
    let width = widths.into_iter().max_by_key(|&(_, rows)| rows).map_or(0, |(width, _)| width);
    rows.retain(|row| !is_skipped(row, width));
    (rows, width)
}
