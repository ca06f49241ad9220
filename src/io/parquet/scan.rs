//! One pass over a Parquet table. Threads decode a column each into a buffer, from which the rows are then taken.

use std::ops::Range;
use std::sync::Arc;
use std::vec;

use super::buffer::ColumnBuffer;
use super::column::{ColumnCursor, RowSpan};
use super::error::DecodeError;
use super::leaf::BufferFloat;
use super::part::{ParquetPart, SMALLER_ROW_GROUPS};
use super::schema::{ColumnOrigin, SchemaColumn};
use super::table::ParquetTable;
use crate::Result;
use crate::io::limits::{MEGABYTE, chunk_rows};
use crate::io::parallel;
use crate::io::source::{Chunk, bad_file};
use crate::io::values::Values;
use crate::sys::memory;

/// The fewest entries that are decoded from a column at a time. With fewer, a wide table's time would go into moving
/// from one column to the next.
const MIN_ENTRIES_A_COLUMN: usize = 1024;
/// What an open column usually holds at most: a page and a dictionary.
const OPEN_COLUMN_BYTES: u64 = 2 * MEGABYTE as u64;

pub struct ParquetScan<'a, T> {
    table: &'a ParquetTable,
    /// The part that is being read, and its index in `table.parts`.
    part: Arc<ParquetPart>,
    part_index: usize,
    /// The first row of the part that has not been decoded.
    next_row: usize,
    /// One for each of `table.roles.data`, and one for each of `table.labels`.
    data_cursors: Vec<ColumnCursor>,
    label_cursors: Vec<ColumnCursor>,
    buffer: ColumnBuffer<'a, T>,
    /// The rows of the buffer that are not in a chunk yet, and their text in each label column.
    waiting: Range<usize>,
    texts: Vec<vec::IntoIter<String>>,
}

impl<'a, T: BufferFloat> ParquetScan<'a, T> {
    pub fn new(table: &'a ParquetTable) -> Self {
        let cursors = |columns: &[usize]| columns.iter().map(|_| ColumnCursor::default()).collect();
        Self {
            table,
            part: table.first_part.clone(),
            part_index: 0,
            next_row: 0,
            data_cursors: cursors(&table.roles.data),
            label_cursors: cursors(&table.labels),
            buffer: ColumnBuffer::new(&table.widths),
            waiting: 0..0,
            texts: Vec::new(),
        }
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        let table = self.table;
        while self.waiting.is_empty() {
            if self.next_row < self.part.rows() {
                self.fill_buffer()?;
            } else if self.part_index + 1 < table.parts.len() {
                self.part_index += 1;
                (self.part, self.next_row) = (table.open_part(self.part_index)?, 0);
            } else {
                return Ok(None);
            }
        }
        let first_id = table.parts[self.part_index].1 + self.next_row - self.waiting.len();
        let count = self.waiting.len().min(chunk_rows(table.info.row_bytes()));
        let values = Values::Floats(self.buffer.rows(self.waiting.start, count));
        let mut chunk = Chunk { ids: (first_id..first_id + count).collect(), values, ..Chunk::default() };
        self.waiting.start += count;
        chunk.label_text = vec![Vec::new(); if table.label_text { count } else { 0 }];
        for (texts, &at) in self.texts.iter_mut().zip(&table.labels) {
            let texts: Vec<String> = texts.take(count).collect();
            if table.class == Some(at) {
                chunk.labels = texts.iter().map(|text| table.classes.number(text)).collect();
            }
            chunk.label_text.iter_mut().zip(texts).for_each(|(row, text)| row.push(text));
        }
        Ok(Some(chunk))
    }

    /// Decodes the next rows of the part.
    fn fill_buffer(&mut self) -> Result<()> {
        let (table, part) = (self.table, self.part.clone());
        let own_column = |&at: &usize| part.matching_column(&table.first_part, at);
        let data: Vec<_> = table.roles.data.iter().map(own_column).collect();
        let spans = self.next_spans(&data)?;
        let count = spans.iter().map(|span| span.rows.len()).sum();

        let tasks = self.data_cursors.iter_mut().zip(self.buffer.columns(count)).enumerate();
        let outcomes = parallel::map(tasks, |(at, (cursor, mut rest))| {
            let width = table.widths[at];
            let outcome = spans.iter().try_for_each(|span| {
                let out = rest.split_off_mut(..span.rows.len() * width).unwrap_or_default();
                cursor.read_numbers(&part, data[at], span, width, out)
            });
            outcome.map_err(|error| match error {
                DecodeError::Ragged(row) => {
                    let title = table.roles.title(table.roles.data[at]);
                    bad_file(&part.path, format!("row {}, {title} doesn't have {width} numbers", row + 1))
                }
                error => part.error(data[at], error),
            })
        });
        outcomes.into_iter().collect::<Result<()>>()?;

        self.texts.clear();
        for (cursor, column) in self.label_cursors.iter_mut().zip(table.labels.iter().map(own_column)) {
            let mut texts = Vec::with_capacity(count);
            for span in &spans {
                texts.extend(cursor.read_texts(&part, column, span).map_err(|error| part.error(column, error))?);
            }
            self.texts.push(texts.into_iter());
        }
        self.waiting = 0..count;
        self.next_row += count;
        Ok(())
    }

    /// The rows that fill the buffer next: several small row groups, or one row group, or a piece of a long one.
    fn next_spans(&self, data: &[Option<&SchemaColumn>]) -> Result<Vec<RowSpan>> {
        let (ParquetTable { info, widths, .. }, part) = (self.table, &self.part);
        let min_rows = (MIN_ENTRIES_A_COLUMN * widths.len() / info.dim).max(1);
        let usual_rows = min_rows.next_multiple_of(chunk_rows(info.row_bytes()));
        let (mut spans, mut start) = (Vec::new(), self.next_row);
        for group in part.groups.partition_point(|group| group.rows.end <= start)..part.groups.len() {
            let all_rows = &part.groups[group].rows;
            if !spans.is_empty() && all_rows.end - self.next_row > usual_rows {
                break;
            }
            let mut end = all_rows.end.min(start + usual_rows);
            if start == all_rows.start {
                // A row group that takes little more room decoded than its open columns would is decoded whole. Each
                // column's pages are then freed before the next column is opened.
                let open_bytes = open_column_bytes(part, group, data);
                if all_rows.len() as f64 * (info.dim * size_of::<T>()) as f64 <= 1.25 * open_bytes {
                    end = all_rows.end;
                }
                let held = if end < all_rows.end { open_bytes } else { 0.0 };
                let what = format_args!("{}: row group {}", part.path.display(), group + 1);
                memory::require(self.buffer.growth(end - self.next_row) + held, what, SMALLER_ROW_GROUPS)?;
            }
            spans.push(RowSpan { group, rows: start..end });
            start = end;
            if end < all_rows.end {
                break;
            }
        }
        Ok(spans)
    }
}

/// About the bytes that these columns hold while they are open in a row group.
fn open_column_bytes(part: &ParquetPart, group: usize, columns: &[Option<&SchemaColumn>]) -> f64 {
    let leaves = columns.iter().flatten().flat_map(|column| match &column.origin {
        ColumnOrigin::Stored(node) => node.leaves.clone(),
        _ => 0..0,
    });
    leaves.map(|leaf| part.groups[group].chunks[leaf].uncompressed_size.min(OPEN_COLUMN_BYTES) as f64).sum()
}
