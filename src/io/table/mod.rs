//! CSV, TSV and whitespace tables, as people really save them.

mod delimiter;
mod doubts;
mod head;
mod header;
mod number;
mod numeric_header;
mod pieces;
mod plain;
mod rows;
mod scan;
mod sniff;

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use self::doubts::Doubts;
use self::pieces::Pieces;
use self::plain::Plain;
use self::rows::{BLANKS, Rows};
use self::scan::{Labelling, Scan};
use self::sniff::Form;
use super::classes::{ClassNames, Classes};
use super::columns::Roles;
use super::options::{Decimal, ReadOptions};
use super::reader::{Bytes, Opened, inflated};
use super::source::{Access, Chunks, Source, SourceInfo, bad_file, chunks_from};
use super::text::Decoded;
use super::transposed::oriented;
use crate::Result;
use crate::error::AtPath;
use crate::io::limits::MEGABYTE;
use crate::terms::ENCODING;

const OPTIONS: [&str; 7] = ["columns", "labels", "delimiter", "decimal", "encoding", "header", "skip_lines"];

/// A row's id is its line.
struct Table {
    info: SourceInfo,
    form: Form,
    options: ReadOptions,
    origin: Origin,
    classes: Classes,
    /// The bytes that a row may take, which keeps an unclosed quote from filling the memory.
    longest_row: usize,
}

enum Origin {
    File,
    /// The decoded text, until it is taken.
    Pipe(Mutex<Option<Bytes>>),
}

pub fn open_file(path: &Path, options: &ReadOptions) -> Opened {
    let info = SourceInfo { access: Access::Sequential, ..SourceInfo::of_file(path) };
    oriented(options, |options| open(info, inflated(path).at(path)?, options, |_| Origin::File))
}

pub fn open_pipe(name: &str, pipe: Bytes, options: &ReadOptions) -> Opened {
    let info = SourceInfo { name: name.into(), access: Access::Once, ..SourceInfo::default() };
    oriented(options, |options| open(info, pipe, options, |text| Origin::Pipe(Mutex::new(Some(text)))))
}

fn open(mut info: SourceInfo, bytes: Bytes, options: &ReadOptions, origin: impl FnOnce(Bytes) -> Origin) -> Opened {
    let name = &info.name;
    options.allow(name, "text tables", &OPTIONS)?;
    let mut text = decode(name, bytes, options)?;
    let head = head::read(name, &mut text, options.skip_lines.unwrap_or(0), options.separator())?;
    let form = sniff::sniff(name, &head, options)?;
    let encoding = text.get_ref().encoding;
    if encoding == encoding_rs::WINDOWS_1252 && options.encoding.is_none() {
        info.notes.push(format!("it is not UTF-8, and is read as Windows-1252: if names look wrong, give {ENCODING}"));
    }
    info.dim = form.roles.data.len();
    info.notes.extend_from_slice(&form.notes);
    form.roles.tell(&mut info);
    info.description = describe(&form, encoding.name());
    let longest_line = head.lines().map(str::len).max().unwrap_or(0);
    let longest_row = 8 * MEGABYTE + 2 * longest_line + 32 * form.roles.names.len();
    let origin = origin(Box::new(io::Cursor::new(head).chain(text)));
    Ok(Box::new(Table { info, form, options: options.clone(), origin, classes: Classes::default(), longest_row }))
}

fn describe(form: &Form, encoding: &str) -> String {
    let delimiter = match form.delimiter {
        BLANKS => "spaces".into(),
        b'\t' => "tabs".into(),
        other => format!("`{}`", char::from(other)),
    };
    format!(
        "table in {encoding}, separated by {delimiter}{}, {} header, samples from line {}{}",
        if form.decimal == Some(Decimal::Comma) { ", decimal commas" } else { "" },
        if form.has_header { "with a" } else { "no" },
        form.first_line,
        form.roles.describe()
    )
}

/// The text after the lines that the user skips.
fn decode(name: &str, bytes: Bytes, options: &ReadOptions) -> Result<BufReader<Decoded>> {
    let mut text = BufReader::new(Decoded::new(bytes, Path::new(name), options.encoding.as_deref())?);
    for _ in 0..options.skip_lines.unwrap_or(0) {
        if text.skip_until(b'\n').at(name)? == 0 {
            break;
        }
    }
    Ok(text)
}

impl Source for Table {
    fn info(&self) -> &SourceInfo {
        &self.info
    }

    fn scan(&self) -> Result<Chunks<'_>> {
        let Self { info, form, options, classes, .. } = self;
        let text: Bytes = match &self.origin {
            Origin::File => Box::new(decode(&info.name, inflated(&info.files[0]).at(&info.name)?, options)?),
            Origin::Pipe(text) => {
                let text = text.lock().unwrap_or_else(PoisonError::into_inner).take();
                text.ok_or_else(|| {
                    bad_file(&info.name, "it can be read only once, and this needs it again: save it to a file")
                })?
            }
        };
        let Roles { labels, class, .. } = &form.roles;
        let class = labels.iter().position(|&at| Some(at) == *class).filter(|_| !options.no_classes);
        let labelling = Labelling { class, classes, as_text: options.label_text && !labels.is_empty() };
        let mut pieces = Pieces::new(text, Plain::new(form, labelling.is_wanted()), self.longest_row);
        pieces.is_pipe = matches!(self.origin, Origin::Pipe(_));
        let rows = Rows::new(pieces, form.delimiter, options.skip_lines.unwrap_or(0), self.longest_row);
        let mut scan = Scan { info, form, labelling, rows, doubts: Doubts::default() };
        Ok(chunks_from(move || scan.next_chunk()))
    }

    fn class_names(&self) -> ClassNames {
        self.classes.names()
    }

    fn place(&self, id: usize, entry: usize) -> String {
        format!("{}: line {id}, {}", self.info.name, self.form.roles.title(self.form.roles.data[entry]))
    }
}
