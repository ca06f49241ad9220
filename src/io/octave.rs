//! Octave's text format, which its `save` writes by default: each variable under comments that declare it.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::array::dense::{ArrayStorage, DenseArray};
use super::array::matrix;
use super::array::sparse::{CooEntries, LazySparse, SparseFormat, index};
use super::array::variable::{Variable, VariableContent, texts_in_memory};
use super::dtype::DType;
use super::format::{FileFormat, FileHead, OpenedSource, Opener};
use super::lines::LineReader;
use super::options::ReadOptions;
use super::source::refuse;
use super::{table, text};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::product;

pub const FORMAT: FileFormat = FileFormat { recognises, extensions: &[], open: Opener::Stream(open) };

const COMMENTS: [char; 2] = ['#', '%'];
const MAX_DEPTH: usize = 32;

/// Other programs write comments such as `# name:` and `# type:` too, but not with Octave's types.
fn recognises(head: &FileHead) -> bool {
    let start = text::start_of(&head.bytes);
    let keys: Vec<_> = start.lines().filter_map(key_and_value).collect();
    let is_type = |kind: &str| {
        ["matrix", "scalar", "string", "struct", "cell", "range", "bool"].iter().any(|end| kind.ends_with(end))
    };
    let is_octave = start.contains("Created by Octave");
    keys.windows(2).any(|pair| matches!(pair, [("name", _), ("type", kind)] if is_octave || is_type(kind)))
}

fn key_and_value(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.trim_start().strip_prefix(COMMENTS)?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

fn open(path: &Path, options: &ReadOptions) -> OpenedSource {
    let mut lister = VariableLister { path, lines: LineReader::open(path)?, found: Vec::new() };
    while let Some(variable) = lister.next("", 0)? {
        lister.found.push(variable);
    }
    // A lone matrix that is written row by row is a table too, and takes a table's options.
    let is_table =
        matches!(&lister.found[..], [Variable { content: VariableContent::Dense(array), .. }] if !array.fortran_order);
    if is_table && options.variable.is_none() && options.allow("", "", &["columns", "size"]).is_err() {
        return table::open_file(path, options);
    }
    matrix::open(path, "Octave text", lister.found, options)
}

struct VariableLister<'a> {
    path: &'a Path,
    lines: LineReader,
    found: Vec<Variable>,
}

/// The numbers of one variable: how many there should be, and the line after which they start.
struct NumberBlock {
    path: PathBuf,
    after: usize,
    count: usize,
}

