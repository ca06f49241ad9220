//! An orthonormal basis U that is rotated by one sample at a time.
//!
//! Every such rotation has rank one. With a = w / |w| for some coordinates w, only the direction U a changes.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView1};
use serde::{Deserialize, Serialize};

use super::subspace::Subspace;
use crate::linalg::{MatrixOps, VectorOps, padded_copy};

/// An orthonormal basis U of K vectors with D entries, which a method changes by one sample at a time and can save.
///
/// Make one from a [`Subspace`] with `into()`. As in ndarray, an argument of the wrong length is a panic.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Basis {
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    rows: Array2<f64>,
}

impl From<Subspace> for Basis {
    fn from(subspace: Subspace) -> Self {
        Self { rows: padded_copy(subspace.basis()) }
    }
}

impl Basis {
    /// The K x D matrix whose rows are the basis. Its row stride can be more than D.
    pub fn rows(&self) -> &Array2<f64> {
        &self.rows
    }

    /// U'x: the K coordinates of a sample.
    pub fn coordinates(&self, x: ArrayView1<f64>) -> Array1<f64> {
        self.rows.times(&x)
    }

    /// U <- orthonormalise(U + gain x y') in O(DK), where `y` must be the [`coordinates`](Self::coordinates) of `x`.
    pub fn add_outer_and_orthonormalise(&mut self, gain: f64, x: ArrayView1<f64>, y: &ArrayRef1<f64>) {
        let square = y.squared_length();
        if !square.is_normal() {
            return;
        }
        // With a = y / |y|, U a becomes U a + gain |y| x, and normalising that one vector is all of the
        // orthonormalisation. Its length follows from its parts along U a and orthogonal to it.
        let length = square.sqrt();
        let stretch = (1.0 + gain * square).hypot(gain * length * (x.squared_length() - square).max(0.0).sqrt());
        self.rows.rotate([length.recip(); 2], y, stretch.recip() - 1.0, gain * length / stretch, &x);
    }

    /// v -= U U'v
    pub(crate) fn project_out(&self, v: &mut ArrayRef1<f64>) {
        self.rows.project_out(v);
    }

    /// U += ((cos th - 1) U a + sin th v / |v|) a', for a = w / |w| and a v that is orthogonal to U.
    pub(crate) fn rotate(&mut self, w: &ArrayRef1<f64>, v: &ArrayRef1<f64>, th: f64) {
        let length = w.length();
        self.rows.rotate([1.0, length.recip()], w, (th.cos() - 1.0) / length, th.sin() / v.length(), v);
    }
}
