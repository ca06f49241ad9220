//! One column of a row group, as numbers or as text.
//!
//! It stays in Arrow's arrays: data frames of small integers would need features of polars that are slow to build.

use std::ops::Range;

use polars_arrow::array::{
    Array, BinaryViewArray, BooleanArray, FixedSizeBinaryArray, ListArray, PrimitiveArray, StructArray, Utf8ViewArray,
    get_display,
};
use polars_arrow::datatypes::ArrowDataType;
use polars_arrow::types::NativeType;

use super::schema::Coding;
use crate::io::array::sparse::index;

pub enum Decoded {
    /// In pieces.
    Stored(Vec<Box<dyn Array>>, Coding),
    Nulls,
    Constant(String),
    /// The first value, and the step.
    Counting(i64, i64),
}

impl Decoded {
    /// Each piece that has some of these rows, with their numbers in it, and the number of its first row.
    fn pieces(&self, rows: Range<usize>) -> impl Iterator<Item = (&dyn Array, Range<usize>, usize)> {
        let (pieces, mut end) = (if let Self::Stored(pieces, _) = self { &pieces[..] } else { &[] }, 0);
        pieces.iter().map(move |piece| {
            let start = end;
            end += piece.len();
            (&**piece, rows.start.clamp(start, end) - start..rows.end.clamp(start, end) - start, start)
        })
    }

    fn coding(&self) -> Coding {
        if let Self::Stored(_, coding) = self { *coding } else { Coding::Plain }
    }

    /// The number of entries in the first of these rows that isn't null.
    pub fn width(&self, rows: usize) -> Option<usize> {
        let mut all = self.pieces(0..rows).flat_map(|(piece, rows, _)| rows.map(move |row| (piece, row)));
        let (piece, row) = all.find(|(piece, row)| piece.is_valid(*row))?;
        if let Some(vectors) = cast::<StructArray>(piece) {
            let (size, _, values) = vector(vectors, row)?;
            return Some(size.unwrap_or(values.len()));
        }
        let mut entries = Vec::new();
        push_numbers(piece, row..row + 1, self.coding(), &mut entries);
        Some(entries.len())
    }

    /// `width` numbers for each row, with NaN for null, or else the row that has another number of them.
    pub fn numbers(&self, rows: Range<usize>, width: usize) -> Result<Vec<f64>, usize> {
        if let Self::Nulls = self {
            return Ok(vec![f64::NAN; rows.len() * width]);
        }
        let mut out = Vec::with_capacity(rows.len() * width);
        for (piece, own, first) in self.pieces(rows.clone()) {
            if !matches!(piece.dtype(), ArrowDataType::LargeList(_) | ArrowDataType::Struct(_)) {
                push_numbers(piece, own, self.coding(), &mut out);
                continue;
            }
            for row in own {
                let end = out.len() + width;
                match cast::<StructArray>(piece) {
                    _ if piece.is_null(row) => out.resize(end, f64::NAN),
                    Some(vectors) => out.extend(dense_vector(vectors, row, width).ok_or(first + row)?),
                    None => push_numbers(piece, row..row + 1, self.coding(), &mut out),
                }
                if out.len() != end {
                    return Err(first + row);
                }
            }
        }
        if out.len() == rows.len() * width { Ok(out) } else { Err(rows.start + out.len() / width) }
    }

    /// Null is the empty text.
    pub fn texts(&self, rows: Range<usize>) -> Vec<String> {
        match self {
            Self::Nulls => vec![String::new(); rows.len()],
            Self::Constant(text) => vec![text.clone(); rows.len()],
            Self::Counting(first, step) => {
                rows.map(|row| (i128::from(*first) + row as i128 * i128::from(*step)).to_string()).collect()
            }
            Self::Stored(_, coding) => {
                self.pieces(rows).flat_map(|(piece, rows, _)| texts(piece, rows, *coding)).collect()
            }
        }
    }
}

fn cast<A: 'static>(array: &dyn Array) -> Option<&A> {
    array.as_any().downcast_ref()
}

fn texts(array: &dyn Array, rows: Range<usize>, coding: Coding) -> Vec<String> {
    let display = get_display::<String>(array, "");
    let text = |row: usize| match (coding, cast::<Utf8ViewArray>(array), bytes(array, row)) {
        _ if array.is_null(row) => String::new(),
        (_, Some(words), _) => words.value(row).into(),
        (Coding::Decimal(0), _, Some(bytes)) if let Some(whole) = integer(bytes) => whole.to_string(),
        (Coding::Decimal(1..) | Coding::Half, ..) | (Coding::Decimal(0), _, Some(_)) => {
            let mut numbers = Vec::new();
            push_numbers(array, row..row + 1, coding, &mut numbers);
            numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
        }
        (_, _, Some(bytes)) => match std::str::from_utf8(bytes) {
            Ok(text) if !text.contains(char::is_control) => text.into(),
            _ => bytes.iter().map(|byte| format!("{byte:02x}")).collect(),
        },
        _ => {
            let mut text = String::new();
            // Writing to a string can't fail.
            let _ = display(&mut text, row);
            text
        }
    };
    rows.map(text).collect()
}

