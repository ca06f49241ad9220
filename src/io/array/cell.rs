//! The numeric types that arrays are stored in.

use std::fmt;

use crate::io::values::Values;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// The type of one stored number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub kind: Kind,
    pub size: usize,
    big_endian: bool,
}

pub const NATIVE_BIG_ENDIAN: bool = cfg!(target_endian = "big");

impl Cell {
    pub const BYTE: Self = Self { kind: Kind::Unsigned, size: 1, big_endian: NATIVE_BIG_ENDIAN };
    pub const SINGLE: Self = Self { kind: Kind::Float, size: 4, big_endian: NATIVE_BIG_ENDIAN };
    pub const DOUBLE: Self = Self { kind: Kind::Float, size: 8, big_endian: NATIVE_BIG_ENDIAN };

    /// The type of `size` bytes, if there is one.
    pub fn new(kind: Kind, size: usize, big_endian: bool) -> Option<Self> {
        // What a 16-byte float means depends on the CPU, in NumPy too.
        let extended = size == 16 && cfg!(target_arch = "x86_64");
        let exists = matches!(size, 2 | 4 | 8) || if kind == Kind::Float { extended } else { size == 1 };
        exists.then_some(Self { kind, size, big_endian: if size == 1 { NATIVE_BIG_ENDIAN } else { big_endian } })
    }

    /// Whether its bytes are in this processor's order.
    pub fn is_native(self) -> bool {
        self.big_endian == NATIVE_BIG_ENDIAN
    }

    /// Whether f32 holds all its values.
    pub fn fits_f32(self) -> bool {
        self.size <= if self.kind == Kind::Float { 4 } else { 2 }
    }

    pub fn values(self, bytes: Vec<u8>) -> Values {
        if self == Self::BYTE {
            Values::Bytes { data: bytes, max_value: 1.0 }
        } else {
            Values::Floats(self.floats(&bytes))
        }
    }

    pub fn floats(self, bytes: &[u8]) -> Vec<f64> {
        match (self.kind, self.size) {
            (Kind::Unsigned, 1) => self.each(bytes, |x| u8::from_le_bytes(x).into()),
            (Kind::Unsigned, 2) => self.each(bytes, |x| u16::from_le_bytes(x).into()),
            (Kind::Unsigned, 4) => self.each(bytes, |x| u32::from_le_bytes(x).into()),
            (Kind::Unsigned, _) => self.each(bytes, |x| u64::from_le_bytes(x) as f64),
            (Kind::Signed, 1) => self.each(bytes, |x| i8::from_le_bytes(x).into()),
            (Kind::Signed, 2) => self.each(bytes, |x| i16::from_le_bytes(x).into()),
            (Kind::Signed, 4) => self.each(bytes, |x| i32::from_le_bytes(x).into()),
            (Kind::Signed, _) => self.each(bytes, |x| i64::from_le_bytes(x) as f64),
            (Kind::Float, 2) => self.each(bytes, |x| npyz::half::f16::from_le_bytes(x).to_f64()),
            (Kind::Float, 4) => self.each(bytes, |x| f32::from_le_bytes(x).into()),
            (Kind::Float, 8) => self.each(bytes, f64::from_le_bytes),
            (Kind::Float, _) => self.each(bytes, |x| extended(u128::from_le_bytes(x))),
        }
    }

    /// Each number in the fewest digits that give it back.
    pub fn texts(self, bytes: &[u8]) -> Vec<String> {
        match (self.kind, self.size) {
            (Kind::Unsigned, 8) => self.each(bytes, |x| u64::from_le_bytes(x).to_string()),
            (Kind::Signed, 8) => self.each(bytes, |x| i64::from_le_bytes(x).to_string()),
            (Kind::Float, 4) => self.each(bytes, |x| f32::from_le_bytes(x).to_string()),
            _ => self.floats(bytes).iter().map(f64::to_string).collect(),
        }
    }

    fn each<const N: usize, T>(self, bytes: &[u8], little_endian: impl Fn([u8; N]) -> T) -> Vec<T> {
        let cells = bytes.as_chunks::<N>().0.iter();
        match self.big_endian {
            true => cells.map(|cell| little_endian(std::array::from_fn(|i| cell[N - 1 - i]))).collect(),
            false => cells.map(|&cell| little_endian(cell)).collect(),
        }
    }
}

/// The 80-bit float of x86: a sign, 15 bits of exponent, and 64 of mantissa with its leading one.
fn extended(bits: u128) -> f64 {
    let (mantissa, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let size = match (exponent, mantissa << 1) {
        (0x7fff, 0) => f64::INFINITY,
        (0x7fff, _) => f64::NAN,
        _ => mantissa as f64 / 2_f64.powi(63) * f64::from(exponent - 16383).exp2(),
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}

impl fmt::Display for Cell {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            Kind::Signed => "int",
            Kind::Unsigned => "uint",
            Kind::Float => "float",
        };
        write!(out, "{kind}{}", 8 * self.size)
    }
}
