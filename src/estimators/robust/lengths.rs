//! Samples brought to a common length, so that a method's floors mean the same at any scale of the data.

use ndarray::{Array2, ArrayView2, Axis};

use crate::linalg::VectorOps;
use crate::{Error, Result};

/// The samples that aren't zero, each at length 1.
pub fn unit_samples(x: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
    let mut x = nonzero(x, k)?;
    for mut row in x.rows_mut() {
        // In two steps, since the square may overflow.
        row /= row.largest();
        row /= row.length();
    }
    Ok(x)
}

/// The samples that aren't zero, all scaled alike, so that the largest entry of the median one is 1.
pub fn median_scaled(x: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
    let x = nonzero(x, k)?;
    let typical = median(x.outer_iter().map(|row| row.largest()).collect());
    Ok(x / typical)
}

/// The upper median of at least one value.
pub fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

fn nonzero(x: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
    let kept: Vec<usize> = (0..x.nrows()).filter(|&i| x.row(i).largest() > 0.0).collect();
    if kept.is_empty() { Err(Error::Rank { found: 0, needed: k }) } else { Ok(x.select(Axis(0), &kept)) }
}