fn bytes(array: &dyn Array, row: usize) -> Option<&[u8]> {
    let fixed = cast::<FixedSizeBinaryArray>(array).map(|array| array.value(row));
    fixed.or_else(|| cast::<BinaryViewArray>(array).map(|array| array.value(row)))
}

/// Appends the numbers in these rows, through any levels of lists.
fn push_numbers(array: &dyn Array, rows: Range<usize>, coding: Coding, out: &mut Vec<f64>) {
    fn push<T: NativeType>(array: &dyn Array, rows: Range<usize>, out: &mut Vec<f64>, number: impl Fn(T) -> f64) {
        let values = cast::<PrimitiveArray<T>>(array).map_or(&[][..], |array| &array.values()[rows]);
        out.extend(values.iter().map(|&value| number(value)));
    }
    if let Some(lists) = cast::<ListArray<i64>>(array) {
        let [start, end] = [rows.start, rows.end].map(|row| lists.offsets().buffer()[row] as usize);
        return push_numbers(&**lists.values(), start..end, coding, out);
    }
    let (start, own) = (out.len(), rows.clone());
    match (array.dtype(), coding) {
        (ArrowDataType::Int32, Coding::Decimal(scale)) => push(array, own, out, |x: i32| decimal(x.into(), scale)),
        (ArrowDataType::Int64, Coding::Decimal(scale)) => push(array, own, out, |x: i64| decimal(x.into(), scale)),
        (_, Coding::Decimal(scale)) => out.extend(own.filter_map(|row| Some(wide_decimal(bytes(array, row)?, scale)))),
        (_, Coding::Half) => {
            let halves = own.filter_map(|row| bytes(array, row)?.first_chunk());
            out.extend(halves.map(|&half| npyz::half::f16::from_le_bytes(half).to_f64()));
        }
        (ArrowDataType::Float64, _) => push(array, own, out, |x: f64| x),
        (ArrowDataType::Float32, _) => push::<f32>(array, own, out, f64::from),
        (ArrowDataType::Int8, _) => push::<i8>(array, own, out, f64::from),
        (ArrowDataType::Int16, _) => push::<i16>(array, own, out, f64::from),
        (ArrowDataType::Int32, _) => push::<i32>(array, own, out, f64::from),
        (ArrowDataType::Int64, _) => push(array, own, out, |x: i64| x as f64),
        (ArrowDataType::UInt8, _) => push::<u8>(array, own, out, f64::from),
        (ArrowDataType::UInt16, _) => push::<u16>(array, own, out, f64::from),
        (ArrowDataType::UInt32, _) => push::<u32>(array, own, out, f64::from),
        (ArrowDataType::UInt64, _) => push(array, own, out, |x: u64| x as f64),
        _ => out.extend(own.filter_map(|row| Some(f64::from(cast::<BooleanArray>(array)?.value(row))))),
    }
    if let Some(validity) = array.validity().filter(|validity| validity.unset_bits() > 0) {
        let nulls = out[start..].iter_mut().zip(rows).filter(|(_, row)| !validity.get_bit(*row));
        nulls.for_each(|(number, _)| *number = f64::NAN);
    }
}

/// The nearest float. Dividing gives it only while both numbers are exact.
fn decimal(digits: i128, scale: usize) -> f64 {
    if digits.unsigned_abs() < 1 << 53 && scale <= 22 {
        return digits as f64 / 10_u128.pow(scale as u32) as f64;
    }
    format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
}

/// The number in big-endian two's complement, if it fits.
fn integer(bytes: &[u8]) -> Option<i128> {
    let sign = if bytes.first().is_some_and(|&byte| byte >= 128) { -1 } else { 0 };
    bytes.iter().try_fold(sign, |number: i128, &byte| number.checked_mul(256)?.checked_add(byte.into()))
}

fn wide_decimal(bytes: &[u8], scale: usize) -> f64 {
    integer(bytes).map(|digits| decimal(digits, scale)).unwrap_or_else(|| {
        let sign = if bytes[0] >= 128 { -1.0 } else { 0.0 };
        let digits = bytes.iter().fold(sign, |number, &byte| number * 256.0 + f64::from(byte));
        format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
    })
}

/// One of Spark's vectors: its size if it is sparse, its indices, and its values.
fn vector(vectors: &StructArray, row: usize) -> Option<(Option<usize>, Vec<f64>, Vec<f64>)> {
    let [kind, size, indices, values] = std::array::from_fn(|part| {
        let mut numbers = Vec::new();
        push_numbers(&*vectors.values()[part], row..row + 1, Coding::Plain, &mut numbers);
        numbers
    });
    Some(((*kind.first()? == 0.0).then_some(index(*size.first()?)), indices, values))
}

fn dense_vector(vectors: &StructArray, row: usize, width: usize) -> Option<Vec<f64>> {
    let (size, indices, values) = vector(vectors, row)?;
    let Some(size) = size else { return Some(values) };
    let mut dense = vec![0.0; Some(size).filter(|&size| size == width && indices.len() == values.len())?];
    for (at, value) in indices.into_iter().zip(values) {
        *dense.get_mut(index(at))? = value;
    }
    Some(dense)
}
