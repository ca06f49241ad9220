//! Trimmed Grassmann averages: `ga`, with a trimmed mean of each entry in place of the mean.
//!
//! ```text
//! repeat q = normalise(trimmed mean of sign(x_i . q) x_i) until no sign changes;   x_i -= (x_i . q) q
//! ```
//!
//! Cost: O(ND) an iteration, by selection. Reference: Hauberg, Feragen and Black, "Grassmann averages
//! for scalable robust PCA", 2014.

use crate::Result;
use crate::estimators::linear::ga::{ITERATIONS, components};
use crate::estimators::support::all_at_once;
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};

pub const METHOD: Method = Method::new("tga", Family::Robust, "Grassmann averages with each entry trimmed", build)
    .cost("O(NDK) an iteration")
    .reference("Hauberg, Feragen and Black 2014")
    .batch()
    .params(&[
        Param::number("trim", 0.25, "The share cut from each end; 0.5 is the median").within(0.0, 0.5),
        ITERATIONS,
    ]);

/// Columns are gathered a cache line at a time.
const TILE: usize = 8;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (trim, iterations) = (params.number("trim")?, params.count("iterations")?);
    all_at_once(setup, move |setup, x| {
        let (n, dim) = x.dim();
        let (cut, mut columns) = (((trim * n as f64) as usize).min((n - 1) / 2), vec![0; TILE * n]);
        components(setup, x, iterations, |sums, x, signs, _| {
            for (tile, sums) in sums.chunks_mut(TILE).enumerate() {
                for (i, (x, sign)) in x.chunks_exact(dim).zip(signs).enumerate() {
                    for (j, entry) in x[tile * TILE..][..sums.len()].iter().enumerate() {
                        columns[j * n + i] = ordered((sign * entry).to_bits() as i64);
                    }
                }
                sums.iter_mut()
                    .zip(columns.chunks_exact_mut(n))
                    .for_each(|(sum, column)| *sum = trimmed_sum(column, cut));
            }
        })
    })
}

/// Maps a float's bits to an integer of the same order, and back. Integers select twice as fast.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) & i64::MAX)
}

fn trimmed_sum(column: &mut [i64], cut: usize) -> f64 {
    let kept = column.len() - 2 * cut;
    column.select_nth_unstable(cut);
    let upper = &mut column[cut..];
    upper.select_nth_unstable(kept - 1);
    upper[..kept].iter().map(|&key| f64::from_bits(ordered(key) as u64)).sum()
}
