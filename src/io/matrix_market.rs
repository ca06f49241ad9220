//! Matrix Market files: a banner, the shape, and then either the entries with their places or whole columns.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::array::dense::{ArrayStorage, DenseArray};
use super::array::matrix;
use super::array::sparse::{CooEntries, LazySparse, SparseFormat};
use super::array::variable::{Variable, VariableContent};
use super::dtype::DType;
use super::format::{FileFormat, FileHead, OpenedSource, Opener};
use super::lines::LineReader;
use super::messages::excerpt;
use super::options::ReadOptions;
use super::source::refuse;
use super::text;
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::MAX_COMPRESSION;

pub const FORMAT: FileFormat = FileFormat { recognises, extensions: &["mtx"], open: Opener::Stream(open) };

const COMMENTS: [char; 2] = ['%', '#'];

fn recognises(head: &FileHead) -> bool {
    text::start_of(&head.bytes).lines().any(|line| banner(line).is_some())
}

/// The words after `%%MatrixMarket`, in lower case.
fn banner(line: &str) -> Option<Vec<String>> {
    let mut words = line.trim_start().strip_prefix('%')?.trim_start_matches('%').split_whitespace();
    words.next()?.eq_ignore_ascii_case("MatrixMarket").then(|| words.map(str::to_lowercase).collect())
}

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let mut variable = variable(path)?;
    let beside = |name: &str| path.with_file_name(name).is_file();
    if !options.columns && (beside("barcodes.tsv") || beside("barcodes.tsv.gz")) {
        variable.notes.push(
            "its rows are read as the samples, but 10x has a cell in each column: name the folder instead".into(),
        );
    }
    matrix::open_single(path, "Matrix Market", variable, options)
}

#[derive(Clone)]
struct MatrixMarketHeader {
    path: PathBuf,
    shape: [usize; 2],
    /// The entries that the file lists.
    count: usize,
    /// Whether each entry comes with its row and column.
    coordinate: bool,
    /// Whether entries have no values, so that each stands for a 1.
    pattern: bool,
    /// If one triangle stands for both, the factor that gives the other.
    mirror: Option<f64>,
}

pub fn variable(path: &Path) -> Result<Variable> {
    let (header, _) = MatrixMarketHeader::read(path)?;
    if header.count as u64 / MAX_COMPRESSION > path.metadata().at(path)?.len() {
        refuse!(path, "it is truncated: its header promises {} entries", header.count);
    }
    let shape = header.shape.to_vec();
    let content = if header.coordinate || header.mirror.is_some() {
        let count = header.count.saturating_mul(if header.mirror.is_some() { 2 } else { 1 });
        VariableContent::Sparse(LazySparse::new(count, move || header.entries(count)))
    } else {
        let unpack = move |out: &mut dyn io::Write| {
            let written = header.visit(|_, _, value| out.write_all(&value.to_ne_bytes()).at(std::env::temp_dir()));
            written.map_err(io::Error::other)
        };
        VariableContent::Dense(DenseArray {
            dtype: DType::F64,
            fortran_order: true,
            stored: ArrayStorage::Packed(Arc::new(unpack)),
        })
    };
    Ok(Variable::new("", shape, content))
}

