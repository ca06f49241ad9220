//! A column of numbers, or of lists of them, decoded a page at a time. Rarer columns are left to the library.
//!
//! Each value has a definition level, which is below the highest if it is null. In lists it also has a repetition
//! level, which is 0 at the start of a row.

use std::fs::File;

use super::footer::Leaf;
use super::pages::{Fault, Header, Kind, MISFIT, Unpacker};
use super::plain::{Entry, Number, join_streams};
use super::runs::Runs;

const PLAIN: u64 = 0;
const PLAIN_DICTIONARY: u64 = 2;
const RUNS: u64 = 3;
/// Writers list it for levels that a column doesn't have.
const BIT_PACKED: u64 = 4;
const DICTIONARY: u64 = 8;
const BYTE_STREAM_SPLIT: u64 = 9;
const KNOWN: [u64; 6] = [PLAIN, PLAIN_DICTIONARY, RUNS, BIT_PACKED, DICTIONARY, BYTE_STREAM_SPLIT];

const SHORT: Fault = Fault::Damaged("has a page whose values don't fit its header");

/// What the schema says of a column.
#[derive(Clone, Copy)]
pub struct Form {
    pub number: Number,
    /// The highest repetition and definition levels.
    pub levels: [usize; 2],
}

/// Memory that is handed on from one column to the next, while it is still in cache.
#[derive(Default)]
pub struct Buffers<T> {
    page: Vec<u8>,
    dictionary: Vec<T>,
}

enum Coded {
    /// From this byte of the page on.
    Plain(usize),
    Indices(Runs),
    Booleans(Runs),
}

pub struct Numbers<T> {
    form: Form,
    /// The entries of a row.
    width: usize,
    /// The pages after this one.
    rest: Leaf,
    pub buffers: Buffers<T>,
    has_dictionary: bool,
    levels: [Runs; 2],
    coded: Coded,
    /// The entries that have been read, and those that are left of this page.
    seen: usize,
    left: usize,
}

impl<T: Entry> Numbers<T> {
    /// None for rarer encodings, for lists of lists, and for lists of which some are null.
    pub fn new(form: Form, leaf: &Leaf, rows: usize, width: usize) -> Option<Self> {
        let is_known = KNOWN.iter().fold(leaf.encodings, |others, known| others & !(1 << known)) == 0;
        let is_regular =
            form.levels[0] == usize::from(width > 1) && rows.checked_mul(width) == Some(leaf.values as usize);
        (is_known && is_regular && form.levels[1] < 4).then(|| Self {
            form,
            width,
            rest: leaf.clone(),
            buffers: Buffers::default(),
            has_dictionary: false,
            levels: Default::default(),
            coded: Coded::Plain(0),
            seen: 0,
            left: 0,
        })
    }

    /// The next entries, with NaN for null.
    pub fn read(&mut self, file: &File, unpacker: &mut Unpacker, mut out: &mut [T]) -> Result<(), Fault> {
        while !out.is_empty() {
            while self.left == 0 {
                let header = unpacker.next(file, &mut self.rest, &mut self.buffers.page)?;
                match header.kind {
                    Kind::Dictionary => self.read_dictionary(&unpacker.dictionary, header.values).ok_or(SHORT)?,
                    _ => self.start_page(&header)?,
                }
            }
            let part = out.split_off_mut(..self.left.min(out.len())).unwrap_or_default();
            if self.width > 1 {
                self.check_rows(part.len())?;
            }
            self.read_with_nulls(part).ok_or(SHORT)?;
            self.seen += part.len();
            self.left -= part.len();
        }
        Ok(())
    }

    fn read_dictionary(&mut self, page: &[u8], count: usize) -> Option<()> {
        let (page, dictionary) =
            (page.get(..count.checked_mul(self.form.number.size())?)?, &mut self.buffers.dictionary);
        dictionary.resize(count, T::zero());
        self.has_dictionary = true;
        self.form.number.decode(page, dictionary)
    }

