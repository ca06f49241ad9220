//! MAT v4: matrices one after another, each under a header of five integers.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::array::cell::{Cell, Kind};
use super::array::dense::{Array, List, Stored};
use super::array::matrix;
use super::array::sparse::{Entries, Form, SLAB, Sparse, index};
use super::array::variable::{Content, Variable};
use super::options::ReadOptions;
use super::reader::{Format, Open};
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::product;
use crate::io::source::refuse;

/// These files have no mark, but their first number is small, where text has letters.
pub const FORMAT: Format = Format {
    recognises: |head| head.extension() == "mat" && head.bytes.iter().take(4).any(|&byte| byte == 0),
    extensions: &[],
    open: Open::File(|path, options: &ReadOptions| matrix::open(path, "MAT v4", variables(path)?, options)),
};

/// By the tens digit of a header's first number.
const TYPES: [(Kind, usize); 6] = [
    (Kind::Float, 8),
    (Kind::Float, 4),
    (Kind::Signed, 4),
    (Kind::Signed, 2),
    (Kind::Unsigned, 2),
    (Kind::Unsigned, 1),
];

fn variables(path: &Path) -> Result<Vec<Variable>> {
    let (length, mut at, mut variables) = (path.metadata().at(path)?.len(), 0, Vec::new());
    while at < length {
        let header = read(path, at, 20)?;
        // The first number is below 5000, so its bytes show the byte order.
        let big_endian = header[..2] == [0, 0] && header[2..4] != [0, 0];
        let word = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let [kind, rows, columns, complex, name_length] =
            std::array::from_fn(|i| word(header.as_chunks().0[i]) as usize);
        let cell = TYPES.get(kind / 10 % 100).and_then(|&(kind, size)| Cell::new(kind, size, big_endian));
        let Some(cell) = cell.filter(|_| kind < 2000 && kind % 10 <= 2 && complex <= 1) else {
            refuse!(path, "it is damaged at byte {at}, or no MAT file");
        };
        let name = String::from_utf8_lossy(&read(path, at + 20, name_length)?).trim_end_matches('\0').to_owned();
        let (start, size) = (at + 20 + name_length as u64, product(&[rows, columns, cell.size, 1 + complex]));
        at = start.saturating_add(size as u64);
        if at > length {
            refuse!(path, "the file is truncated within `{}`: it has {length} bytes of {at}", name.escape_debug());
        }
        let (shape, content) = match (kind % 10, complex) {
            (0, 0) => (vec![rows, columns], Content::Dense(Array { cell, fortran: true, stored: Stored::At(start) })),
            (0, _) => (vec![rows, columns], Content::Other("complex numbers".into())),
            (1, _) => (vec![rows, columns], Content::Other("text".into())),
            _ => sparse(path, cell, start, [rows, columns])?,
        };
        variables.push(Variable::new(name, shape, content));
    }
    Ok(variables)
}

/// A sparse matrix is a table of row, column and value, counted from 1, whose last line gives the shape.
fn sparse(path: &Path, cell: Cell, start: u64, [lines, fields]: [usize; 2]) -> Result<(Vec<usize>, Content)> {
    if lines == 0 || fields < 3 {
        refuse!(path, "the sparse matrix at byte {start} is damaged");
    }
    let table = List::new(path, Array { cell, fortran: true, stored: Stored::At(start) }, 3 * lines)?;
    let last = |field: usize| table.read((field + 1) * lines - 1..(field + 1) * lines).map(|size| index(size[0]));
    let (shape, path) = ([last(0)?, last(1)?], path.to_owned());
    let load = move || {
        let mut entries = Entries::new(&path, shape, lines - 1);
        for first in (0..lines - 1).step_by(SLAB) {
            let field = |field: usize| table.read(field * lines + first..field * lines + (lines - 1).min(first + SLAB));
            for ((row, column), value) in field(0)?.into_iter().zip(field(1)?).zip(field(2)?) {
                entries.push(index(row - 1.0), index(column - 1.0), value)?;
            }
        }
        Ok(Form::Entries(entries))
    };
    let content = match fields {
        3 => Content::Sparse(Sparse::new(lines - 1, load)),
        _ => Content::Other("complex numbers".into()),
    };
    Ok((shape.to_vec(), content))
}

fn read(path: &Path, at: u64, count: usize) -> Result<Vec<u8>> {
    let file = File::open(path).at(path)?;
    if at + count as u64 > file.metadata().at(path)?.len() {
        refuse!(path, "it is truncated after byte {at}, or no MAT file");
    }
    let mut bytes = vec![0; count];
    file.read_exact_at(&mut bytes, at).at(path).map(|()| bytes)
}
