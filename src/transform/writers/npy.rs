//! NPY. The number of rows is known only at the end, so the header is written last, into room left for it.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use super::contents::{ColumnNames, OutputSpec, ResultBatch, ResultFeed};
use crate::Result;
use crate::error::AtPath;

const HEADER_BYTES: usize = 128;
const MAGIC: &[u8] = b"\x93NUMPY\x01\0";

pub fn write(path: &Path, contents: &OutputSpec, feed: ResultFeed) -> Result<()> {
    let (mut file, mut rows) = (File::create(path).at(path)?, 0);
    file.write_all(&[0; HEADER_BYTES]).at(path)?;
    feed(&mut |batch: ResultBatch| {
        rows += batch.results.nrows();
        let numbers: Vec<[u8; 8]> = batch.results.iter().map(|value| value.to_le_bytes()).collect();
        file.write_all(numbers.as_flattened()).at(path)
    })?;
    let shape = match contents.columns {
        ColumnNames::Single => format!("{rows},"),
        _ => format!("{rows}, {}", contents.width),
    };
    let length = HEADER_BYTES - MAGIC.len() - 2;
    let dictionary = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    let padded = format!("{dictionary:0$}\n", length - 1);
    file.rewind().at(path)?;
    file.write_all(&[MAGIC, &(length as u16).to_le_bytes(), padded.as_bytes()].concat()).at(path)
}
