//! CSV and TSV. Each number is written with the fewest digits that parse back to the same value.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::Path;

use super::contents::{OutputSpec, ResultBatch, ResultFeed};
use crate::Result;
use crate::error::AtPath;
use crate::store::escape_formula;

/// Writes the table to `output`, which errors call `name`.
pub fn write(output: impl Write, name: &Path, delimiter: u8, contents: &OutputSpec, feed: ResultFeed) -> Result<()> {
    let mut table = csv::WriterBuilder::new().delimiter(delimiter).buffer_capacity(1 << 16).from_writer(output);
    let (mut started, mut number) = (false, String::new());
    feed(&mut |batch: ResultBatch| {
        // Write the header only with the first batch, so that input which is refused at once leaves nothing in a pipe.
        if !std::mem::replace(&mut started, true) {
            let titles = contents.label_titles.iter().cloned();
            let names = titles.chain((0..contents.width).map(|column| contents.column_name(column)));
            table.write_record(names.map(|name| escape_formula(&name).into_owned())).at(name)?;
        }
        for (row, result) in batch.results.outer_iter().enumerate() {
            for column in 0..contents.label_titles.len() {
                table.write_field(escape_formula(batch.label(row, column)).as_bytes()).at(name)?;
            }
            for value in result {
                number.clear();
                write!(number, "{value:?}").at(name)?;
                table.write_field(&number).at(name)?;
            }
            table.write_record(None::<&[u8]>).at(name)?;
        }
        table.flush().at(name)
    })
}

/// Writes CSV to standard output. A closed pipe, as after `| head`, ends the work and is not an error.
pub fn print(contents: &OutputSpec, feed: ResultFeed) -> Result<()> {
    let mut output = StandardOutput { is_closed: false };
    let written = write(&mut output, Path::new("standard output"), b',', contents, feed);
    if output.is_closed { Ok(()) } else { written }
}

struct StandardOutput {
    is_closed: bool,
}

impl StandardOutput {
    fn watch<T>(&mut self, outcome: io::Result<T>) -> io::Result<T> {
        outcome.inspect_err(|cause| self.is_closed |= cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(io::stdout().flush())
    }
}
