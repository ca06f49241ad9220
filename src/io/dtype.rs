//! The numeric types that arrays are stored in.

use std::fmt;

use crate::io::values::Values;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NumberKind {
    Signed,
    Unsigned,
    Float,
}

/// The type of one stored number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DType {
    pub kind: NumberKind,
    pub size: usize,
    big_endian: bool,
}

pub const NATIVE_BIG_ENDIAN: bool = cfg!(target_endian = "big");

impl DType {
    pub const U8: Self = Self { kind: NumberKind::Unsigned, size: 1, big_endian: NATIVE_BIG_ENDIAN };
    pub const F32: Self = Self { kind: NumberKind::Float, size: 4, big_endian: NATIVE_BIG_ENDIAN };
    pub const F64: Self = Self { kind: NumberKind::Float, size: 8, big_endian: NATIVE_BIG_ENDIAN };

    /// The type of this kind that has `size` bytes, if there is one.
    pub fn new(kind: NumberKind, size: usize, big_endian: bool) -> Option<Self> {
        // What a 16-byte float means depends on the CPU, in NumPy too.
        let extended = size == 16 && cfg!(target_arch = "x86_64");
        let exists = matches!(size, 2 | 4 | 8) || if kind == NumberKind::Float { extended } else { size == 1 };
        exists.then_some(Self { kind, size, big_endian: if size == 1 { NATIVE_BIG_ENDIAN } else { big_endian } })
    }

    /// Whether this type's bytes are in the processor's order.
    pub fn is_native(self) -> bool {
        self.big_endian == NATIVE_BIG_ENDIAN
    }

    /// Whether f32 holds every value of this type exactly.
    pub fn fits_f32(self) -> bool {
        self.size <= if self.kind == NumberKind::Float { 4 } else { 2 }
    }

    pub fn values(self, bytes: Vec<u8>) -> Values {
        if self == Self::U8 {
            Values::Bytes { data: bytes, max_value: 1.0 }
        } else {
            Values::Floats(self.floats(&bytes))
        }
    }

    pub fn floats(self, bytes: &[u8]) -> Vec<f64> {
        match (self.kind, self.size) {
            (NumberKind::Unsigned, 1) => self.each(bytes, |x| u8::from_le_bytes(x).into()),
            (NumberKind::Unsigned, 2) => self.each(bytes, |x| u16::from_le_bytes(x).into()),
            (NumberKind::Unsigned, 4) => self.each(bytes, |x| u32::from_le_bytes(x).into()),
            (NumberKind::Unsigned, _) => self.each(bytes, |x| u64::from_le_bytes(x) as f64),
            (NumberKind::Signed, 1) => self.each(bytes, |x| i8::from_le_bytes(x).into()),
            (NumberKind::Signed, 2) => self.each(bytes, |x| i16::from_le_bytes(x).into()),
            (NumberKind::Signed, 4) => self.each(bytes, |x| i32::from_le_bytes(x).into()),
            (NumberKind::Signed, _) => self.each(bytes, |x| i64::from_le_bytes(x) as f64),
            (NumberKind::Float, 2) => self.each(bytes, |x| npyz::half::f16::from_le_bytes(x).to_f64()),
            (NumberKind::Float, 4) => self.each(bytes, |x| f32::from_le_bytes(x).into()),
            (NumberKind::Float, 8) => self.each(bytes, f64::from_le_bytes),
            (NumberKind::Float, _) => self.each(bytes, |x| from_extended(u128::from_le_bytes(x))),
        }
    }

    /// Each number as text, in the fewest digits that give it back.
    pub fn texts(self, bytes: &[u8]) -> Vec<String> {
        match (self.kind, self.size) {
            (NumberKind::Unsigned, 8) => self.each(bytes, |x| u64::from_le_bytes(x).to_string()),
            (NumberKind::Signed, 8) => self.each(bytes, |x| i64::from_le_bytes(x).to_string()),
            (NumberKind::Float, 4) => self.each(bytes, |x| f32::from_le_bytes(x).to_string()),
            _ => self.floats(bytes).iter().map(f64::to_string).collect(),
        }
    }

    fn each<const N: usize, T>(self, bytes: &[u8], little_endian: impl Fn([u8; N]) -> T) -> Vec<T> {
        let numbers = bytes.as_chunks::<N>().0.iter();
        match self.big_endian {
            true => numbers.map(|number| little_endian(std::array::from_fn(|i| number[N - 1 - i]))).collect(),
            false => numbers.map(|&number| little_endian(number)).collect(),
        }
    }
}

/// The 80-bit float of x86: a sign, 15 bits of exponent, and 64 of mantissa with its leading one.
fn from_extended(bits: u128) -> f64 {
    let (mantissa, exponent) = (bits as u64, (bits >> 64) as i32 & 0x7fff);
    let size = match (exponent, mantissa << 1) {
        (0x7fff, 0) => f64::INFINITY,
        (0x7fff, _) => f64::NAN,
        _ => mantissa as f64 / 2_f64.powi(63) * f64::from(exponent - 16383).exp2(),
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}

impl fmt::Display for DType {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = match self.kind {
            NumberKind::Signed => "int",
            NumberKind::Unsigned => "uint",
            NumberKind::Float => "float",
        };
        write!(out, "{kind}{}", 8 * self.size)
    }
}
