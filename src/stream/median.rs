//! The exact median of each column, by radix selection, in memory that does not grow with the number of samples.

use ndarray::Array1;

use super::batcher::{Replay, each_row};
use crate::Result;

/// NaN entries are left out, and a column of them has the median 0. Give `max_value` if the samples are likely to be
/// bytes divided by it, which saves most of the passes.
pub fn median(samples: Replay, dim: usize, max_value: Option<f64>) -> Result<Array1<f64>> {
    if let Some(max_value) = max_value {
        let byte =
            |x: f64| Some((x * max_value + 0.5) as u8).filter(|&byte| f64::from(byte) / max_value == x).map(u64::from);
        if let Some(median) = select(samples, dim, 8, byte)? {
            return Ok(median);
        }
    }
    // These bits sort as the numbers do. Adding 0 makes the two zeros one.
    let ordered = |x: f64| Some(if x < 0.0 { !x.to_bits() } else { (x + 0.0).to_bits() | 1 << 63 });
    Ok(select(samples, dim, 64, ordered)?.unwrap_or_default())
}

/// The search for the lower median of one entry: it is number `rank` among the values whose key is `floor` or more.
#[derive(Clone, Default)]
struct Selection {
    floor: u64,
    rank: u32,
    count: u32,
}

/// Radix selection: each pass counts the next digit of the keys. Gives nothing if some value has no key.
fn select(samples: Replay, dim: usize, mut bits: u32, key: impl Fn(f64) -> Option<u64>) -> Result<Option<Array1<f64>>> {
    let digit = if dim <= 2048 { 8 } else { 4 };
    let (mut selections, mut first_pass, mut keyed) = (vec![Selection::default(); dim], true, true);
    while bits > 0 && (first_pass || selections.iter().any(|selection| selection.rank > 0)) {
        bits -= digit;
        let mut counts = vec![0_u32; dim << digit];
        each_row(samples, |row| {
            for ((&x, selection), counts) in row.iter().zip(&selections).zip(counts.chunks_mut(1 << digit)) {
                match key(x).filter(|_| !x.is_nan()) {
                    Some(key) if key >= selection.floor => {
                        counts.get_mut(((key - selection.floor) >> bits) as usize).into_iter().for_each(|n| *n += 1);
                    }
                    None => keyed &= x.is_nan(),
                    Some(_) => {}
                }
            }
        })?;
        if !keyed {
            return Ok(None);
        }
        for (selection, counts) in selections.iter_mut().zip(counts.chunks(1 << digit)) {
            if first_pass {
                selection.count = counts.iter().sum();
                selection.rank = selection.count.saturating_sub(1) / 2;
            }
            for &count in counts {
                if selection.count == 0 || selection.rank < count {
                    break;
                }
                selection.rank -= count;
                selection.floor += 1 << bits;
            }
        }
        first_pass = false;
    }
    finish_selection(samples, &selections, key).map(Some)
}

/// The lower median is the least value whose key reaches the floor. The upper median is the same value if that comes
/// often enough, and else the next larger one.
fn finish_selection(
    samples: Replay,
    selections: &[Selection],
    key: impl Fn(f64) -> Option<u64>,
) -> Result<Array1<f64>> {
    let mut found = vec![(f64::INFINITY, 0, f64::INFINITY); selections.len()];
    each_row(samples, |row| {
        for ((&x, selection), (least, copies, next)) in row.iter().zip(selections).zip(&mut found) {
            if x < *next && key(x).is_some_and(|key| key >= selection.floor) {
                if x < *least {
                    (*least, *copies, *next) = (x, 1, *least);
                } else if x == *least {
                    *copies += 1;
                } else {
                    *next = x;
                }
            }
        }
    })?;
    let medians = selections.iter().zip(found).map(|(selection, (least, copies, next))| match selection.count {
        0 => 0.0,
        count if count % 2 == 1 || selection.rank + 1 < copies => least,
        _ => least.midpoint(next),
    });
    Ok(medians.collect())
}
