//! The types of numbers that we decode ourselves, and their plain encoding.

use ndarray::NdFloat;
use polars_arrow::datatypes::ArrowDataType;
use polars_parquet::read::PhysicalType;

use crate::linalg::vectorised;

/// What numbers wait as, between their pages and their rows: f32 if that holds them all exactly, or else f64.
pub trait Entry: NdFloat + Default + Into<f64> {
    fn of(number: f64) -> Self;
}

impl Entry for f32 {
    fn of(number: f64) -> Self {
        number as f32
    }
}

impl Entry for f64 {
    fn of(number: f64) -> Self {
        number
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Number {
    Boolean,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F16,
    F32,
    F64,
}

impl Number {
    /// For a column that holds numbers, and no decimals.
    pub fn new(stored: PhysicalType, meant: &ArrowDataType) -> Option<Self> {
        Some(match (stored, meant) {
            (_, ArrowDataType::LargeList(inner)) => return Self::new(stored, &inner.dtype),
            (PhysicalType::Boolean, ArrowDataType::Boolean) => Self::Boolean,
            (PhysicalType::Int32, ArrowDataType::Int8) => Self::I8,
            (PhysicalType::Int32, ArrowDataType::Int16) => Self::I16,
            (PhysicalType::Int32, ArrowDataType::Int32) => Self::I32,
            (PhysicalType::Int64, ArrowDataType::Int64) => Self::I64,
            (PhysicalType::Int32, ArrowDataType::UInt8) => Self::U8,
            (PhysicalType::Int32, ArrowDataType::UInt16) => Self::U16,
            (PhysicalType::Int32, ArrowDataType::UInt32) => Self::U32,
            (PhysicalType::Int64, ArrowDataType::UInt64) => Self::U64,
            (PhysicalType::FixedLenByteArray(2), _) => Self::F16,
            (PhysicalType::Float, ArrowDataType::Float32) => Self::F32,
            (PhysicalType::Double, ArrowDataType::Float64) => Self::F64,
            _ => return None,
        })
    }

    /// Whether f32 holds every number of this type.
    pub fn fits_f32(self) -> bool {
        !matches!(self, Self::I32 | Self::I64 | Self::U32 | Self::U64 | Self::F64)
    }

    /// The bytes of one. Booleans are bits in a page, and have no dictionary.
    pub fn size(self) -> usize {
        match self {
            Self::Boolean => 1,
            Self::F16 => 2,
            Self::I64 | Self::U64 | Self::F64 => 8,
            _ => 4,
        }
    }

    /// Fills `out` from the start of `bytes`, if there are enough.
    pub fn decode<T: Entry>(self, bytes: &[u8], out: &mut [T]) -> Option<()> {
        match self {
            Self::Boolean => None,
            Self::I8 => each(bytes, out, |x| (i32::from_le_bytes(x) as i8).into()),
            Self::I16 => each(bytes, out, |x| (i32::from_le_bytes(x) as i16).into()),
            Self::I32 => each(bytes, out, |x| i32::from_le_bytes(x).into()),
            Self::I64 => each(bytes, out, |x| i64::from_le_bytes(x) as f64),
            Self::U8 => each(bytes, out, |x| (u32::from_le_bytes(x) as u8).into()),
            Self::U16 => each(bytes, out, |x| (u32::from_le_bytes(x) as u16).into()),
            Self::U32 => each(bytes, out, |x| u32::from_le_bytes(x).into()),
            Self::U64 => each(bytes, out, |x| u64::from_le_bytes(x) as f64),
            Self::F16 => each(bytes, out, |x| npyz::half::f16::from_le_bytes(x).to_f64_const()),
            Self::F32 => each(bytes, out, |x| f32::from_le_bytes(x).into()),
            Self::F64 => each(bytes, out, f64::from_le_bytes),
        }
    }
}

fn each<T: Entry, const N: usize>(bytes: &[u8], out: &mut [T], number: impl Fn([u8; N]) -> f64) -> Option<()> {
    let cells = bytes.as_chunks().0.get(..out.len())?;
    vectorised(
        #[inline(always)]
        move || {
            for (entry, &cell) in out.iter_mut().zip(cells) {
                *entry = T::of(number(cell));
            }
        },
    );
    Some(())
}

/// Puts together again numbers whose first bytes come first, then their second bytes, and so on.
pub fn join_streams(bytes: &mut [u8], size: usize) -> Option<()> {
    let streams = bytes.to_vec();
    for (byte, stream) in streams.chunks((streams.len() / size).max(1)).enumerate() {
        bytes.chunks_exact_mut(size).zip(stream).for_each(|(number, &own)| number[byte % size] = own);
    }
    bytes.len().is_multiple_of(size).then_some(())
}
