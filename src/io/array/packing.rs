//! The CF conventions, by which netCDF and HDF5 files mark missing entries and pack numbers into small integers.

use crate::io::dtype::{DType, NumberKind};

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The attributes by which a variable names others that only describe it.
pub const DESCRIBING_ATTRIBUTES: [&str; 4] = ["coordinates", "bounds", "grid_mapping", "climatology"];

/// The value of an attribute.
#[derive(Clone)]
pub enum AttributeValue {
    /// `are_integers` tells whether the attribute's stored type is an integer type.
    Numbers {
        numbers: Vec<f64>,
        are_integers: bool,
    },
    Text(String),
}

impl AttributeValue {
    pub fn words(&self) -> impl Iterator<Item = &str> {
        if let Self::Text(text) = self { text.as_str() } else { "" }.split_whitespace()
    }

    /// Some writers put a number into text.
    fn numbers(&self) -> Vec<f64> {
        match self {
            Self::Numbers { numbers, .. } => numbers.clone(),
            Self::Text(text) => {
                text.split([' ', ',']).filter_map(|word| word.trim_end_matches('f').parse().ok()).collect()
            }
        }
    }
}

/// From stored numbers to the values that they stand for.
#[derive(Clone, Debug, PartialEq)]
pub struct CfPacking {
    /// What is added to a negative stored number: 2^bits if signed integers stand for unsigned ones, and otherwise 0.
    wrap: f64,
    /// The stored numbers that mark an entry as missing.
    missing: Vec<f64>,
    /// The stored numbers outside these bounds are missing too.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
}

impl CfPacking {
    /// The packing that the attributes of an array of `dtype` declare. None if it would change no value.
    pub fn declared(dtype: DType, netcdf: bool, attribute: impl Fn(&str) -> Option<AttributeValue>) -> Option<Self> {
        let none = Self { wrap: 0.0, missing: Vec::new(), valid: UNBOUNDED, scale: 1.0, offset: 0.0 };
        let numbers = |name| attribute(name).map(|value| value.numbers()).unwrap_or_default();
        let first = |name| numbers(name).first().copied();
        let unsigned =
            matches!(attribute("_Unsigned"), Some(AttributeValue::Text(text)) if text.eq_ignore_ascii_case("true"));
        let wrap = if unsigned && dtype.kind == NumberKind::Signed { (8.0 * dtype.size as f64).exp2() } else { 0.0 };
        // An attribute may be more precise than the array that it describes.
        let is_f32 = dtype.kind == NumberKind::Float && dtype.size == 4;
        let as_stored = |number: f64| match number {
            _ if is_f32 => f64::from(number as f32),
            ..0.0 => number + wrap,
            _ => number,
        };
        let (scale, offset) = (first("scale_factor").unwrap_or(1.0), first("add_offset").unwrap_or(0.0));

        let mut missing = numbers("_FillValue");
        if missing.is_empty() && netcdf {
            missing.extend(default_fill(dtype));
        }
        missing.extend(numbers("missing_value"));
        let missing = missing.into_iter().filter(|marker| !marker.is_nan()).map(as_stored).collect();

        let bounds = match numbers("valid_range")[..] {
            [low, high] => [("valid_range", Some(low)), ("valid_range", Some(high))],
            _ => ["valid_min", "valid_max"].map(|name| (name, first(name))),
        };
        let mut valid = UNBOUNDED;
        for (side, (name, bound)) in bounds.into_iter().enumerate() {
            let Some(bound) = bound.filter(|bound| !bound.is_nan()) else { continue };
            let is_float = matches!(attribute(name), Some(AttributeValue::Numbers { are_integers: false, .. }));
            // Floats that bound packed integers are in the units of the values, as NOAA writes them.
            if is_float && dtype.kind != NumberKind::Float && (scale, offset) != (1.0, 0.0) {
                valid[if scale < 0.0 { 1 - side } else { side }] = ((bound - offset) / scale).round();
            } else {
                valid[side] = as_stored(bound);
            }
        }
        Some(Self { wrap, missing, valid, scale, offset }).filter(|packing| *packing != none)
    }

    pub fn unpack(&self, entries: &mut [f64]) {
        for entry in entries {
            let stored = if *entry < 0.0 { *entry + self.wrap } else { *entry };
            let valid = (self.valid[0]..=self.valid[1]).contains(&stored) && !self.missing.contains(&stored);
            *entry = if valid { stored * self.scale + self.offset } else { f64::NAN };
        }
    }

    /// What unpacking does, for the description of a file.
    pub fn describe(&self) -> String {
        let mut steps = Vec::new();
        if (self.scale, self.offset) != (1.0, 0.0) {
            steps.push(format!("times {} plus {}", self.scale, self.offset));
        }
        steps.extend(self.missing.iter().take(3).map(|marker| format!("{marker:?} is missing")));
        if self.valid != UNBOUNDED {
            steps.push(format!("valid from {} to {}", self.valid[0], self.valid[1]));
        }
        steps.extend((self.wrap != 0.0).then(|| "unsigned".to_owned()));
        steps.join(", ")
    }
}

/// The value that netCDF puts where nothing was written. In types of 8 and 16 bits it may as well be a measurement, so
/// they have none here.
fn default_fill(dtype: DType) -> Option<f64> {
    match (dtype.kind, dtype.size) {
        (NumberKind::Float, 4 | 8) => Some(9.969_209_968_386_869e36),
        (NumberKind::Signed, 4) => Some(-2_147_483_647.0),
        (NumberKind::Signed, 8) => Some(-9_223_372_036_854_775_806.0),
        _ => None,
    }
}