impl MatrixMarketHeader {
    /// The header, and the lines after it.
    fn read(path: &Path) -> Result<(Self, LineReader)> {
        let mut lines = LineReader::open(path)?;
        let words = loop {
            if !lines.advance()? || lines.number > 1000 {
                refuse!(
                    path,
                    "it has no line `%%MatrixMarket ...` at its top: add it, or rename a plain table to .txt"
                );
            } else if let Some(words) = banner(lines.text()) {
                break words;
            }
        };
        let unsupported =
            |what: &str| lines.error(format!("Matrix Market files of the kind `{}` are not supported", excerpt(what)));
        let word = |at: usize| words.get(at).map_or("general", String::as_str);
        let (coordinate, pattern) = (word(1) == "coordinate", word(2) == "pattern");
        let mirror = match word(3) {
            _ if word(0) != "matrix" => return Err(unsupported(word(0))),
            _ if !coordinate && (word(1) != "array" || pattern) => return Err(unsupported(&words[1..].join(" "))),
            _ if !["real", "double", "integer", "unsigned-integer", "pattern"].contains(&word(2)) => {
                return Err(unsupported(word(2)));
            }
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            other => return Err(unsupported(other)),
        };
        lines.advance_to_data(&COMMENTS)?;
        let sizes: Option<Vec<usize>> = lines.text().split_whitespace().take(4).map(|word| word.parse().ok()).collect();
        let (shape, count) = match (sizes.as_deref(), coordinate, mirror) {
            (Some(&[rows, columns, ..]), _, Some(_)) if rows != columns => {
                return Err(lines.error("a symmetric matrix must be square"));
            }
            (Some(&[rows, columns, count]), true, _) => ([rows, columns], count),
            (Some(&[rows, columns]), false, None) => ([rows, columns], rows.saturating_mul(columns)),
            (Some(&[side, _]), false, Some(factor)) => {
                let longest = if factor < 0.0 { side.saturating_sub(1) } else { side };
                ([side, side], longest.saturating_mul(longest.saturating_add(1)) / 2)
            }
            (_, true, _) => return Err(lines.error("the numbers of rows, columns and entries should stand here")),
            (_, false, _) => return Err(lines.error("the numbers of rows and columns should stand here")),
        };
        Ok((Self { path: path.into(), shape, count, coordinate, pattern, mirror }, lines))
    }

    fn entries(&self, count: usize) -> Result<SparseFormat> {
        let (mut entries, mut triangles) = (CooEntries::new(&self.path, self.shape, count), [false; 2]);
        self.visit(|row, column, value| {
            if let Some(factor) = self.mirror.filter(|_| row != column) {
                triangles[usize::from(row < column)] = true;
                entries.push(column, row, factor * value)?;
            }
            entries.push(row, column, value)
        })?;
        if triangles == [true; 2] {
            refuse!(&self.path, "it says that it is symmetric, but lists entries of both triangles: write `general`");
        }
        Ok(SparseFormat::Coo(entries))
    }

    /// Visits the row, the column and the value of each entry that is listed.
    fn visit(&self, mut visit: impl FnMut(usize, usize, f64) -> Result<()>) -> Result<()> {
        let (mut lines, [rows, columns]) = (Self::read(&self.path)?.1, self.shape);
        // An array lists each column from its top or, if it is mirrored, from the diagonal or below it.
        let top = |column: usize| self.mirror.map_or(0, |factor| column + usize::from(factor < 0.0));
        let mut in_turn = (0..columns).flat_map(|column| (top(column)..rows).map(move |row| (row, column)));
        let mut seen = 0;
        while lines.advance_to_data(&COMMENTS)? {
            if seen == self.count {
                return Err(lines.error(format!("there are more entries than the {seen} that the header promises")));
            }
            let mut words = lines.text().split_ascii_whitespace();
            let place = match self.coordinate {
                true => place(words.next(), rows).zip(place(words.next(), columns)),
                false => in_turn.next(),
            };
            let Some((row, column)) = place else {
                return Err(lines.error(format!("it needs a row from 1 to {rows} and a column from 1 to {columns}")));
            };
            let value = match (self.pattern, words.next(), words.next()) {
                (true, None, _) => 1.0,
                (false, Some(word), None) => lines.number_in(word)?,
                _ => return Err(lines.error("it has another number of fields than the first line declares")),
            };
            visit(row, column, value)?;
            seen += 1;
        }
        if seen < self.count {
            refuse!(
                &self.path,
                "it is truncated: it has {seen} of the {} entries that its header promises",
                self.count
            );
        }
        Ok(())
    }
}

/// A row or a column, from 1 in the file and from 0 here.
fn place(word: Option<&str>, size: usize) -> Option<usize> {
    word?.parse::<usize>().ok()?.checked_sub(1).filter(|&place| place < size)
}
