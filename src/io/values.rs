//! Numbers as they wait in memory: 8-bit data stays 8-bit until it is used.

use std::ops::Range;

use memmap2::Mmap;

use crate::linalg::vectorised;

/// The entries of some rows, in row-major order.
pub enum Values {
    /// Each byte stands for itself divided by `max_value`.
    Bytes {
        data: Vec<u8>,
        max_value: f64,
    },
    Floats(Vec<f64>),
    /// A memory map of native f64 in a file, aligned to 8 bytes.
    Mapped(Mmap),
}

impl Default for Values {
    fn default() -> Self {
        Self::Floats(Vec::new())
    }
}

impl Values {
    pub fn len(&self) -> usize {
        match self {
            Self::Bytes { data, .. } => data.len(),
            _ => self.floats().len(),
        }
    }

    pub fn size_in_bytes(&self) -> usize {
        self.len() * if self.is_bytes() { 1 } else { 8 }
    }

    pub fn is_bytes(&self) -> bool {
        matches!(self, Self::Bytes { .. })
    }

    /// The numbers if they are held as f64, and an empty slice for `Values::Bytes`.
    pub fn floats(&self) -> &[f64] {
        match self {
            Self::Bytes { .. } => &[],
            Self::Floats(data) => data,
            Self::Mapped(window) => bytemuck::cast_slice(window),
        }
    }

    /// Fills `out` with the numbers from `start` on, less `center` if there is one.
    pub fn decode(&self, start: usize, center: Option<&[f64]>, out: &mut [f64]) {
        let range = start..start + out.len();
        match *self {
            Self::Bytes { ref data, max_value } => {
                convert(&data[range], center, out, move |byte| f64::from(byte) / max_value)
            }
            _ => convert(&self.floats()[range], center, out, |value| value),
        }
    }

    /// Adds a part of `other`. A mixture of types becomes f64.
    pub fn append(&mut self, other: &Self, range: Range<usize>) {
        match (&mut *self, other) {
            _ if range.is_empty() => {}
            (Self::Bytes { data, max_value }, Self::Bytes { data: more, max_value: same }) if *max_value == *same => {
                data.extend_from_slice(&more[range]);
            }
            (Self::Floats(data), Self::Bytes { data: more, max_value }) if data.is_empty() => {
                *self = Self::Bytes { data: more[range].to_vec(), max_value: *max_value };
            }
            (Self::Floats(data), Self::Floats(_) | Self::Mapped(_)) => data.extend_from_slice(&other.floats()[range]),
            _ => {
                let mut data = std::mem::take(self).into_floats();
                let end = data.len();
                data.resize(end + range.len(), 0.0);
                other.decode(range.start, None, &mut data[end..]);
                *self = Self::Floats(data);
            }
        }
    }

    pub fn into_floats(self) -> Vec<f64> {
        if let Self::Floats(data) = self {
            return data;
        }
        let mut data = vec![0.0; self.len()];
        self.decode(0, None, &mut data);
        data
    }

    pub fn divided(self, by: f64) -> Self {
        match self {
            Self::Bytes { data, max_value } => Self::Bytes { data, max_value: max_value * by },
            _ => Self::Floats(self.into_floats().into_iter().map(|value| value / by).collect()),
        }
    }
}

fn convert<T: Copy>(from: &[T], center: Option<&[f64]>, out: &mut [f64], value: impl Fn(T) -> f64) {
    vectorised(
        #[inline(always)]
        move || match center {
            Some(center) => {
                for ((out, &x), center) in out.iter_mut().zip(from).zip(center) {
                    *out = value(x) - center;
                }
            }
            None => {
                for (out, &x) in out.iter_mut().zip(from) {
                    *out = value(x);
                }
            }
        },
    );
}

/// Whether there is no NaN and no infinity. It has no early exit, so that it compiles to vector instructions.
pub fn all_finite(values: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let mut bits = 0;
            for value in values {
                bits |= (value * 0.0).to_bits();
            }
            // A finite value times 0 is 0 or -0, so any bit but the sign comes from a NaN.
            bits << 1 == 0
        },
    )
}
