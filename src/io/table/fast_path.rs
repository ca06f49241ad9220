//! The fast path for lines that are plainly samples, which are nearly all. Any thread can parse such a line without
//! knowing the others.
//!
//! This gives no error and no note. A line that may need one, or in which a quote may span lines, is left to `scan.rs`.

use std::ops::Range;

use memchr::{memchr, memchr2};

use super::number;
use super::rows::{BLANKS, clean, has_comment_prefix};
use super::sniff::TableLayout;
use super::suspect_rows::is_summary_label;
use crate::io::options::Decimal;

/// The lines of a block that the fast path has parsed.
#[derive(Default)]
pub struct ParsedLines {
    /// The byte range of each line, with its line end.
    pub lines: Vec<Range<usize>>,
    pub values: Vec<f64>,
    /// The cells of their label columns, if those are wanted.
    pub labels: Vec<String>,
}

#[derive(Clone, Copy, Default)]
struct ColumnUse {
    is_data: bool,
    is_label: bool,
    stays_empty: bool,
}

pub struct FastParser {
    pub delimiter: u8,
    decimal: Option<Decimal>,
    columns: Vec<ColumnUse>,
    /// The values of a header of numbers. A line that repeats them is left to `scan.rs`, which reports it.
    header: Option<Vec<f64>>,
    keeps_labels: bool,
    /// Whether a number can be read without first looking for the end of its cell.
    can_parse_prefix: bool,
}

impl FastParser {
    pub fn new(layout: &TableLayout, keeps_labels: bool) -> Self {
        let TableLayout { delimiter, decimal, ref roles, .. } = *layout;
        let mut columns = vec![ColumnUse::default(); roles.names.len()];
        roles.data.iter().for_each(|&at| columns[at].is_data = true);
        roles.labels.iter().for_each(|&at| columns[at].is_label = true);
        layout.unused.iter().for_each(|&at| columns[at].stays_empty = true);
        let numbers =
            |cells: &Vec<String>| roles.data.iter().map(|&at| number::parse(cells.get(at)?, decimal)).collect();
        let can_parse_prefix =
            decimal != Some(Decimal::Comma) && !delimiter.is_ascii_alphanumeric() && !b".+-".contains(&delimiter);
        let header = layout.numeric_header.as_ref().and_then(numbers);
        Self { delimiter, decimal, columns, header, keeps_labels, can_parse_prefix }
    }

    /// Replaces `found` by the lines of `text` that are plainly samples. `text` has no tabs if blanks are the
    /// delimiter.
    pub fn parse(&self, text: &[u8], found: &mut ParsedLines) {
        found.lines.clear();
        found.values.clear();
        found.labels.clear();
        let mut start = 0;
        while start < text.len() {
            let (values, labels) = (found.values.len(), found.labels.len());
            match self.line(&text[start..], found).filter(|_| !self.is_header(&found.values[values..])) {
                Some(after) => {
                    found.lines.push(start..text.len() - after.len());
                    start = text.len() - after.len();
                }
                None => {
                    found.values.truncate(values);
                    found.labels.truncate(labels);
                    start = memchr(b'\n', &text[start..]).map_or(text.len(), |length| start + length + 1);
                }
            }
        }
    }

    fn is_header(&self, values: &[f64]) -> bool {
        self.header.as_ref().is_some_and(|header| header.iter().zip(values).all(|(a, b)| a == b || a.is_nan()))
    }

    /// Adds the cells of the first line of `text`, and gives the text after it.
    fn line<'a>(&self, mut text: &'a [u8], found: &mut ParsedLines) -> Option<&'a [u8]> {
        let mut is_filled = false;
        for (at, column) in self.columns.iter().enumerate() {
            if at > 0 {
                text = text.strip_prefix(&[self.delimiter])?;
            }
            if column.is_data
                && let Some((number, after)) = self.number(text)
            {
                found.values.push(number);
                (text, is_filled) = (after, true);
                continue;
            }
            let (cell, after) = self.cell(text)?;
            if (at == 0 && has_comment_prefix(cell)) || (column.stays_empty && !cell.is_empty()) {
                return None;
            } else if column.is_data {
                found.values.push(number::parse(cell, self.decimal)?);
            } else if column.is_label && is_summary_label(cell) {
                return None;
            } else if column.is_label && self.keeps_labels {
                found.labels.push(cell.into());
            }
            (text, is_filled) = (after, is_filled || !cell.is_empty());
        }
        let end = if self.delimiter == BLANKS { after_spaces(text) } else { text };
        end.strip_prefix(b"\n").filter(|_| is_filled)
    }

    fn ends_cell(&self, text: &[u8]) -> bool {
        text.first().is_some_and(|&byte| byte == self.delimiter || byte == b'\n')
    }

    /// A cell that is a number in its usual spelling and nothing else, and the text after it.
    #[inline(always)]
    fn number<'a>(&self, text: &'a [u8]) -> Option<(f64, &'a [u8])> {
        let text = self.can_parse_prefix.then(|| after_spaces(text))?;
        // The signs of data are unpredictable, so the sign bit is set without a branch.
        let is_negative = *text.first()? == b'-';
        let text = Some(&text[usize::from(is_negative)..]).filter(|text| matches!(text, [b'0'..=b'9' | b'.', ..]))?;
        let (size, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
        let number = f64::from_bits(size.to_bits() | u64::from(is_negative) << 63);
        self.ends_cell(&text[length..]).then(|| (number, &text[length..]))
    }

    /// Any cell that lies within the line and holds no quote, and the text after it.
    fn cell<'a>(&self, text: &'a [u8]) -> Option<(&'a str, &'a [u8])> {
        let text = if self.delimiter == BLANKS { after_spaces(text) } else { text };
        let (cell, after) = match text.strip_prefix(b"\"") {
            Some(quoted) => {
                let (cell, after) = quoted.split_at(memchr2(b'"', b'\n', quoted)?);
                (cell, after.strip_prefix(b"\"")?)
            }
            None => text.split_at(text.iter().position(|&byte| byte == self.delimiter || byte == b'\n')?),
        };
        // Where blanks are the delimiter, there are no empty cells.
        let counts = self.ends_cell(after) && (self.delimiter != BLANKS || !cell.is_empty());
        Some((clean(str::from_utf8(cell).ok().filter(|_| counts)?), after))
    }
}

fn after_spaces(mut text: &[u8]) -> &[u8] {
    while let [b' ', rest @ ..] = text {
        text = rest;
    }
    text
}