impl VariableLister<'_> {
    /// Moves to the next line that declares this key, and gives its value.
    fn find(&mut self, wanted: &str) -> Result<Option<String>> {
        while self.lines.advance()? {
            if let Some((_, value)) = key_and_value(self.lines.text()).filter(|(key, _)| *key == wanted) {
                return Ok(Some(value.into()));
            }
        }
        Ok(None)
    }

    /// The sizes that are declared from here on, and the shape that they give.
    fn sizes(&mut self) -> Result<(HashMap<String, usize>, Vec<usize>)> {
        let (mut sizes, mut shape) = (HashMap::new(), None);
        while self.lines.advance_to_data(&[])? {
            let Some((key, value)) = key_and_value(self.lines.text()).filter(|(key, _)| *key != "name") else {
                self.lines.put_back();
                break;
            };
            let (key, value) = (key.to_owned(), value.parse::<usize>().ok());
            if key == "ndims" {
                self.lines.advance_to_data(&[])?;
                let lengths: Option<Vec<usize>> =
                    self.lines.text().split_whitespace().map(|word| word.parse().ok()).collect();
                let lengths = lengths.filter(|lengths| Some(lengths.len()) == value);
                shape = Some(lengths.ok_or_else(|| self.lines.error("the length of each axis should stand here"))?);
            }
            let is_last = key == "elements";
            sizes.extend(value.map(|value| (key, value)));
            if is_last {
                break;
            }
        }
        let side = |key: &str| sizes.get(key).copied().unwrap_or(1);
        let shape = shape.unwrap_or_else(|| vec![side("rows"), side("columns")]);
        Ok((sizes, shape))
    }

    /// The next variable. Those inside a struct are added to `found`.
    fn next(&mut self, prefix: &str, depth: usize) -> Result<Option<Variable>> {
        let Some(name) = self.find("name")?.map(|name| format!("{prefix}{name}")) else { return Ok(None) };
        let Some(kind) = self.find("type")? else {
            return Err(self.lines.error("the file ends before a variable's type"));
        };
        let kind = kind.trim_start_matches("global ");
        let (sizes, mut shape) = self.sizes()?;
        let (size, count) = (|key: &str| sizes.get(key).copied(), product(&shape));
        let after = self.lines.consumed();
        let numbers = |count| NumberBlock { path: self.path.into(), after, count };
        let is_declared = size("ndims").or(size("rows").and(size("columns"))).is_some();
        let content = match (kind, &shape[..]) {
            _ if kind.contains("complex") => VariableContent::Other("complex numbers".into()),
            ("sparse matrix" | "sparse bool matrix", &[rows, columns]) => {
                numbers(size("nnz").unwrap_or(0).saturating_mul(3)).sparse([rows, columns])
            }
            ("diagonal matrix" | "float diagonal matrix", &[rows, columns]) => {
                numbers(rows.min(columns)).diagonal([rows, columns])
            }
            ("string" | "sq_string", _) if let Some(rows) = size("elements") => {
                shape = vec![rows];
                VariableContent::Text(texts_in_memory(self.strings(rows)?))
            }
            ("cell", _) => self.cells(count, depth)?,
            ("scalar struct" | "struct" | "class", _) => {
                for _ in 0..size("length").unwrap_or(0) {
                    let field = self.inner(&format!("{name}."), depth)?;
                    self.found.push(Variable { auxiliary: true, ..field });
                }
                VariableContent::Other("struct".into())
            }
            _ if kind.ends_with("scalar") || kind == "bool" => numbers(1).dense(false),
            _ if kind.ends_with("matrix") && is_declared => numbers(count).dense(size("ndims").is_some()),
            _ => VariableContent::Other(format!("Octave {}", kind.escape_debug())),
        };
        Ok(Some(Variable::new(name, shape, content)))
    }

    fn inner(&mut self, prefix: &str, depth: usize) -> Result<Variable> {
        let inner = if depth < MAX_DEPTH { self.next(prefix, depth + 1)? } else { None };
        inner.ok_or_else(|| self.lines.error("a struct or a cell array is truncated, or nested too deeply"))
    }

    /// Reads a cell array. One of strings can label samples, and any other is passed over.
    fn cells(&mut self, count: usize, depth: usize) -> Result<VariableContent> {
        let (listed, mut words) = (self.found.len(), Vec::new());
        for _ in 0..count {
            let cell = self.inner("", depth)?;
            if let (VariableContent::Text(read), &[rows @ (0 | 1)]) = (&cell.content, &cell.shape[..]) {
                words.push(read(0..rows)?.concat());
            }
        }
        self.found.truncate(listed);
        Ok(if words.len() == count {
            VariableContent::Text(texts_in_memory(words))
        } else {
            VariableContent::Other("cell array".into())
        })
    }

    /// Reads `count` strings. Each comes after its length in bytes, and may hold line ends.
    fn strings(&mut self, count: usize) -> Result<Vec<String>> {
        let mut strings = Vec::new();
        for _ in 0..count {
            let length = self.find("length")?.and_then(|length| length.parse::<usize>().ok());
            let length = length.ok_or_else(|| self.lines.error("a string has no length"))?;
            let mut string = String::new();
            while string.len() < length && self.lines.advance()? {
                string += self.lines.raw();
            }
            strings.push(string.trim_end().to_owned());
        }
        Ok(strings)
    }
}

impl NumberBlock {
    fn visit(&self, mut visit: impl FnMut(f64) -> Result<()>) -> Result<()> {
        let (mut lines, mut seen) = (LineReader::open(&self.path)?, 0);
        while lines.number < self.after && lines.advance()? {}
        while lines.advance_to_data(&[])? && !matches!(key_and_value(lines.text()), Some(("name", _))) {
            for word in lines.text().split_whitespace().take_while(|word| !word.starts_with(COMMENTS)) {
                if seen == self.count {
                    return Err(lines.error(format!("there are more numbers than the {seen} that are declared")));
                }
                visit(lines.number_in(word)?)?;
                seen += 1;
            }
        }
        if seen < self.count {
            refuse!(
                &self.path,
                "it is truncated: {seen} numbers follow line {}, where {} are declared",
                self.after,
                self.count
            );
        }
        Ok(())
    }

    fn dense(self, fortran_order: bool) -> VariableContent {
        let unpack = move |out: &mut dyn io::Write| {
            self.visit(|value| out.write_all(&value.to_ne_bytes()).at(std::env::temp_dir())).map_err(io::Error::other)
        };
        VariableContent::Dense(DenseArray {
            dtype: DType::F64,
            fortran_order,
            stored: ArrayStorage::Packed(Arc::new(unpack)),
        })
    }

    /// A sparse matrix, which lists a row, a column and a value for each entry, counted from 1.
    fn sparse(self, shape: [usize; 2]) -> VariableContent {
        VariableContent::Sparse(LazySparse::new(self.count / 3, move || {
            let (mut entries, mut place) = (CooEntries::new(&self.path, shape, self.count / 3), Vec::new());
            self.visit(|number| match place[..] {
                [row, column] => entries.push(row, column, number).map(|()| place.clear()),
                _ => {
                    place.push(index(number - 1.0));
                    Ok(())
                }
            })?;
            Ok(SparseFormat::Coo(entries))
        }))
    }

    fn diagonal(self, shape: [usize; 2]) -> VariableContent {
        VariableContent::Sparse(LazySparse::new(self.count, move || {
            let (mut entries, mut at) = (CooEntries::new(&self.path, shape, self.count), 0);
            self.visit(|number| entries.push(at, at, number).map(|()| at += 1))?;
            Ok(SparseFormat::Coo(entries))
        }))
    }
}
