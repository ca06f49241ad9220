//! Trimmed sums of columns, by the standard library's selection. It uses no vector instructions.

use ndarray::{Array1, ArrayRef1, ArrayRef2};

use crate::Result;
use crate::linalg::resources::count_work;

/// Columns are gathered a cache line at a time.
const TILE: usize = 8;

/// For each column, the sum of sign_i x_ij without its `cut` least and its `cut` largest terms.
pub fn signed_trimmed_sums(x: &ArrayRef2<f64>, signs: &ArrayRef1<f64>, cut: usize) -> Result<Array1<f64>> {
    let (n, dim) = x.dim();
    assert!(signs.len() == n && 2 * cut < n, "the signs or the cut don't fit the rows");
    let x = x.as_standard_layout();
    let (rows, signs) = (x.as_slice().unwrap_or_default().chunks_exact(dim), signs.to_vec());
    let (mut sums, mut columns) = (vec![0.0; dim], vec![0; TILE * n]);
    for (tile, sums) in sums.chunks_mut(TILE).enumerate() {
        count_work(16 * columns.len())?;
        for (i, (row, sign)) in rows.clone().zip(&signs).enumerate() {
            for (j, entry) in row[tile * TILE..][..sums.len()].iter().enumerate() {
                columns[j * n + i] = ordered((sign * entry).to_bits() as i64);
            }
        }
        for (sum, column) in sums.iter_mut().zip(columns.chunks_exact_mut(n)) {
            *sum = trimmed_sum(column, cut);
        }
    }
    Ok(sums.into())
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
