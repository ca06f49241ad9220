//! The values of one leaf column, as the library decodes them, with their levels.
//!
//! Parquet stores each primitive part of a nested column as a leaf column of its own. A leaf has a slot for each value,
//! each null and each empty list. A slot's definition level counts the optional and repeated ancestors that are
//! present, so it is at its maximum where there is a value. Its repetition level is 0 at the start of a row, and
//! otherwise the depth of the list that the slot continues.

use std::vec;

use ndarray::NdFloat;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int96};
use parquet::schema::types::ColumnDescPtr;

use super::error::DecodeError;
use super::pages::CheckedPages;
use super::value_type::LeafType;

const OTHER_ROW_COUNT: DecodeError = DecodeError::Damaged("has another number of rows than the file");

/// The type in which numbers wait between their pages and their rows: f32 if that holds them all exactly, or else f64.
pub trait BufferFloat: NdFloat + Into<f64> {
    fn from_f64(number: f64) -> Self;
}

impl BufferFloat for f32 {
    fn from_f64(number: f64) -> Self {
        number as f32
    }
}

impl BufferFloat for f64 {
    fn from_f64(number: f64) -> Self {
        number
    }
}

#[derive(Clone)]
pub struct Leaf {
    pub descriptor: ColumnDescPtr,
    pub value_type: LeafType,
}

/// Reads one leaf of one row group, and holds a page and the dictionary meanwhile.
pub struct LeafReader {
    leaf: Leaf,
    reader: ColumnReader,
    rows_left: usize,
}

impl LeafReader {
    pub fn new(leaf: &Leaf, pages: CheckedPages, rows: usize) -> Self {
        Self {
            leaf: leaf.clone(),
            reader: get_column_reader(leaf.descriptor.clone(), Box::new(pages)),
            rows_left: rows,
        }
    }

    pub fn read_numbers<T: BufferFloat>(&mut self, rows: usize) -> Result<Slots<T>, DecodeError> {
        let (request, value_type) = (self.request(rows), &self.leaf.value_type);
        let integer = |stored| T::from_f64(value_type.integer_to_number(stored));
        let bytes = |stored: &[u8]| T::from_f64(value_type.bytes_to_number(stored));
        Ok(match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => request.read(reader)?.map(|x| T::from_f64(x.into())),
            ColumnReader::Int32ColumnReader(reader) => match *value_type {
                // Pixels are common, and this loop vectorises, where the general one goes through u64.
                LeafType::Integer { bits: bits @ ..32, signed: false } => {
                    request.read(reader)?.map(|x| T::from_f64((x & ((1 << bits) - 1)).into()))
                }
                _ => request.read(reader)?.map(|x| integer(x.into())),
            },
            ColumnReader::Int64ColumnReader(reader) => request.read(reader)?.map(integer),
            ColumnReader::Int96ColumnReader(_) => return Err(DecodeError::Damaged("has times in place of numbers")),
            ColumnReader::FloatColumnReader(reader) => request.read(reader)?.map(|x| T::from_f64(x.into())),
            ColumnReader::DoubleColumnReader(reader) => request.read(reader)?.map(T::from_f64),
            ColumnReader::ByteArrayColumnReader(reader) => request.read(reader)?.map(|x| bytes(x.data())),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => request.read(reader)?.map(|x| bytes(x.data())),
        })
    }

    pub fn read_texts(&mut self, rows: usize) -> Result<Slots<String>, DecodeError> {
        let (request, value_type) = (self.request(rows), &self.leaf.value_type);
        let (integer, bytes) = (|x| value_type.integer_to_text(x), |x: &[u8]| value_type.bytes_to_text(x));
        // `Int96::to_nanos` would overflow outside the years 1677 to 2262.
        let time = |x: Int96| {
            let nanoseconds_of_day = u64::from(x.data()[1]) << 32 | u64::from(x.data()[0]);
            value_type.timestamp_to_text(x.to_seconds(), (nanoseconds_of_day % 1_000_000_000) as u32)
        };
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => Ok(request.read(reader)?.map(|x| x.to_string())),
            ColumnReader::Int32ColumnReader(reader) => request.read(reader)?.try_map(|x| integer(x.into())),
            ColumnReader::Int64ColumnReader(reader) => request.read(reader)?.try_map(integer),
            ColumnReader::Int96ColumnReader(reader) => request.read(reader)?.try_map(time),
            ColumnReader::FloatColumnReader(reader) => Ok(request.read(reader)?.map(|x| x.to_string())),
            ColumnReader::DoubleColumnReader(reader) => Ok(request.read(reader)?.map(|x| x.to_string())),
            ColumnReader::ByteArrayColumnReader(reader) => request.read(reader)?.try_map(|x| bytes(x.data())),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => request.read(reader)?.try_map(|x| bytes(x.data())),
        }
    }

    fn request(&mut self, rows: usize) -> RowRequest {
        self.rows_left -= rows;
        RowRequest { rows, is_last: self.rows_left == 0, max_definition: self.leaf.descriptor.max_def_level() }
    }
}

