//! Inverses of positive definite matrices, and a Cholesky factor that grows by rows.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::kernels::small_inverse::{inverse_cholesky, invert_small};
use crate::linalg::kernels::vector::dot;
use crate::linalg::lapack::products::gram;
use crate::sys::memory;

/// The inverse of a positive definite matrix. `None` if a pivot is not above `floor`.
pub fn inverse(mut a: Array2<f64>, floor: f64) -> Option<Array2<f64>> {
    assert!(a.is_square(), "the matrix is not square");
    let k = a.nrows();
    match a.as_slice_mut().and_then(|entries| invert_small(entries, k, floor)) {
        Some(is_definite) => is_definite.then_some(a),
        None => {
            let factor = inverse_cholesky(a.view())?;
            factor.diag().iter().all(|root| root.powi(-2) > floor).then(|| gram(factor.t()))
        }
    }
}

/// (R R' + ridge I)^-1 for some rows R. `None` if a pivot is not above `floor`.
pub fn inverse_gram(rows: ArrayView2<f64>, ridge: f64, floor: f64) -> Option<Array2<f64>> {
    let mut matrix = gram(rows);
    (0..rows.nrows()).for_each(|j| matrix[[j, j]] += ridge);
    inverse(matrix, floor)
}

/// A lower triangular matrix L that grows by rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct PackedLowerTriangular {
    size: usize,
    /// The rows, one after another. Row i has i + 1 entries.
    packed: Vec<f64>,
}

impl PackedLowerTriangular {
    /// Adds a row, whose last entry is on the diagonal.
    pub fn push(&mut self, row: &ArrayRef1<f64>) -> Result<()> {
        assert_eq!(row.len(), self.size + 1, "the row doesn't fit the triangle");
        if self.packed.len() + row.len() > self.packed.capacity() {
            // The vector is about to double, and `to_square` will need a full matrix beside it.
            let what = format_args!("a triangle of more than {} rows", self.size);
            memory::require(8.0 * 5.0 * self.packed.len() as f64, what, "use fewer samples")?;
        }
        self.packed.extend(row);
        self.size += 1;
        Ok(())
    }

    /// L^-1 b
    pub fn solve(&self, b: Array1<f64>) -> Array1<f64> {
        assert_eq!(b.len(), self.size, "the vector doesn't fit the triangle");
        let mut x = b.to_vec();
        for i in 0..self.size {
            let row = &self.packed[i * (i + 1) / 2..];
            x[i] = (x[i] - dot(&row[..i], &x[..i])) / row[i];
        }
        x.into()
    }

    pub fn to_square(&self) -> Array2<f64> {
        let entry = |(i, j): (usize, usize)| if j <= i { self.packed[i * (i + 1) / 2 + j] } else { 0.0 };
        Array2::from_shape_fn((self.size, self.size), entry)
    }
}
