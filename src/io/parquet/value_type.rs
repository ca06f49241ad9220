//! What the values of a leaf column stand for, and their conversion to a number or to a label's text.

use chrono::{DateTime, FixedOffset, NaiveTime};
use half::f16;
use parquet::basic::{self, ConvertedType, LogicalType, Type as PhysicalType};
use parquet::schema::types::ColumnDescriptor;
use polars_arrow::datatypes::TimeUnit;
use polars_arrow::temporal_conversions::parse_offset_tz;

use super::error::DecodeError;

const NANOSECONDS_A_SECOND: i64 = 1_000_000_000;
const SECONDS_A_DAY: i64 = 86_400;

#[derive(Clone, PartialEq)]
pub enum LeafType {
    Boolean,
    Integer {
        bits: u32,
        signed: bool,
    },
    Float {
        bits: u32,
    },
    /// An integer, of which `scale` digits are behind the point.
    Decimal {
        scale: u32,
    },
    String,
    Binary,
    Date,
    TimeOfDay(TimeUnit),
    /// With the name or the offset of a time zone, unless it is a local time.
    Timestamp(TimeUnit, Option<String>),
    Duration(TimeUnit),
}

impl LeafType {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let unit = |unit| match unit {
            basic::TimeUnit::MILLIS => TimeUnit::Millisecond,
            basic::TimeUnit::MICROS => TimeUnit::Microsecond,
            basic::TimeUnit::NANOS => TimeUnit::Nanosecond,
        };
        // Old writers give only a converted type. The library derives that from the logical type where one matches.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Float16), _) => Self::Float { bits: 16 },
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay(unit(time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => {
                Self::Timestamp(unit(time.unit), time.is_adjusted_to_u_t_c.then(|| "UTC".into()))
            }
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale().unsigned_abs() },
            (_, ConvertedType::UTF8) => Self::String,
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::TimeOfDay(TimeUnit::Millisecond),
            (_, ConvertedType::TIME_MICROS) => Self::TimeOfDay(TimeUnit::Microsecond),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp(TimeUnit::Millisecond, None),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp(TimeUnit::Microsecond, None),
            (_, ConvertedType::INT_8) => Self::Integer { bits: 8, signed: true },
            (_, ConvertedType::INT_16) => Self::Integer { bits: 16, signed: true },
            (_, ConvertedType::UINT_8) => Self::Integer { bits: 8, signed: false },
            (_, ConvertedType::UINT_16) => Self::Integer { bits: 16, signed: false },
            (_, ConvertedType::UINT_32) => Self::Integer { bits: 32, signed: false },
            (_, ConvertedType::UINT_64) => Self::Integer { bits: 64, signed: false },
            _ => match column.physical_type() {
                PhysicalType::BOOLEAN => Self::Boolean,
                PhysicalType::INT32 => Self::Integer { bits: 32, signed: true },
                PhysicalType::INT64 => Self::Integer { bits: 64, signed: true },
                PhysicalType::INT96 => Self::Timestamp(TimeUnit::Nanosecond, None),
                PhysicalType::FLOAT => Self::Float { bits: 32 },
                PhysicalType::DOUBLE => Self::Float { bits: 64 },
                PhysicalType::BYTE_ARRAY | PhysicalType::FIXED_LEN_BYTE_ARRAY => Self::Binary,
            },
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Boolean | Self::Integer { .. } | Self::Float { .. } | Self::Decimal { .. })
    }

    /// Whether f32 holds every value of this type exactly.
    pub fn fits_f32(&self) -> bool {
        matches!(self, Self::Boolean | Self::Integer { bits: ..=16, .. } | Self::Float { bits: ..=32 })
    }

    /// The number for a value that is stored as INT32 or INT64.
    #[inline]
    pub fn integer_to_number(&self, stored: i64) -> f64 {
        match *self {
            Self::Integer { bits, signed: false } => unsigned(stored, bits) as f64,
            Self::Decimal { scale } => decimal(stored.into(), scale),
            _ => stored as f64,
        }
    }

    /// The number for a half float or a decimal that is stored as a byte array.
    pub fn bytes_to_number(&self, stored: &[u8]) -> f64 {
        match (self, stored) {
            (Self::Float { .. }, &[low, high]) => f16::from_le_bytes([low, high]).to_f64_const(),
            (&Self::Decimal { scale }, _) => match big_endian_integer(stored) {
                Some(digits) => decimal(digits, scale),
                None => {
                    let sign = if stored[0] >= 0x80 { -1.0 } else { 0.0 };
                    let digits = stored.iter().fold(sign, |number, &byte| number * 256.0 + f64::from(byte));
                    format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
                }
            },
            _ => f64::NAN,
        }
    }

    /// The label for a value that is stored as INT32 or INT64.
    pub fn integer_to_text(&self, stored: i64) -> Result<String, DecodeError> {
        let text = match *self {
            Self::Integer { bits, signed: false } => Some(unsigned(stored, bits).to_string()),
            Self::Decimal { scale: 1.. } => Some(self.integer_to_number(stored).to_string()),
            Self::Date => DateTime::from_timestamp(stored * SECONDS_A_DAY, 0).map(|day| day.date_naive().to_string()),
            Self::TimeOfDay(unit) => {
                let (seconds, nanoseconds) = split_seconds(stored, unit);
                let time = |seconds| NaiveTime::from_num_seconds_from_midnight_opt(seconds, nanoseconds);
                seconds.try_into().ok().and_then(time).map(|time| time.to_string())
            }
            Self::Timestamp(unit, _) => {
                let (seconds, nanoseconds) = split_seconds(stored, unit);
                return self.timestamp_to_text(seconds, nanoseconds);
            }
            Self::Duration(unit) => Some(format!("{stored}{}", ticks_and_symbol(unit).1)),
            _ => Some(stored.to_string()),
        };
        text.ok_or(IMPOSSIBLE_TIME)
    }

    /// The label for a time since 1970, in this type's time zone.
    pub fn timestamp_to_text(&self, seconds: i64, nanoseconds: u32) -> Result<String, DecodeError> {
        let time = DateTime::from_timestamp(seconds, nanoseconds).ok_or(IMPOSSIBLE_TIME)?;
        let Self::Timestamp(_, Some(zone)) = self else { return Ok(time.naive_utc().to_string()) };
        let offset = if zone == "UTC" { "+00:00" } else { zone }.parse::<FixedOffset>();
        let text = offset.map(|offset| time.with_timezone(&offset).to_string());
        let text = text.or_else(|_| parse_offset_tz(zone).map(|zone| time.with_timezone(&zone).to_string()));
        Ok(text.unwrap_or_else(|_| format!("{time} ({zone})")))
    }

    /// The label for a value that is stored as a byte array. Binary data that is no printable text becomes hexadecimal.
    pub fn bytes_to_text(&self, stored: &[u8]) -> Result<String, DecodeError> {
        Ok(match (self, std::str::from_utf8(stored)) {
            (Self::String, text) => text.map_err(|_| DecodeError::Damaged("has text that is not UTF-8"))?.into(),
            (Self::Decimal { scale: 0 }, _) if let Some(whole) = big_endian_integer(stored) => whole.to_string(),
            (Self::Decimal { .. } | Self::Float { .. }, _) => self.bytes_to_number(stored).to_string(),
            (_, Ok(text)) if !text.contains(char::is_control) => text.into(),
            _ => stored.iter().map(|byte| format!("{byte:02x}")).collect(),
        })
    }
}

