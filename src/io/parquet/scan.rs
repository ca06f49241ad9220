//! One pass over a Parquet table. Threads decode a column each into a slab, from which the rows are then taken.

use std::ops::Range;
use std::sync::Arc;
use std::vec;

use super::group::{Group, Spare, Task};
use super::pages::Fault;
use super::part::Part;
use super::plain::Entry;
use super::schema::Field;
use super::slab::Slab;
use super::table::Table;
use crate::Result;
use crate::io::limits::chunk_rows;
use crate::io::parallel;
use crate::io::source::{Chunk, bad_file};
use crate::io::values::Values;
use crate::sys::memory;

/// The fewest entries that are worth a visit to a column.
const VISIT: usize = 1024;

pub struct Scan<'a, T> {
    table: &'a Table,
    /// The number of the part that is being read, that part, and its row groups that have not been started.
    index: usize,
    part: Arc<Part>,
    groups: Range<usize>,
    unfinished: Option<Group<T>>,
    spare: Spare<T>,
    slab: Slab<'a, T>,
    /// The rows of the slab that have not been given yet, and their text in each label column.
    waiting: Range<usize>,
    texts: Vec<vec::IntoIter<String>>,
    next_id: usize,
}

impl<'a, T: Entry> Scan<'a, T> {
    pub fn new(table: &'a Table) -> Self {
        Self {
            table,
            index: 0,
            part: table.model.clone(),
            groups: 0..table.model.groups.len(),
            unfinished: None,
            spare: Spare::default(),
            slab: Slab::new(&table.widths),
            waiting: 0..0,
            texts: Vec::new(),
            next_id: 0,
        }
    }

    pub fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        let table = self.table;
        while self.waiting.is_empty() {
            if self.unfinished.is_some() || !self.groups.is_empty() {
                self.fill()?;
            } else if self.index + 1 < table.parts.len() {
                self.index += 1;
                self.part = table.part(self.index)?;
                (self.groups, self.next_id) = (0..self.part.groups.len(), table.parts[self.index].1);
            } else {
                return Ok(None);
            }
        }
        let count = self.waiting.len().min(chunk_rows(table.info.row_bytes()));
        let (ids, values) = (self.next_id..self.next_id + count, self.slab.rows(self.waiting.start, count));
        let mut chunk = Chunk { ids: ids.collect(), values: Values::Floats(values), ..Chunk::default() };
        self.waiting.start += count;
        self.next_id += count;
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

    /// Decodes the next rows of the part into the slab.
    fn fill(&mut self) -> Result<()> {
        let (table, part) = (self.table, self.part.clone());
        let twins = |columns: &[usize]| columns.iter().map(|&at| part.twin(&table.model, at)).collect::<Vec<_>>();
        let (data, labels) = (twins(&table.roles.data), twins(&table.labels));
        let mut next = self.plan(&data, &labels)?;
        let count = next.iter().map(|(_, rows)| rows.len()).sum();

        let (mut columns, mut tasks) = (self.slab.columns(count), Vec::new());
        for (Group { number, columns: own, .. }, rows) in &mut next {
            for (at, column) in own.iter_mut().enumerate() {
                let out = columns[at].split_off_mut(..rows.len() * table.widths[at]).unwrap_or_default();
                tasks.push((at, Task { group: *number, field: data[at], column, rows: rows.clone(), out }));
            }
        }
        let outcomes = parallel::map(tasks.into_iter(), |(at, task)| {
            let first = part.groups[task.group].rows.start;
            task.run(&part, &self.spare).map_err(|fault| match fault {
                Fault::Ragged(row) => {
                    let (row, title, width) =
                        (first + row + 1, table.roles.title(table.roles.data[at]), table.widths[at]);
                    bad_file(&part.path, format!("row {row}, {title} doesn't have {width} numbers"))
                }
                fault => part.error(data[at], fault),
            })
        });
        outcomes.into_iter().collect::<Result<()>>()?;

        let mut texts = vec![Vec::new(); labels.len()];
        for (group, rows) in &mut next {
            for ((decoded, &field), texts) in group.labels.iter_mut().zip(&labels).zip(&mut texts) {
                texts.append(&mut part.texts(decoded, group.number, field, rows.clone())?);
            }
        }
        (self.waiting, self.texts) = (0..count, texts.into_iter().map(Vec::into_iter).collect());
        self.unfinished = next.pop().map(|(group, _)| group).filter(|group| !group.rest.is_empty());
        Ok(())
    }

    /// The rows that fill the slab: those of several small groups, or of one group, or a part of a long one.
    fn plan(&mut self, data: &[Option<&Field>], labels: &[Option<&Field>]) -> Result<Vec<(Group<T>, Range<usize>)>> {
        let (Table { info, widths, .. }, part) = (self.table, &self.part);
        let usual = (VISIT * widths.len() / info.dim).max(1).next_multiple_of(chunk_rows(info.row_bytes()));
        let start = |number| Group::<T>::new(part, number, data, widths, labels);
        let (mut next, mut count) = (Vec::new(), 0);
        while let Some(mut group) = self.unfinished.take().or_else(|| self.groups.next().map(start)) {
            // A group that is little more than its pages is decoded whole, so that they need not be held.
            let is_short = group.rest.end as f64 * (info.dim * size_of::<T>()) as f64 <= 1.25 * group.held;
            let rows =
                group.rest.start..if is_short { group.rest.end } else { group.rest.end.min(group.rest.start + usual) };
            count += rows.len();
            if rows.start == 0 {
                let held = if rows.end < group.rest.end { group.held } else { 0.0 };
                let what = format_args!("{}: row group {}", part.path.display(), group.number + 1);
                let bytes = self.slab.growth(count).max(0.0) + held + group.for_library;
                memory::require(bytes, what, "write it with smaller row groups")?;
            }
            group.rest.start = rows.end;
            let has_room = |following: usize| part.groups[following].rows.len() <= usual.saturating_sub(count);
            let goes_on = group.rest.is_empty() && self.groups.clone().next().is_some_and(has_room);
            next.push((group, rows));
            if !goes_on {
                break;
            }
        }
        Ok(next)
    }
}
