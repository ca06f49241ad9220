//! Decoded samples that are kept for more passes, in the smallest type that holds them exactly.

use ndarray::{ArrayView2, ArrayViewMut2};

use crate::linalg::{self, TypedView};
use crate::stream::Input;

pub struct Held {
    entries: Entries,
    dim: usize,
    most_bytes: f64,
}

enum Entries {
    Bytes(Vec<u8>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

impl Held {
    /// None if the input is expected to take more than `most_bytes`.
    pub fn with_room(input: &Input, most_bytes: f64) -> Option<Self> {
        let info = input.info();
        let count = info.rows.saturating_mul(info.dim);
        let entries = match info.max_value {
            Some(_) => Entries::Bytes(room(count, most_bytes)?),
            None if info.fits_f32 => Entries::Singles(room(count, most_bytes)?),
            None => Entries::Doubles(room(count, most_bytes)?),
        };
        Some(Self { entries, dim: info.dim, most_bytes })
    }

    /// Whether they had room.
    pub fn append(&mut self, cells: TypedView) -> bool {
        let (count, most) = (cells.dim().0 * self.dim, self.most_bytes);
        let zeros = vec![0.0; self.dim];
        match (&mut self.entries, cells) {
            (Entries::Bytes(held), TypedView::U8(bytes)) => {
                tail(held, count, most, self.dim).map(|mut tail| tail.assign(&bytes)).is_some()
            }
            (Entries::Singles(held), _) if are_singles(cells) => {
                tail(held, count, most, self.dim).map(|tail| cells.shifted_into(&zeros, tail)).is_some()
            }
            (Entries::Doubles(held), _) => {
                tail(held, count, most, self.dim).map(|tail| cells.shifted_into(&zeros, tail)).is_some()
            }
            _ => {
                let mut wider = Self { entries: Entries::Doubles(Vec::new()), ..*self };
                let fits = wider.append(self.cells()) && wider.append(cells);
                *self = wider;
                fits
            }
        }
    }

    pub fn cells(&self) -> TypedView<'_> {
        fn rows<T>(entries: &[T], dim: usize) -> ArrayView2<'_, T> {
            ArrayView2::from_shape((entries.len() / dim, dim), entries).unwrap_or_else(|_| unreachable!())
        }
        match &self.entries {
            Entries::Bytes(entries) => TypedView::U8(rows(entries, self.dim)),
            Entries::Singles(entries) => TypedView::F32(rows(entries, self.dim)),
            Entries::Doubles(entries) => TypedView::F64(rows(entries, self.dim)),
        }
    }
}

/// Narrow values that were scaled or unpacked no longer are.
fn are_singles(cells: TypedView) -> bool {
    match cells {
        TypedView::F64(values) => values.fold(true, |all, &value| all & (f64::from(value as f32) == value)),
        other => other.fits_f32(),
    }
}

fn room<T>(count: usize, most_bytes: f64) -> Option<Vec<T>> {
    let mut entries = Vec::new();
    (count as f64 * size_of::<T>() as f64 <= most_bytes).then(|| entries.try_reserve_exact(count).ok())??;
    linalg::ask_for_large_pages(entries.as_ptr(), count);
    Some(entries)
}

/// Room for `count` more entries.
fn tail<T: Copy + Default>(
    held: &mut Vec<T>,
    count: usize,
    most_bytes: f64,
    dim: usize,
) -> Option<ArrayViewMut2<'_, T>> {
    let (before, most) = (held.len(), (most_bytes / size_of::<T>() as f64) as usize);
    if before + count > held.capacity() {
        (before + count <= most).then(|| held.try_reserve_exact(count.max(before / 4).min(most - before)).ok())??;
    }
    held.resize(before + count, T::default());
    ArrayViewMut2::from_shape((count / dim, dim), &mut held[before..]).ok()
}
