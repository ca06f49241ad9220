//! An orthonormal basis U that turns by one sample at a time.
//!
//! Every such turn has rank one. With a = w / |w| for some coordinates w, only the direction U a changes.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView1};
use serde::{Deserialize, Serialize};

use super::subspace::Subspace;
use crate::linalg::{MatrixOps, VectorOps, spaced};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Basis {
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    rows: Array2<f64>,
}

impl From<Subspace> for Basis {
    fn from(subspace: Subspace) -> Self {
        Self { rows: spaced(subspace.basis()) }
    }
}

impl Basis {
    pub fn rows(&self) -> &Array2<f64> {
        &self.rows
    }

    /// U'x
    pub fn coordinates(&self, x: ArrayView1<f64>) -> Array1<f64> {
        self.rows.times(&x)
    }

    /// v -= U U'v
    pub fn project_out(&self, v: &mut ArrayRef1<f64>) {
        self.rows.reject(v);
    }

    /// U <- orthonormalise(U + gain x y'), where y = U'x.
    ///
    /// U a becomes U a + gain |y| x, and normalising that one vector is all of the orthonormalisation.
    pub fn add_outer_and_orthonormalise(&mut self, gain: f64, x: ArrayView1<f64>, y: &ArrayRef1<f64>) {
        let square = y.squared_length();
        if !square.is_normal() {
            return;
        }
        let length = square.sqrt();
        // The length of the new vector, from its parts along U a and across it.
        let stretch = (1.0 + gain * square).hypot(gain * length * (x.squared_length() - square).max(0.0).sqrt());
        self.rows.turn([length.recip(); 2], y, stretch.recip() - 1.0, gain * length / stretch, &x);
    }

    /// U += ((cos th - 1) U a + sin th v / |v|) a', for a v that is orthogonal to U.
    pub fn rotate(&mut self, w: &ArrayRef1<f64>, v: &ArrayRef1<f64>, th: f64) {
        let length = w.length();
        self.rows.turn([1.0, length.recip()], w, (th.cos() - 1.0) / length, th.sin() / v.length(), v);
    }
}
