//! The rows of a text table, split into cells.

use std::io::BufRead;

use csv_core::ReadRecordResult;

/// The delimiter that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// What a spreadsheet writes for a formula that failed. A line that starts with one of these is not a comment.
const ERRORS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

/// Appended to a table's text, so that every row ends in a line end, and a quote that is never closed shows.
pub const END_PADDING: &[u8] = b"\n\n\n";

pub struct RowSplitter<R> {
    pub text: R,
    reader: csv_core::Reader,
    /// Room for the cells of a row, and for where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
    delimiter: u8,
    longest: usize,
}

impl<R: BufRead> RowSplitter<R> {
    /// The rows of `text`, which comes after `lines_before` lines of its file. The text has Unix line ends and
    /// `END_PADDING`, and no tabs if blanks are the delimiter. A row above `longest` bytes is an error.
    pub fn new(text: R, delimiter: u8, lines_before: usize, longest: usize) -> Self {
        let mut reader = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        reader.set_line((lines_before as u64).saturating_add(1));
        Self { text, reader, cells: vec![0; 1024], ends: vec![0; 64], delimiter, longest }
    }

    pub fn next_line(&self) -> usize {
        self.reader.line() as usize
    }

    /// Counts a line that the fast path has taken from `text`.
    pub fn count_line(&mut self) {
        self.reader.set_line(self.reader.line() + 1);
    }

    /// The next row's line (its last, if it spans several) and its trimmed cells.
    pub fn next(&mut self) -> Result<Option<(usize, Vec<&str>)>, String> {
        let (after, mut bytes, mut length, mut count) = (self.next_line(), 0, 0, 0);
        loop {
            let text = self.text.fill_buf().map_err(|cause| format!("near line {after}: {cause}"))?;
            let (outcome, read, written, ended) =
                self.reader.read_record(text, &mut self.cells[length..], &mut self.ends[count..]);
            self.text.consume(read);
            (bytes, length, count) = (bytes + read, length + written, count + ended);
            match outcome {
                _ if bytes > self.longest => {
                    return Err(format!(
                        "line {after} is far longer than the first lines, or a quote in it is never closed"
                    ));
                }
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.cells.resize(2 * self.cells.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => break,
                ReadRecordResult::End => return Ok(None),
            }
        }
        if self.cells[..length].ends_with(END_PADDING) {
            return Err(format!("near line {after}: a quote is never closed"));
        }
        let row = str::from_utf8(&self.cells[..length]).map_err(|cause| format!("near line {after}: {cause}"))?;
        let starts = [0].iter().chain(&self.ends);
        let cells = starts.zip(&self.ends[..count]).map(|(&start, &end)| row.get(start..end).unwrap_or("\u{fffd}"));
        let cells = cells.filter(|cell| self.delimiter != BLANKS || !cell.is_empty()).map(clean);
        Ok(Some((self.next_line() - 1, cells.collect())))
    }
}

/// Drops padding, and the quotes that stay when a space comes before them.
pub fn clean(cell: &str) -> &str {
    let cell = cell.trim_matches(|letter: char| letter.is_whitespace() || matches!(letter, '\0' | '\x1a' | '\u{feff}'));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}

/// Whether a row that starts with this cell may be a comment or a code fence.
pub fn has_comment_prefix(cell: &str) -> bool {
    cell.starts_with(['#', '%']) || cell.starts_with("```")
}

/// Whether a row is blank, a comment or a code fence. A full row of numbers is none of these, whatever its first cell.
pub fn is_blank_or_comment(cells: &[&str], width: usize) -> bool {
    let marked = cells.first().is_some_and(|cell| has_comment_prefix(cell));
    let is_number = |cell: &&str| super::number::classify(cell) == super::number::CellKind::Number;
    let data = || {
        let is_word = cells[0].len() > 1 && !cells[0].contains(' ');
        cells.len() == width && is_word && (cells[1..].iter().any(is_number) || ERRORS.contains(&cells[0]))
    };
    cells.iter().all(|cell| cell.is_empty()) || (marked && !data())
}
