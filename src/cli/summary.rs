//! The range and the mean of all entries, as `inspect` gives them.

use crate::linalg::vectorised;

/// The entries that are looked at side by side, so that the loop compiles to vector instructions.
const LANES: usize = 8;

pub struct EntryStats {
    /// These three are of the finite entries.
    pub min: f64,
    pub max: f64,
    pub mean: f64,
    pub finite: u64,
    pub missing: u64,
    pub infinite: u64,
}

impl EntryStats {
    pub fn new() -> Self {
        Self { min: f64::INFINITY, max: f64::NEG_INFINITY, mean: 0.0, finite: 0, missing: 0, infinite: 0 }
    }

    pub fn add(&mut self, entries: &[f64]) {
        // Each term is scaled down by a power of two first, so that the sum can't overflow.
        let scale = entries.len().next_power_of_two() as f64;
        let (mut finite, mut found) = (entries.len(), extremes_and_sum(entries, 1.0 / scale));
        if !found[2].is_finite() {
            let kept: Vec<f64> = entries.iter().copied().filter(|x| x.is_finite()).collect();
            let missing = entries.iter().filter(|x| x.is_nan()).count();
            self.missing += missing as u64;
            self.infinite += (entries.len() - kept.len() - missing) as u64;
            (finite, found) = (kept.len(), extremes_and_sum(&kept, 1.0 / scale));
        }
        if finite > 0 {
            let ([min, max, sum], before) = (found, self.finite as f64);
            (self.min, self.max, self.finite) = (self.min.min(min), self.max.max(max), self.finite + finite as u64);
            self.mean = self.mean * (before / self.finite as f64) + sum / (self.finite as f64 / scale);
        }
    }
}

/// The least entry, the greatest, and the sum of all times `factor`.
fn extremes_and_sum(entries: &[f64], factor: f64) -> [f64; 3] {
    let (groups, rest) = entries.as_chunks::<LANES>();
    let (min, max, sum) = vectorised(
        #[inline(always)]
        move || {
            let (mut min, mut max, mut sum) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES], [0.0; LANES]);
            for group in groups {
                for lane in 0..LANES {
                    let x = group[lane];
                    min[lane] = if x < min[lane] { x } else { min[lane] };
                    max[lane] = if x > max[lane] { x } else { max[lane] };
                    sum[lane] += x * factor;
                }
            }
            (min, max, sum)
        },
    );
    [
        min.iter().chain(rest).fold(f64::INFINITY, |least, &x| least.min(x)),
        max.iter().chain(rest).fold(f64::NEG_INFINITY, |greatest, &x| greatest.max(x)),
        sum.into_iter().chain(rest.iter().map(|x| x * factor)).sum(),
    ]
}
