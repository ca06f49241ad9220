//! Parquet's coding of levels and of indices into a dictionary: runs of one number, and runs of numbers packed in bits.

use super::thrift::Thrift;

/// A place among the runs of a page. Every method gives None if they end too soon.
#[derive(Default)]
pub struct Runs {
    /// The bytes of the page that hold the runs after this one.
    start: usize,
    end: usize,
    /// The bits of a number, at most 32.
    width: usize,
    run: Run,
    /// The numbers that are left of this run.
    left: usize,
}

enum Run {
    Repeated(usize),
    /// From this bit of the page on.
    Packed(usize),
}

impl Default for Run {
    fn default() -> Self {
        Self::Repeated(0)
    }
}

impl Runs {
    pub fn new(start: usize, end: usize, width: usize) -> Option<Self> {
        (width <= 32).then_some(Self { start, end, width, ..Self::default() })
    }

    /// Single bits with no header, as plain booleans are.
    pub fn of_bits(start: usize, end: usize) -> Self {
        Self { start: end, end, width: 1, run: Run::Packed(8 * start), left: 8 * (end - start) }
    }

    /// Starts the next run, if this one is used up.
    fn refill(&mut self, page: &[u8]) -> Option<()> {
        while self.left == 0 {
            let mut rest = Thrift(page.get(self.start..self.end)?);
            let head = usize::try_from(rest.unsigned()?).ok()?;
            let (start, count) = (self.end - rest.0.len(), head >> 1);
            if head & 1 == 0 {
                let bytes = rest.bytes(self.width.div_ceil(8) as u64)?;
                let number = bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte));
                (self.run, self.left, self.start) = (Run::Repeated(number), count, start + bytes.len());
            } else {
                // The count is of groups of 8. Some writers leave out the padding of the last one.
                let bytes = count.saturating_mul(self.width).min(rest.0.len());
                let left = (8 * bytes).checked_div(self.width).unwrap_or(count.saturating_mul(8));
                (self.run, self.left, self.start) = (Run::Packed(8 * start), left, start + bytes);
            }
        }
        Some(())
    }

    /// Passes over `count` numbers if one run shows them all to be `number`.
    pub fn skip_repeats(&mut self, page: &[u8], number: usize, count: usize) -> Option<bool> {
        self.refill(page)?;
        let are_all = matches!(self.run, Run::Repeated(own) if own == number) && self.left >= count;
        self.left -= if are_all { count } else { 0 };
        Some(are_all)
    }

    /// Fills `out` with the entries of `table` that the next numbers point to.
    pub fn look_up<T: Copy>(&mut self, page: &[u8], table: &[T], mut out: &mut [T]) -> Option<()> {
        while !out.is_empty() {
            self.refill(page)?;
            let part = out.split_off_mut(..self.left.min(out.len()))?;
            self.left -= part.len();
            match &mut self.run {
                Run::Repeated(number) => part.fill(*table.get(*number)?),
                Run::Packed(bit) => {
                    unpack(page, *bit, self.width, table, part)?;
                    *bit += part.len() * self.width;
                }
            }
        }
        Some(())
    }
}

fn unpack<T: Copy>(page: &[u8], mut bit: usize, width: usize, table: &[T], mut out: &mut [T]) -> Option<()> {
    let mask = (1 << width) - 1;
    while !out.is_empty() {
        if bit.is_multiple_of(8) && out.len() >= 8 {
            let count = unpack_groups(page.get(bit / 8..)?, width, table, out.as_chunks_mut().0)?;
            out.split_off_mut(..count)?;
            bit += count * width;
        }
        if let Some(entry) = out.split_off_first_mut() {
            let word = page.get(bit / 8..)?.iter().take(5).rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
            *entry = *table.get((word >> (bit % 8) & mask) as usize)?;
            bit += width;
        }
    }
    Some(())
}

/// Unpacks groups of 8, until the page's end is near. Gives how many numbers that was.
fn unpack_groups<T: Copy>(bytes: &[u8], width: usize, table: &[T], groups: &mut [[T; 8]]) -> Option<usize> {
    // With a fixed width, every offset and shift is a constant.
    macro_rules! with_fixed_width {
        ($($width:literal)*) => {
            match width {
                $($width => unpack_groups_of::<T, $width>(bytes, table, groups),)*
                _ => Some(0),
            }
        };
    }
    with_fixed_width!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20)
}

fn unpack_groups_of<T: Copy, const WIDTH: usize>(bytes: &[u8], table: &[T], groups: &mut [[T; 8]]) -> Option<usize> {
    for (at, group) in groups.iter_mut().enumerate() {
        let Some(bytes) = bytes.get(at * WIDTH..at * WIDTH + WIDTH + 4) else { return Some(8 * at) };
        for (entry, bit) in group.iter_mut().zip((0..8).map(|i| i * WIDTH)) {
            let word = u32::from_le_bytes(*bytes[bit / 8..].first_chunk()?);
            *entry = *table.get((word >> (bit % 8) & ((1 << WIDTH) - 1)) as usize)?;
        }
    }
    Some(8 * groups.len())
}
