//! The first K independent rows of a stream, whatever the scales of its rows and columns.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip};
use serde::{Deserialize, Serialize};

use crate::linalg::kernels::ops::{MatrixOps, VectorOps};
use crate::linalg::lapack::qr::{RANK_TOLERANCE, row_space};
use crate::linalg::resources::count_work;
use crate::linalg::storage::row_buffer::RowBuffer;
use crate::{Error, Result};

/// An entry of a row's residual is more than rounding error if it is above this fraction of its column's scale.
const ENTRY_TOLERANCE: f64 = 1e-7;

/// Gram-Schmidt on one finite row after another.
#[derive(Clone, Serialize, Deserialize)]
pub struct IndependentRows {
    needed: usize,
    found: usize,
    basis: RowBuffer,
    /// For each column, the largest |entry| / length among the rows that were accepted.
    column_scales: Array1<f64>,
}

impl IndependentRows {
    pub fn new(needed: usize, dim: usize) -> Self {
        Self { needed, found: 0, basis: RowBuffer::new(dim), column_scales: Array1::zeros(dim) }
    }

    pub fn found(&self) -> usize {
        self.found
    }

    pub fn is_complete(&self) -> bool {
        self.found == self.needed
    }

    /// The error that says that too few independent rows were found.
    pub fn shortfall(&self) -> Error {
        Error::Rank { found: self.found, needed: self.needed }
    }

    /// Accepts a row if it adds a dimension, and more are needed.
    pub fn offer(&mut self, x: ArrayView1<f64>) -> Result<bool> {
        let largest = if self.is_complete() { 0.0 } else { x.largest() };
        if largest == 0.0 {
            return Ok(false);
        }
        count_work(4 * self.found * x.len())?;
        // Scaled first, so that no square overflows.
        let mut residual = x.iter().map(|entry| entry / largest).collect::<Array1<f64>>();
        let before = residual.length();
        self.basis.view().project_out(&mut residual);
        if residual.length() <= 0.3 * before {
            // Cancellation cost the first projection some digits, so orthogonalise again.
            self.basis.view().project_out(&mut residual);
        }
        let (length, to_unit) = (residual.length(), (largest * before).recip());
        // A row can be independent in columns that are far too small to show in its length.
        let stands_out = || {
            let is_rounding = |residual: &f64, x: &f64, scale: &f64| {
                residual.abs() <= ENTRY_TOLERANCE * before * scale.max(x.abs() * to_unit) + 16.0 * f64::EPSILON * length
            };
            let mut entries = residual.iter().zip(&x).zip(&self.column_scales);
            length > 1e-100 && entries.any(|((residual, x), scale)| !is_rounding(residual, x, scale))
        };
        if length <= RANK_TOLERANCE * before && !stands_out() {
            return Ok(false);
        }
        residual.scale(length.recip());
        self.basis.reserve(self.needed)?;
        self.basis.push(residual.view())?;
        Zip::from(&mut self.column_scales).and(x).for_each(|scale, x| *scale = scale.max(x.abs() * to_unit));
        self.found += 1;
        Ok(true)
    }

    /// Offers rows only to count them, and frees the basis once there are enough.
    pub fn count(&mut self, rows: ArrayView2<f64>) -> Result<()> {
        for row in rows.rows() {
            if self.is_complete() {
                break;
            }
            if self.offer(row)? && self.is_complete() {
                self.take_basis();
            }
        }
        Ok(())
    }

    /// Ends the search, for a caller that has established the rank in another way.
    pub fn mark_complete(&mut self) {
        if !self.is_complete() {
            self.found = self.needed;
            self.take_basis();
        }
    }

    /// Counts the rows of another stream too.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        if other.is_complete() {
            *self = other;
            return Ok(());
        }
        self.count(other.basis.view())
    }

    /// Moves out the orthonormal basis of the accepted rows.
    pub fn take_basis(&mut self) -> Array2<f64> {
        self.column_scales = Array1::zeros(0);
        self.basis.take()
    }
}

/// An orthonormal basis of the rows, like [`row_space`]. But a row or column counts toward the rank even if it is far
/// smaller than the others.
pub fn span_basis(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    let (basis, most) = (row_space(x)?, x.nrows().min(x.ncols()));
    if basis.nrows() == most || !is_graded(x) {
        return Ok(basis);
    }
    let mut independent = IndependentRows::new(most, x.ncols());
    for row in x.rows() {
        independent.offer(row)?;
    }
    Ok(if independent.found() > basis.nrows() { independent.take_basis() } else { basis })
}

/// Whether some row or column that isn't zero is tiny beside the largest entry.
fn is_graded(x: ArrayView2<f64>) -> bool {
    let tiny = 1e-6 * x.largest();
    x.rows().into_iter().chain(x.columns()).map(|line| line.largest()).any(|size| size > 0.0 && size < tiny)
}