struct RowRequest {
    rows: usize,
    /// Whether the row group ends with these rows.
    is_last: bool,
    max_definition: i16,
}

impl RowRequest {
    fn read<T: DataType>(self, reader: &mut ColumnReaderImpl<T>) -> Result<Slots<T::T>, DecodeError> {
        let (mut definition, mut repetition, mut values) = (Vec::new(), Vec::new(), Vec::new());
        // At the end, asking for one row more shows a column that is longer than its row group.
        let wanted = self.rows + usize::from(self.is_last);
        let (rows, _, count) =
            reader.read_records(wanted, Some(&mut definition), Some(&mut repetition), &mut values)?;
        if rows != self.rows {
            return Err(OTHER_ROW_COUNT);
        }
        let max_definition = self.max_definition;
        Ok(Slots { definition, repetition, max_definition, count, next: 0, values: values.into_iter() })
    }
}

/// The slots of some whole rows, which are taken one after another.
pub struct Slots<V> {
    /// The level of each slot. A list of levels is empty where the schema allows only level 0.
    definition: Vec<i16>,
    repetition: Vec<i16>,
    max_definition: i16,
    count: usize,
    next: usize,
    /// One for each slot that is still to be taken and whose definition level is the maximum.
    values: vec::IntoIter<V>,
}

impl<V> Slots<V> {
    /// The definition level of the next slot.
    pub fn definition_level(&self) -> i16 {
        self.definition.get(self.next).copied().unwrap_or(0)
    }

    /// The repetition level of the next slot, which is 0 after the last slot too.
    pub fn repetition_level(&self) -> i16 {
        self.repetition.get(self.next).copied().unwrap_or(0)
    }

    /// Moves past the next slot, and gives its value if it has one.
    pub fn take(&mut self) -> Option<V> {
        let has_value = self.definition_level() == self.max_definition;
        self.next += 1;
        if has_value { self.values.next() } else { None }
    }

    fn map<W>(mut self, convert: impl Fn(V) -> W) -> Slots<W> {
        let values = std::mem::take(&mut self.values).map(convert).collect();
        self.with_values(values)
    }

    fn try_map<W>(mut self, convert: impl Fn(V) -> Result<W, DecodeError>) -> Result<Slots<W>, DecodeError> {
        let values = std::mem::take(&mut self.values).map(convert).collect::<Result<_, _>>()?;
        Ok(self.with_values(values))
    }

    fn with_values<W>(self, values: Vec<W>) -> Slots<W> {
        let Self { definition, repetition, max_definition, count, next, .. } = self;
        Slots { definition, repetition, max_definition, count, next, values: values.into_iter() }
    }
}

impl<T: BufferFloat> Slots<T> {
    /// Fills `out` from all slots at once, with NaN for null, if every row is `width` slots that are all items. That is
    /// the usual case. Otherwise it gives false and takes no slot. `item_level` is as for [`Slots::take_row`].
    pub fn fill_if_regular(&mut self, item_level: i16, width: usize, out: &mut [T]) -> bool {
        if self.count != out.len() || self.repetition.iter().step_by(width).any(|&level| level != 0) {
            return false;
        }
        if self.values.len() == self.count {
            out.copy_from_slice(self.values.as_slice());
        } else if self.definition.iter().all(|&level| level >= item_level) {
            out.fill_with(|| self.take().unwrap_or(T::nan()));
        } else {
            return false;
        }
        true
    }

    /// Appends the numbers of the next row, with NaN for null. A slot whose definition level is below `item_level`
    /// stands for a list that is null or empty, and gives no number.
    pub fn take_row(&mut self, item_level: i16, row: &mut Vec<T>) {
        loop {
            let is_item = self.definition_level() >= item_level;
            let number = self.take().unwrap_or(T::nan());
            if is_item {
                row.push(number);
            }
            if self.repetition_level() == 0 {
                return;
            }
        }
    }
}