const IMPOSSIBLE_TIME: DecodeError = DecodeError::Damaged("has a date or a time that is out of range");

/// Parquet stores an unsigned integer in the bits of a signed one.
#[inline]
fn unsigned(stored: i64, bits: u32) -> u64 {
    stored as u64 & (u64::MAX >> (64 - bits))
}

/// How many of a unit make a second, and the unit's symbol.
fn ticks_and_symbol(unit: TimeUnit) -> (i64, &'static str) {
    match unit {
        TimeUnit::Second => (1, "s"),
        TimeUnit::Millisecond => (1000, "ms"),
        TimeUnit::Microsecond => (1_000_000, "us"),
        TimeUnit::Nanosecond => (NANOSECONDS_A_SECOND, "ns"),
    }
}

/// A count of `unit` as whole seconds and nanoseconds.
fn split_seconds(count: i64, unit: TimeUnit) -> (i64, u32) {
    let (ticks, _) = ticks_and_symbol(unit);
    (count.div_euclid(ticks), (count.rem_euclid(ticks) * (NANOSECONDS_A_SECOND / ticks)) as u32)
}

/// The float nearest to `digits` / 10^`scale`. A division gives that only while both of its operands are exact.
fn decimal(digits: i128, scale: u32) -> f64 {
    if digits.unsigned_abs() < 1 << 53 && scale <= 22 {
        return digits as f64 / 10_u128.pow(scale) as f64;
    }
    format!("{digits}e-{scale}").parse().unwrap_or(f64::NAN)
}

/// The number in big-endian two's complement, if it fits.
fn big_endian_integer(bytes: &[u8]) -> Option<i128> {
    let sign = if bytes.first().is_some_and(|&byte| byte >= 0x80) { -1 } else { 0 };
    bytes.iter().try_fold(sign, |number: i128, &byte| number.checked_mul(256)?.checked_add(byte.into()))
}
