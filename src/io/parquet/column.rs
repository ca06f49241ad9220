//! One column of a table, put together from its leaves as rows of numbers or as labels.

use std::ops::Range;

use super::error::{DecodeError, catch_panic};
use super::leaf::{BufferFloat, LeafReader, Slots};
use super::part::ParquetPart;
use super::schema::{ColumnKind, ColumnOrigin, Nesting, SchemaColumn, SchemaNode};
use crate::io::array::sparse::index;

/// The values that are decoded in one call: few enough that they and their levels stay in cache.
const BATCH_VALUES: usize = 1 << 14;

/// Some rows of one row group, counted from the start of the file.
pub struct RowSpan {
    pub group: usize,
    pub rows: Range<usize>,
}

/// Reads one column of a part, in spans that follow each other. It holds pages only between the first and the last
/// rows of a row group.
#[derive(Default)]
pub struct ColumnCursor {
    leaves: Vec<LeafReader>,
}

impl ColumnCursor {
    /// Fills `out` with `width` numbers for each row of `span`, with NaN for null. A column that the part lacks is all
    /// null.
    pub fn read_numbers<T: BufferFloat>(
        &mut self,
        part: &ParquetPart,
        column: Option<&SchemaColumn>,
        span: &RowSpan,
        width: usize,
        out: &mut [T],
    ) -> Result<(), DecodeError> {
        let (kind, node) = match column {
            None => {
                out.fill(T::nan());
                return Ok(());
            }
            Some(column @ SchemaColumn { origin: ColumnOrigin::Stored(node), .. }) if column.kind.is_numeric() => {
                (column.kind, node)
            }
            Some(_) => return Err(DecodeError::Ragged(span.rows.start)),
        };
        let (batch_rows, mut row) = ((BATCH_VALUES / width).max(1), Vec::new());
        for (first, out) in span.rows.clone().step_by(batch_rows).zip(out.chunks_mut(batch_rows * width)) {
            let batch = RowSpan { group: span.group, rows: first..first + out.len() / width };
            let mut leaves = self.read(part, node, &batch, LeafReader::read_numbers)?;
            if let [leaf] = &mut leaves[..]
                && leaf.fill_if_regular(node.item_level(), width, out)
            {
                continue;
            }
            for (number, out) in batch.rows.zip(out.chunks_exact_mut(width)) {
                match take_numbers(kind, node, &mut leaves, &mut row) {
                    RowContent::Null => out.fill(T::nan()),
                    RowContent::Dense if row.len() == width => out.copy_from_slice(&row),
                    RowContent::Sparse { size, indices } if size == width && indices.len() == row.len() => {
                        out.fill(T::zero());
                        for (at, &value) in indices.into_iter().zip(&row) {
                            *out.get_mut(index(at.into())).ok_or(DecodeError::Ragged(number))? = value;
                        }
                    }
                    _ => return Err(DecodeError::Ragged(number)),
                }
            }
        }
        Ok(())
    }

    /// The label of each row of `span`. Null is the empty text, and a column that the part lacks is all null.
    pub fn read_texts(
        &mut self,
        part: &ParquetPart,
        column: Option<&SchemaColumn>,
        span: &RowSpan,
    ) -> Result<Vec<String>, DecodeError> {
        let rows = span.rows.clone();
        Ok(match column.map(|column| &column.origin) {
            None => vec![String::new(); rows.len()],
            Some(&ColumnOrigin::Partition(depth)) => vec![part.partition_value(depth).into(); rows.len()],
            Some(&ColumnOrigin::RangeIndex { start, step }) => {
                rows.map(|row| (i128::from(start) + row as i128 * i128::from(step)).to_string()).collect()
            }
            Some(ColumnOrigin::Stored(node)) => {
                let mut leaves = self.read(part, node, span, LeafReader::read_texts)?;
                rows.map(|_| take_text(node, &mut leaves)).collect()
            }
        })
    }

