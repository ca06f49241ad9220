//! A row group while it is read.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::column::Decoded;
use super::numbers::{Buffers, Numbers};
use super::pages::{Fault, Unpacker};
use super::part::Part;
use super::plain::Entry;
use super::schema::Field;
use crate::io::limits::MEGABYTE;

/// What a column usually holds between two reads: a page and a dictionary.
const HELD: u64 = 2 * MEGABYTE as u64;

pub struct Group<T> {
    /// Among the file's.
    pub number: usize,
    pub columns: Vec<Column<T>>,
    /// They are decoded whole, with the first rows.
    pub labels: Vec<Option<Decoded>>,
    /// The rows that are still to be read, counted from its first.
    pub rest: Range<usize>,
    /// The bytes that our decoders hold between two reads, and those that the library takes.
    pub held: f64,
    pub for_library: f64,
}

pub enum Column<T> {
    Paged(Box<Numbers<T>>),
    /// The library decodes it whole, with the first rows.
    Whole(Option<Decoded>),
}

/// The rows of one column that are to be decoded next.
pub struct Task<'a, T> {
    pub group: usize,
    pub field: Option<&'a Field>,
    pub column: &'a mut Column<T>,
    pub rows: Range<usize>,
    pub out: &'a mut [T],
}

/// Memory that no column is using.
#[derive(Default)]
pub struct Spare<T> {
    unpackers: Mutex<Vec<Unpacker>>,
    buffers: Mutex<Vec<Buffers<T>>>,
}

fn take<T: Default>(stack: &Mutex<Vec<T>>) -> T {
    stack.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
}

fn give<T>(stack: &Mutex<Vec<T>>, spare: T) {
    stack.lock().unwrap_or_else(PoisonError::into_inner).push(spare);
}

impl<T: Entry> Group<T> {
    /// A column that the file lacks is all null.
    pub fn new(
        part: &Part,
        number: usize,
        data: &[Option<&Field>],
        widths: &[usize],
        labels: &[Option<&Field>],
    ) -> Self {
        let size = |field: &Option<&Field>| field.map_or(0.0, |field| part.decoded_size(number, field));
        let (mut held, mut for_library) = (0.0, labels.iter().map(size).sum());
        let column = |(field, &width): (&Option<&Field>, &usize)| {
            let Some((numbers, leaf)) = field.and_then(|field| part.numbers(number, field, width)) else {
                for_library += size(field);
                return Column::Whole(None);
            };
            held += leaf.uncompressed.min(HELD) as f64;
            Column::Paged(Box::new(numbers))
        };
        let columns = data.iter().zip(widths).map(column).collect();
        let (labels, rest) = (labels.iter().map(|_| None).collect(), 0..part.groups[number].rows.len());
        Self { number, columns, labels, rest, held, for_library }
    }
}

impl<T: Entry> Task<'_, T> {
    pub fn run(self, part: &Part, spare: &Spare<T>) -> Result<(), Fault> {
        let Self { group, field, column, rows, out } = self;
        match column {
            Column::Paged(numbers) => {
                if rows.start == 0 {
                    numbers.buffers = take(&spare.buffers);
                }
                let mut unpacker = take(&spare.unpackers);
                numbers.read(&part.file, &mut unpacker, out)?;
                give(&spare.unpackers, unpacker);
                if rows.end == part.groups[group].rows.len() {
                    give(&spare.buffers, std::mem::take(&mut numbers.buffers));
                }
            }
            Column::Whole(decoded) => {
                let width = out.len() / rows.len();
                let numbers = part.decoded(decoded, group, field)?.numbers(rows, width).map_err(Fault::Ragged)?;
                out.iter_mut().zip(numbers).for_each(|(entry, number)| *entry = T::of(number));
            }
        }
        Ok(())
    }
}
