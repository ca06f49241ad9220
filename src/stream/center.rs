//! Centres of streams, in memory that does not grow with their length. NaN entries are left out.

use ndarray::{Array1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::io::values::all_finite;
use crate::linalg::vectorised;

/// What is subtracted from every sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Center {
    /// Nothing
    None,
    /// The mean, which takes a pass of its own
    #[default]
    Mean,
    /// The median of each entry, which takes several passes
    Median,
    /// The mean of the samples so far
    Running,
}

/// Receives row-major batches.
pub type Visit<'a> = &'a mut dyn FnMut(ArrayView2<f64>) -> Result<()>;
/// Walks over the same samples each time that it is called.
pub type Pass<'a> = &'a dyn Fn(Visit) -> Result<()>;

/// Calls `visit` with each row.
pub fn each_row(walk: Pass, mut visit: impl FnMut(&[f64])) -> Result<()> {
    walk(&mut |batch| {
        batch.as_standard_layout().as_slice().unwrap_or_default().chunks(batch.ncols()).for_each(&mut visit);
        Ok(())
    })
}

/// The mean by plain sums, or nothing if they aren't finite. So a result also proves that every entry is finite.
///
/// It sums differences from the first sample, so that a constant entry centres to zero and not to rounding noise.
pub fn finite_mean(walk: Pass, dim: usize) -> Result<Option<Array1<f64>>> {
    let (mut sums, mut first, mut count) = (vec![0.0; dim], vec![0.0; dim], 0);
    walk(&mut |batch| {
        if count == 0 && batch.nrows() > 0 {
            first = batch.row(0).to_vec();
        }
        count += batch.nrows();
        add_rows(&mut sums, batch.as_standard_layout().as_slice().unwrap_or_default(), &first);
        Ok(())
    })?;
    Ok(all_finite(&sums).then(|| Array1::from(sums) / count.max(1) as f64 + Array1::from(first)))
}

/// Takes four rows at once, to touch the sums less often, but adds them in order, so that batches don't matter.
pub fn add_rows(sums: &mut [f64], rows: &[f64], origin: &[f64]) {
    let dim = sums.len();
    vectorised(
        #[inline(always)]
        move || {
            let mut fours = rows.chunks_exact(4 * dim);
            for four in &mut fours {
                let (a, b, c, d) = (&four[..dim], &four[dim..], &four[2 * dim..], &four[3 * dim..]);
                for (((((sum, o), a), b), c), d) in sums.iter_mut().zip(origin).zip(a).zip(b).zip(c).zip(d) {
                    *sum = *sum + (a - o) + (b - o) + (c - o) + (d - o);
                }
            }
            for row in fours.remainder().chunks_exact(dim) {
                sums.iter_mut().zip(row).zip(origin).for_each(|((sum, x), o)| *sum += x - o);
            }
        },
    );
}

/// The mean of the entries that are there; 0 where none is.
pub fn observed_mean(walk: Pass, dim: usize) -> Result<Array1<f64>> {
    let (mut running, mut copy) = (Running::new(dim), vec![0.0; dim]);
    each_row(walk, |row| {
        copy.copy_from_slice(row);
        running.center(&mut copy);
    })?;
    Ok(running.mean.into())
}

pub fn mean(walk: Pass, dim: usize) -> Result<Array1<f64>> {
    finite_mean(walk, dim)?.map_or_else(|| observed_mean(walk, dim), Ok)
}

/// Centring by the mean so far.
#[derive(Clone, Deserialize, Serialize)]
pub struct Running {
    pub mean: Vec<f64>,
    seen: f64,
    /// How often each entry was missing. Empty until one is.
    absent: Vec<f64>,
}

impl Running {
    pub fn new(dim: usize) -> Self {
        Self { mean: vec![0.0; dim], seen: 0.0, absent: Vec::new() }
    }

    /// As it is after this many complete samples with this mean.
    pub fn after(mean: Vec<f64>, samples: usize) -> Self {
        Self { mean, seen: samples as f64, absent: Vec::new() }
    }

    /// Scales the weight of the samples so far, so that t counts each by its weight.
    pub fn forget(&mut self, factor: f64) {
        self.seen *= factor;
        self.absent.iter_mut().for_each(|absent| *absent *= factor);
    }

