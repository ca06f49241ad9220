//! CSV, TSV and whitespace tables, as people really save them.

mod blocks;
mod delimiter;
mod fast_path;
mod first_lines;
mod header;
mod number;
mod numeric_header;
mod rows;
mod scan;
mod sniff;
mod suspect_rows;

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use self::blocks::ParsingReader;
use self::fast_path::FastParser;
use self::rows::{BLANKS, RowSplitter};
use self::scan::{LabelHandling, TableScan};
use self::sniff::TableLayout;
use self::suspect_rows::SuspectRows;
use super::classes::{ClassEncoder, ClassNames};
use super::columns::ColumnRoles;
use super::format::{ByteStream, OpenedSource, open_gunzipped};
use super::options::{Decimal, ReadOptions};
use super::source::{Access, Chunks, Source, SourceInfo, bad_file, chunks_from};
use super::text::Utf8Reader;
use super::transposed::transpose_if_asked;
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::MEGABYTE;
use crate::terms::ENCODING;

const OPTIONS: [&str; 7] = ["columns", "labels", "delimiter", "decimal", "encoding", "header", "skip_lines"];

/// A text table as a source. A row's id is its line number.
struct CsvSource {
    info: SourceInfo,
    layout: TableLayout,
    options: ReadOptions,
    origin: TextOrigin,
    classes: ClassEncoder,
    /// The bytes that a row may take, which keeps an unclosed quote from filling the memory.
    longest_row: usize,
}

enum TextOrigin {
    File,
    /// The decoded text, until it is taken.
    Pipe(Mutex<Option<ByteStream>>),
}

pub fn open_file(path: &Path, options: &ReadOptions) -> OpenedSource {
    let info = SourceInfo { access: Access::Sequential, ..SourceInfo::of_file(path) };
    transpose_if_asked(options, |options| open(info, open_gunzipped(path).at(path)?, options, |_| TextOrigin::File))
}

pub fn open_pipe(name: &str, pipe: ByteStream, options: &ReadOptions) -> OpenedSource {
    let info = SourceInfo { name: name.into(), access: Access::Once, ..SourceInfo::default() };
    transpose_if_asked(options, |options| open(info, pipe, options, |text| TextOrigin::Pipe(Mutex::new(Some(text)))))
}

fn open(
    mut info: SourceInfo,
    bytes: ByteStream,
    options: &ReadOptions,
    origin: impl FnOnce(ByteStream) -> TextOrigin,
) -> OpenedSource {
    let name = &info.name;
    options.allow(name, "text tables", &OPTIONS)?;
    let mut text = decode(name, bytes, options)?;
    let head = first_lines::read(name, &mut text, options.skip_lines.unwrap_or(0), options.separator())?;
    let layout = sniff::sniff(name, &head, options)?;
    let encoding = text.get_ref().encoding;
    if encoding == encoding_rs::WINDOWS_1252 && options.encoding.is_none() {
        info.notes.push(format!("it is not UTF-8, and is read as Windows-1252: if names look wrong, give {ENCODING}"));
    }
    info.dim = layout.roles.data.len();
    info.notes.extend_from_slice(&layout.notes);
    layout.roles.fill_info(&mut info);
    info.description = describe(&layout, encoding.name());
    let longest_line = head.lines().map(str::len).max().unwrap_or(0);
    let longest_row = 8 * MEGABYTE + 2 * longest_line + 32 * layout.roles.names.len();
    let origin = origin(Box::new(io::Cursor::new(head).chain(text)));
    Ok(Box::new(CsvSource {
        info,
        layout,
        options: options.clone(),
        origin,
        classes: ClassEncoder::default(),
        longest_row,
    }))
}

fn describe(layout: &TableLayout, encoding: &str) -> String {
    let delimiter = match layout.delimiter {
        BLANKS => "spaces".into(),
        b'\t' => "tabs".into(),
        other => format!("`{}`", char::from(other)),
    };
    format!(
        "table in {encoding}, separated by {delimiter}{}, {} header, samples from line {}{}",
        if layout.decimal == Some(Decimal::Comma) { ", decimal commas" } else { "" },
        if layout.has_header { "with a" } else { "no" },
        layout.first_line,
        layout.roles.describe()
    )
}

/// The text after the lines that the user skips.
fn decode(name: &str, bytes: ByteStream, options: &ReadOptions) -> Result<BufReader<Utf8Reader>> {
    let mut text = BufReader::new(Utf8Reader::new(bytes, Path::new(name), options.encoding.as_deref())?);
    for _ in 0..options.skip_lines.unwrap_or(0) {
        if text.skip_until(b'\n').at(name)? == 0 {
            break;
        }
    }
    Ok(text)
}

impl Source for CsvSource {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let Self { info, layout, options, classes, .. } = self;
        let text: ByteStream = match &self.origin {
            TextOrigin::File => Box::new(decode(&info.name, open_gunzipped(&info.files[0]).at(&info.name)?, options)?),
            TextOrigin::Pipe(text) => {
                let text = text.lock().unwrap_or_else(PoisonError::into_inner).take();
                text.ok_or_else(|| {
                    bad_file(&info.name, "it can be read only once, and this needs it again: save it to a file")
                })?
            }
        };
        let ColumnRoles { labels, class, .. } = &layout.roles;
        let class = labels.iter().position(|&at| Some(at) == *class).filter(|_| !options.no_classes);
        let label_handling = LabelHandling { class, classes, as_text: options.label_text && !labels.is_empty() };
        let mut blocks =
            ParsingReader::new(text, FastParser::new(layout, label_handling.is_wanted()), self.longest_row);
        blocks.is_pipe = matches!(self.origin, TextOrigin::Pipe(_));
        let rows = RowSplitter::new(blocks, layout.delimiter, options.skip_lines.unwrap_or(0), self.longest_row);
        let mut scan = TableScan { info, layout, label_handling, rows, suspects: SuspectRows::default() };
        Ok(chunks_from(move || scan.next_chunk()))
    }

    fn class_names(&self) -> ClassNames {
        self.classes.names()
    }

    fn place(&self, id: usize, entry: usize) -> String {
        format!("{}: line {id}, {}", self.info.name, self.layout.roles.title(self.layout.roles.data[entry]))
    }
}
