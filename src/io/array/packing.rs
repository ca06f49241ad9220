//! The CF conventions, by which netCDF and HDF5 files mark missing entries and pack numbers into small integers.

use super::cell::{Cell, Kind};

const EVERYTHING: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The attributes by which a variable names others that only describe it.
pub const DESCRIBING: [&str; 4] = ["coordinates", "bounds", "grid_mapping", "climatology"];

/// The value of an attribute.
#[derive(Clone)]
pub enum Attribute {
    /// `whole` if their type is one of integers.
    Numbers {
        numbers: Vec<f64>,
        whole: bool,
    },
    Text(String),
}

impl Attribute {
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
pub struct Packing {
    /// If signed integers stand for unsigned ones, what a negative one lacks.
    wrap: f64,
    /// The stored numbers that mark an entry as missing.
    missing: Vec<f64>,
    /// The stored numbers outside these bounds are missing too.
    valid: [f64; 2],
    scale: f64,
    offset: f64,
}

impl Packing {
    /// What the attributes of an array of `cell` declare, unless that changes nothing.
    pub fn declared(cell: Cell, netcdf: bool, attribute: impl Fn(&str) -> Option<Attribute>) -> Option<Self> {
        let none = Self { wrap: 0.0, missing: Vec::new(), valid: EVERYTHING, scale: 1.0, offset: 0.0 };
        let numbers = |name| attribute(name).map(|value| value.numbers()).unwrap_or_default();
        let first = |name| numbers(name).first().copied();
        let unsigned =
            matches!(attribute("_Unsigned"), Some(Attribute::Text(text)) if text.eq_ignore_ascii_case("true"));
        let wrap = if unsigned && cell.kind == Kind::Signed { (8.0 * cell.size as f64).exp2() } else { 0.0 };
        // An attribute may be more precise than the array that it describes.
        let single = cell.kind == Kind::Float && cell.size == 4;
        let as_stored = |number: f64| match number {
            _ if single => f64::from(number as f32),
            ..0.0 => number + wrap,
            _ => number,
        };
        let (scale, offset) = (first("scale_factor").unwrap_or(1.0), first("add_offset").unwrap_or(0.0));

        let mut missing = numbers("_FillValue");
        if missing.is_empty() && netcdf {
            missing.extend(default_fill(cell));
        }
        missing.extend(numbers("missing_value"));
        let missing = missing.into_iter().filter(|mark| !mark.is_nan()).map(as_stored).collect();

        let bounds = match numbers("valid_range")[..] {
            [low, high] => [("valid_range", Some(low)), ("valid_range", Some(high))],
            _ => ["valid_min", "valid_max"].map(|name| (name, first(name))),
        };
        let mut valid = EVERYTHING;
        for (side, (name, bound)) in bounds.into_iter().enumerate() {
            let Some(bound) = bound.filter(|bound| !bound.is_nan()) else { continue };
            let is_float = matches!(attribute(name), Some(Attribute::Numbers { whole: false, .. }));
            // Floats that bound packed integers are in the units of the values, as NOAA writes them.
            if is_float && cell.kind != Kind::Float && (scale, offset) != (1.0, 0.0) {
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

    /// What it does, for the description of a file.
    pub fn describe(&self) -> String {
        let mut steps = Vec::new();
        if (self.scale, self.offset) != (1.0, 0.0) {
            steps.push(format!("times {} plus {}", self.scale, self.offset));
        }
        steps.extend(self.missing.iter().take(3).map(|mark| format!("{mark:?} is missing")));
        if self.valid != EVERYTHING {
            steps.push(format!("valid from {} to {}", self.valid[0], self.valid[1]));
        }
        steps.extend((self.wrap != 0.0).then(|| "unsigned".to_owned()));
        steps.join(", ")
    }
}

/// What netCDF puts where nothing was written. In the short types that may as well be a measurement.
fn default_fill(cell: Cell) -> Option<f64> {
    match (cell.kind, cell.size) {
        (Kind::Float, 4 | 8) => Some(9.969_209_968_386_869e36),
        (Kind::Signed, 4) => Some(-2_147_483_647.0),
        (Kind::Signed, 8) => Some(-9_223_372_036_854_775_806.0),
        _ => None,
    }
}