    fn start_page(&mut self, header: &Header) -> Result<(), Fault> {
        let (Buffers { page, dictionary }, number) = (&mut self.buffers, self.form.number);
        let (mut start, end) = (0, page.len());
        for (sort, highest) in self.form.levels.into_iter().enumerate() {
            let length = match header.kind {
                Kind::DataAfterLevels(lengths) => lengths[sort],
                _ if highest == 0 => 0,
                _ if header.level_encodings[sort] == RUNS => take_length(page, &mut start)?,
                _ => return Err(Fault::Unsupported("has levels in an encoding that was given up")),
            };
            let width = (highest + 1).next_power_of_two().ilog2() as usize;
            self.levels[sort] =
                Runs::new(start, start + length, width).filter(|_| start + length <= end).ok_or(MISFIT)?;
            start += length;
        }
        self.coded = match (header.encoding, number) {
            // A page of nulls may have nothing more.
            _ if start == end => Coded::Booleans(Runs::default()),
            (PLAIN, Number::Boolean) => Coded::Booleans(Runs::of_bits(start, end)),
            (RUNS, Number::Boolean) => Coded::Booleans(Runs::new(start + 4, end, 1).ok_or(MISFIT)?),
            (PLAIN, _) => Coded::Plain(start),
            (BYTE_STREAM_SPLIT, _) => {
                join_streams(&mut page[start..], number.size()).ok_or(SHORT)?;
                Coded::Plain(start)
            }
            (PLAIN_DICTIONARY | DICTIONARY, _) => {
                // What is there may be another column's.
                dictionary.truncate(if self.has_dictionary { usize::MAX } else { 0 });
                Coded::Indices(Runs::new(start + 1, end, page[start].into()).ok_or(MISFIT)?)
            }
            _ => return Err(Fault::Damaged("has a page in an encoding that the footer doesn't list")),
        };
        self.left = header.values;
        Ok(())
    }

    fn read_levels(&mut self, sort: usize, count: usize) -> Option<Vec<u8>> {
        let mut levels = vec![0; count];
        self.levels[sort].look_up(&self.buffers.page, &[0, 1, 2, 3][..=self.form.levels[sort]], &mut levels)?;
        Some(levels)
    }

    /// Holds the next entries to rows of the same width.
    fn check_rows(&mut self, count: usize) -> Result<(), Fault> {
        let (mut levels, first) = (self.read_levels(0, count).ok_or(SHORT)?, self.seen);
        let starts = levels.iter_mut().skip(first.next_multiple_of(self.width) - first).step_by(self.width);
        starts.for_each(|level| *level ^= 1);
        match memchr::memchr(0, &levels) {
            Some(at) => Err(Fault::Ragged((first + at).saturating_sub(1) / self.width)),
            None => Ok(()),
        }
    }

    fn read_with_nulls(&mut self, out: &mut [T]) -> Option<()> {
        let present = self.form.levels[1];
        if present == 0 || self.levels[1].skip_repeats(&self.buffers.page, present, out.len())? {
            return self.read_values(out);
        }
        let (levels, present) = (self.read_levels(1, out.len())?, present as u8);
        let mut values = memchr::memchr_iter(present, &levels).count();
        self.read_values(&mut out[..values])?;
        // Each value moves up to its place, from the last to the first null.
        let mut end = out.len();
        while values < end {
            end -= 1;
            values -= usize::from(levels[end] == present);
            out[end] = if levels[end] == present { out[values] } else { T::nan() };
        }
        Some(())
    }

    fn read_values(&mut self, out: &mut [T]) -> Option<()> {
        let Buffers { page, dictionary } = &self.buffers;
        match &mut self.coded {
            Coded::Indices(runs) => runs.look_up(page, dictionary, out),
            Coded::Booleans(runs) => runs.look_up(page, &[T::zero(), T::one()], out),
            Coded::Plain(start) => {
                self.form.number.decode(page.get(*start..)?, out)?;
                *start += out.len() * self.form.number.size();
                Some(())
            }
        }
    }
}

fn take_length(page: &[u8], start: &mut usize) -> Result<usize, Fault> {
    let length = page.get(*start..).and_then(<[u8]>::first_chunk).ok_or(MISFIT)?;
    *start += 4;
    Ok(u32::from_le_bytes(*length) as usize)
}