    /// The number of entries in the first row of a column of lists or vectors that isn't null.
    pub fn first_width(part: &ParquetPart, column: &SchemaColumn) -> Result<Option<usize>, DecodeError> {
        let ColumnOrigin::Stored(node) = &column.origin else { return Ok(None) };
        let (mut cursor, mut row) = (Self::default(), Vec::<f64>::new());
        for (group, rows) in part.groups.iter().map(|group| group.rows.clone()).enumerate() {
            for first in rows {
                let span = RowSpan { group, rows: first..first + 1 };
                let mut leaves = cursor.read(part, node, &span, LeafReader::read_numbers)?;
                match take_numbers(column.kind, node, &mut leaves, &mut row) {
                    RowContent::Null => {}
                    RowContent::Dense => return Ok(Some(row.len())),
                    RowContent::Sparse { size, .. } => return Ok(Some(size)),
                }
            }
        }
        Ok(None)
    }

    /// The slots of `span` in each leaf of `node`.
    fn read<V>(
        &mut self,
        part: &ParquetPart,
        node: &SchemaNode,
        span: &RowSpan,
        read_leaf: fn(&mut LeafReader, usize) -> Result<Slots<V>, DecodeError>,
    ) -> Result<Vec<Slots<V>>, DecodeError> {
        let group = &part.groups[span.group];
        part.require_memory_to_decode(node, span.group, span.rows.len())?;
        if span.rows.start == group.rows.start {
            self.leaves = node.leaves.clone().map(|leaf| part.open_leaf(span.group, leaf)).collect::<Result<_, _>>()?;
        }
        let slots = catch_panic(|| self.leaves.iter_mut().map(|leaf| read_leaf(leaf, span.rows.len())).collect());
        if span.rows.end == group.rows.end {
            self.leaves = Vec::new();
        }
        slots
    }
}

/// How to read the numbers that [`take_numbers`] has found in a row.
enum RowContent<T> {
    Null,
    Dense,
    /// The numbers are the entries at `indices` of a vector of `size` entries.
    Sparse {
        size: usize,
        indices: Vec<T>,
    },
}

/// Puts the numbers of the next row into `row`.
fn take_numbers<T: BufferFloat>(
    kind: ColumnKind,
    node: &SchemaNode,
    leaves: &mut [Slots<T>],
    row: &mut Vec<T>,
) -> RowContent<T> {
    let is_null = leaves[0].definition_level() < node.present_level;
    row.clear();
    let content = match (&node.nesting, leaves) {
        (Nesting::Struct(members), [header @ .., values]) if kind == ColumnKind::SparkVector => {
            let [vector_type, size, indices] = std::array::from_fn(|member| {
                let mut numbers = Vec::new();
                header[member].take_row(members[member].1.item_level(), &mut numbers);
                numbers
            });
            values.take_row(members[3].1.item_level(), row);
            // Spark's type 0 is a sparse vector, and 1 a dense one.
            match (&vector_type[..], &size[..]) {
                (&[code], &[size]) if code == T::zero() => RowContent::Sparse { size: index(size.into()), indices },
                _ => RowContent::Dense,
            }
        }
        (_, leaves) => {
            leaves[0].take_row(node.item_level(), row);
            RowContent::Dense
        }
    };
    if is_null { RowContent::Null } else { content }
}

/// The next value of `node` as text, such as `a`, `[1, 2]` or `{x: 1, y: 2}`. `leaves` are those of `node`.
fn take_text(node: &SchemaNode, leaves: &mut [Slots<String>]) -> String {
    let level = leaves[0].definition_level();
    // A null or an empty list has one slot in each leaf below it.
    let mut skip_as = |text: &str| {
        leaves.iter_mut().for_each(|leaf| drop(leaf.take()));
        text.to_owned()
    };
    match &node.nesting {
        _ if level < node.present_level => skip_as(""),
        Nesting::List { .. } if level == node.present_level => skip_as("[]"),
        Nesting::Leaf => leaves[0].take().unwrap_or_default(),
        Nesting::List { item, repetition_level } => {
            let mut items = vec![take_text(item, leaves)];
            while leaves[0].repetition_level() >= *repetition_level {
                items.push(take_text(item, leaves));
            }
            format!("[{}]", items.join(", "))
        }
        Nesting::Struct(members) => {
            let member_text = |(name, member): &(String, SchemaNode)| {
                let own = &mut leaves[member.leaves.start - node.leaves.start..][..member.leaves.len()];
                format!("{name}: {}", take_text(member, own))
            };
            format!("{{{}}}", members.iter().map(member_text).collect::<Vec<_>>().join(", "))
        }
    }
}
