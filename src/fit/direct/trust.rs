//! Whether the arithmetic was good enough for the spectrum that it found.

use ndarray::Array1;

use super::columns::{Columns, Sums};
use crate::linalg::{ComputeType, GRAM_CONDITION};

/// Products in f32 are off by about 1e-7 of the largest variance, and so by at most 0.1% of one this much smaller.
pub const F32_CONDITION: f64 = 1e4;

/// The largest sum of squares that entered the products, over the smallest that is wanted of them. It is infinite
/// where the numbers left the arithmetic's range.
pub fn condition(squares: &Array1<f64>, columns: &Columns, sums: &Sums, operands: ComputeType) -> f64 {
    let bound: f64 = if operands == ComputeType::F32 { 1e12 } else { 1e100 };
    let (largest, least) = (squares[0] + columns.gap(sums).pow2().sum(), squares[squares.len() - 1]);
    let deviations = [largest, least].map(|square| (square / sums.count as f64).sqrt());
    // Each column's share of these deviations, as it is stored.
    let stored = columns.weight.iter().flat_map(|weight| deviations.map(|deviation| deviation / weight));
    let in_range = stored.chain(deviations).all(|size| (bound.recip()..bound).contains(&size));
    if in_range && sums.squares.sum().is_finite() { largest / least } else { f64::INFINITY }
}

pub fn limit(operands: ComputeType) -> f64 {
    if operands == ComputeType::F32 { F32_CONDITION } else { GRAM_CONDITION }
}
