//! One row of a strip or tile, from its stored form to whole little-endian numbers.

/// How a row's numbers are stored.
#[derive(Clone, Copy)]
pub struct RowCoding {
    pub bits: usize,
    /// The numbers from one pixel to the next.
    pub stride: usize,
    pub predictor: Predictor,
    pub big_endian: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Predictor {
    None,
    /// Each number is stored as its difference from the pixel before.
    Horizontal,
    /// The row's bytes are grouped by significance, and then stored as differences.
    FloatingPoint,
}

impl RowCoding {
    /// The bytes of a number once it is unpacked.
    pub fn size(&self) -> usize {
        self.bits.div_ceil(8)
    }

    /// The `count` numbers of `row`, in little-endian bytes and with the predictor undone.
    pub fn unpack(&self, row: &[u8], count: usize) -> Vec<u8> {
        if !self.bits.is_multiple_of(8) {
            return self.spread_bits(row, count);
        }
        let (mut row, size) = (row.to_vec(), self.size());
        if self.predictor == Predictor::FloatingPoint {
            accumulate::<1>(&mut row, self.stride);
            return (0..count * size).map(|at| row[(size - 1 - at % size) * count + at / size]).collect();
        }
        if self.big_endian && size > 1 {
            row.chunks_mut(size).for_each(<[u8]>::reverse);
        }
        match (self.predictor, size) {
            (Predictor::Horizontal, 1) => accumulate::<1>(&mut row, self.stride),
            (Predictor::Horizontal, 2) => accumulate::<2>(&mut row, self.stride),
            (Predictor::Horizontal, 4) => accumulate::<4>(&mut row, self.stride),
            (Predictor::Horizontal, _) => accumulate::<8>(&mut row, self.stride),
            _ => {}
        }
        row
    }

    /// Numbers that don't fill whole bytes are packed from the highest bit on, in either byte order.
    fn spread_bits(&self, row: &[u8], count: usize) -> Vec<u8> {
        let mut numbers = Vec::with_capacity(count * self.size());
        for start in (0..count).map(|index| index * self.bits) {
            let window = u32::from_be_bytes(std::array::from_fn(|i| row.get(start / 8 + i).copied().unwrap_or(0)));
            let number = window << (start % 8) >> (32 - self.bits);
            numbers.extend_from_slice(&number.to_le_bytes()[..self.size()]);
        }
        numbers
    }
}

/// Adds to each number of `N` bytes the one that is `stride` before it, dropping any overflow.
fn accumulate<const N: usize>(row: &mut [u8], stride: usize) {
    let widen = |bytes: [u8; N]| {
        let mut wide = [0; 8];
        wide[..N].copy_from_slice(&bytes);
        u64::from_le_bytes(wide)
    };
    let numbers = row.as_chunks_mut::<N>().0;
    for index in stride..numbers.len() {
        let sum = widen(numbers[index]).wrapping_add(widen(numbers[index - stride]));
        numbers[index].copy_from_slice(&sum.to_le_bytes()[..N]);
    }
}