    /// Replaces sample t by sqrt((t - 1) / t) (x - mean before it). These have the scatter of the centred samples.
    pub fn center(&mut self, row: &mut [f64]) {
        self.seen += 1.0;
        let weights = |t: f64| (1.0 / t, ((t - 1.0) / t).sqrt());
        let step = |x: &mut f64, mean: &mut f64, (share, gain): (f64, f64)| {
            let difference = *x - *mean;
            *mean += share * difference;
            *x = gain * difference;
        };
        if self.absent.is_empty() && all_finite(row) {
            let weights = weights(self.seen);
            let mean = &mut self.mean[..];
            return vectorised(
                #[inline(always)]
                move || {
                    for (x, mean) in row.iter_mut().zip(mean) {
                        step(x, mean, weights);
                    }
                },
            );
        }
        self.absent.resize(row.len(), 0.0);
        for ((x, mean), absent) in row.iter_mut().zip(&mut self.mean).zip(&mut self.absent) {
            if x.is_nan() { *absent += 1.0 } else { step(x, mean, weights(self.seen - *absent)) }
        }
    }
}

/// The exact median of each entry; 0 where none is there. Give `max_value` if the samples are likely to be bytes
/// divided by it, which saves most of the passes.
pub fn median(walk: Pass, dim: usize, max_value: Option<f64>) -> Result<Array1<f64>> {
    if let Some(max_value) = max_value {
        let byte =
            |x: f64| Some((x * max_value + 0.5) as u8).filter(|&byte| f64::from(byte) / max_value == x).map(u64::from);
        if let Some(median) = select(walk, dim, 8, byte)? {
            return Ok(median);
        }
    }
    // These bits sort as the numbers do. Adding 0 makes the two zeros one.
    let ordered = |x: f64| Some(if x < 0.0 { !x.to_bits() } else { (x + 0.0).to_bits() | 1 << 63 });
    Ok(select(walk, dim, 64, ordered)?.unwrap_or_default())
}

/// The search for the lower median of one entry: it is number `rank` among the values whose key is `floor` or more.
#[derive(Clone, Default)]
struct Search {
    floor: u64,
    rank: u32,
    count: u32,
}

/// Radix selection: each pass counts the next digit of the keys. Gives nothing if some value has no key.
fn select(walk: Pass, dim: usize, mut bits: u32, key: impl Fn(f64) -> Option<u64>) -> Result<Option<Array1<f64>>> {
    let digit = if dim <= 2048 { 8 } else { 4 };
    let (mut searches, mut first_pass, mut keyed) = (vec![Search::default(); dim], true, true);
    while bits > 0 && (first_pass || searches.iter().any(|search| search.rank > 0)) {
        bits -= digit;
        let mut counts = vec![0_u32; dim << digit];
        each_row(walk, |row| {
            for ((&x, search), counts) in row.iter().zip(&searches).zip(counts.chunks_mut(1 << digit)) {
                match key(x).filter(|_| !x.is_nan()) {
                    Some(key) if key >= search.floor => {
                        counts.get_mut(((key - search.floor) >> bits) as usize).into_iter().for_each(|n| *n += 1);
                    }
                    None => keyed &= x.is_nan(),
                    Some(_) => {}
                }
            }
        })?;
        if !keyed {
            return Ok(None);
        }
        for (search, counts) in searches.iter_mut().zip(counts.chunks(1 << digit)) {
            if first_pass {
                search.count = counts.iter().sum();
                search.rank = search.count.saturating_sub(1) / 2;
            }
            for &count in counts {
                if search.count == 0 || search.rank < count {
                    break;
                }
                search.rank -= count;
                search.floor += 1 << bits;
            }
        }
        first_pass = false;
    }
    finish_selection(walk, &searches, key).map(Some)
}

/// The lower median is now the least value from the floor on. The upper one is its twin, or the next value.
fn finish_selection(walk: Pass, searches: &[Search], key: impl Fn(f64) -> Option<u64>) -> Result<Array1<f64>> {
    let mut found = vec![(f64::INFINITY, 0, f64::INFINITY); searches.len()];
    each_row(walk, |row| {
        for ((&x, search), (least, copies, next)) in row.iter().zip(searches).zip(&mut found) {
            if x < *next && key(x).is_some_and(|key| key >= search.floor) {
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
    let medians = searches.iter().zip(found).map(|(search, (least, copies, next))| match search.count {
        0 => 0.0,
        count if count % 2 == 1 || search.rank + 1 < copies => least,
        _ => least.midpoint(next),
    });
    Ok(medians.collect())
}
