//! Parquet tables: one file, or a folder of parts.
//!
//! The `parquet` crate of arrow-rs decodes the footer, the pages and the values, a page at a time. From the top down:
//! a `table` has `part`s, a `scan` reads each of their `column`s into a `buffer`, a column is made of `leaf` columns,
//! and a leaf is stored in `pages`.

mod buffer;
mod column;
mod error;
mod folder;
mod leaf;
mod metadata;
mod pages;
mod part;
mod scan;
mod schema;
mod table;
mod value_type;

use std::path::Path;

use self::folder::PartFile;
use self::leaf::BufferFloat;
use self::scan::ParquetScan;
use self::table::ParquetTable;
use super::classes::ClassNames;
use super::format::{FileFormat, OpenedSource, Opener};
use super::options::ReadOptions;
use super::source::{Chunks, Source, SourceInfo, chunks_from};
use super::transposed::transpose_if_asked;
use crate::Result;

pub const FORMAT: FileFormat = FileFormat {
    recognises: |head| head.starts_with(b"PAR1") && head.bytes.iter().take(128).any(|&byte| byte < 9),
    extensions: &["parquet"],
    open: Opener::File(|path, options| {
        open(path, vec![PartFile { path: path.into(), partition: Vec::new() }], options)
    }),
};

pub const FOLDER: FileFormat = FileFormat {
    recognises: |head| folder::has_parts(head.path),
    extensions: &[],
    open: Opener::Folder(|path, options| open(path, folder::parts(path)?, options)),
};

fn open(path: &Path, files: Vec<PartFile>, options: &ReadOptions) -> OpenedSource {
    options.allow(&path.display().to_string(), "Parquet files", &["columns", "labels"])?;
    transpose_if_asked(options, |options| Ok(Box::new(ParquetTable::new(path, files, options)?)))
}

fn scan_as<T: BufferFloat>(table: &ParquetTable) -> Chunks<'_> {
    let mut scan = ParquetScan::<T>::new(table);
    chunks_from(move || scan.next_chunk())
}

impl Source for ParquetTable {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        Ok(if self.info.fits_f32 { scan_as::<f32>(self) } else { scan_as::<f64>(self) })
    }

    fn class_names(&self) -> ClassNames {
        self.classes.names()
    }

    fn place(&self, id: usize, entry: usize) -> String {
        let (file, before) = &self.parts[self.parts.partition_point(|part| part.1 <= id).max(1) - 1];
        let mut columns =
            self.roles.data.iter().zip(&self.widths).flat_map(|(at, &width)| std::iter::repeat_n(at, width));
        let title = columns.nth(entry).map(|&at| self.roles.title(at)).unwrap_or_default();
        format!("{}: row {}, {title}", file.path.display(), id - before + 1)
    }
}
