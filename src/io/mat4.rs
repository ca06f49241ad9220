//! MAT v4: matrices one after another, each under a header of five integers.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::array::dense::{ArrayStorage, DenseArray, NumberList};
use super::array::matrix;
use super::array::sparse::{CooEntries, LazySparse, READ_BATCH, SparseFormat, index};
use super::array::variable::{Variable, VariableContent};
use super::dtype::{DType, NumberKind};
use super::format::{FileFormat, Opener};
use super::options::ReadOptions;
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::product;
use crate::io::source::refuse;

/// These files have no magic number. Their first integer is small, so it has a zero byte, which text has not.
pub const FORMAT: FileFormat = FileFormat {
    recognises: |head| head.extension() == "mat" && head.bytes.iter().take(4).any(|&byte| byte == 0),
    extensions: &[],
    open: Opener::File(|path, options: &ReadOptions| matrix::open(path, "MAT v4", variables(path)?, options)),
};

/// The type of the numbers, by the tens digit of a header's first integer.
const TYPES: [(NumberKind, usize); 6] = [
    (NumberKind::Float, 8),
    (NumberKind::Float, 4),
    (NumberKind::Signed, 4),
    (NumberKind::Signed, 2),
    (NumberKind::Unsigned, 2),
    (NumberKind::Unsigned, 1),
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
        let dtype = TYPES.get(kind / 10 % 100).and_then(|&(kind, size)| DType::new(kind, size, big_endian));
        let Some(dtype) = dtype.filter(|_| kind < 2000 && kind % 10 <= 2 && complex <= 1) else {
            refuse!(path, "it is damaged at byte {at}, or no MAT file");
        };
        let name = String::from_utf8_lossy(&read(path, at + 20, name_length)?).trim_end_matches('\0').to_owned();
        let (start, size) = (at + 20 + name_length as u64, product(&[rows, columns, dtype.size, 1 + complex]));
        at = start.saturating_add(size as u64);
        if at > length {
            refuse!(path, "the file is truncated within `{}`: it has {length} bytes of {at}", name.escape_debug());
        }
        let (shape, content) = match (kind % 10, complex) {
            (0, 0) => (
                vec![rows, columns],
                VariableContent::Dense(DenseArray { dtype, fortran_order: true, stored: ArrayStorage::InFile(start) }),
            ),
            (0, _) => (vec![rows, columns], VariableContent::Other("complex numbers".into())),
            (1, _) => (vec![rows, columns], VariableContent::Other("text".into())),
            _ => sparse(path, dtype, start, [rows, columns])?,
        };
        variables.push(Variable::new(name, shape, content));
    }
    Ok(variables)
}

/// A sparse matrix is a table of row, column and value, counted from 1, whose last line gives the shape.
fn sparse(path: &Path, dtype: DType, start: u64, [lines, fields]: [usize; 2]) -> Result<(Vec<usize>, VariableContent)> {
    if lines == 0 || fields < 3 {
        refuse!(path, "the sparse matrix at byte {start} is damaged");
    }
    let table = NumberList::new(
        path,
        DenseArray { dtype, fortran_order: true, stored: ArrayStorage::InFile(start) },
        3 * lines,
    )?;
    let last = |field: usize| table.read((field + 1) * lines - 1..(field + 1) * lines).map(|size| index(size[0]));
    let (shape, path) = ([last(0)?, last(1)?], path.to_owned());
    let load = move || {
        let mut entries = CooEntries::new(&path, shape, lines - 1);
        for first in (0..lines - 1).step_by(READ_BATCH) {
            let field =
                |field: usize| table.read(field * lines + first..field * lines + (lines - 1).min(first + READ_BATCH));
            for ((row, column), value) in field(0)?.into_iter().zip(field(1)?).zip(field(2)?) {
                entries.push(index(row - 1.0), index(column - 1.0), value)?;
            }
        }
        Ok(SparseFormat::Coo(entries))
    };
    let content = match fields {
        3 => VariableContent::Sparse(LazySparse::new(lines - 1, load)),
        _ => VariableContent::Other("complex numbers".into()),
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
