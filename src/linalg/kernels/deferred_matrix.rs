//! A K x D matrix S under rank-one updates, with S S' and a running sum of products H S.
//!
//! Done directly, S S' and H S would each cost DK^2 a sample. Here S and the sum are held as
//! combinations of an earlier S and the samples since, and are formed once every K samples or so.

use ndarray::{Array1, Array2, ArrayRef1, ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

use super::ops::{MatrixOps, VectorOps};
use super::rank_one::project;
use crate::linalg::lapack::products::small_gemm;
use crate::linalg::storage::alloc::padded_zeros;

#[derive(Clone, Serialize, Deserialize)]
pub struct DeferredMatrix {
    /// The earlier S, then the samples since: `used` rows in all.
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    rows: Array2<f64>,
    used: usize,
    /// S = `mix` `rows`, and the sum is `sum` + `sum_mix` `rows`.
    mix: Array2<f64>,
    sum_mix: Array2<f64>,
    sum: Array2<f64>,
    gram: Array2<f64>,
}

impl DeferredMatrix {
    /// Starts from K orthonormal rows.
    pub fn new(start: ArrayView2<f64>) -> Self {
        let (k, dim) = start.dim();
        let capacity = k + k.max(4);
        let (mut rows, mut mix) = (padded_zeros(capacity, dim), Array2::zeros((k, capacity)));
        rows.slice_mut(s![..k, ..]).assign(&start);
        mix.diag_mut().fill(1.0);
        let (sum_mix, sum) = (Array2::zeros((k, capacity)), Array2::zeros((k, dim)));
        Self { rows, used: k, mix, sum_mix, sum, gram: Array2::eye(k) }
    }

    /// S S'
    pub fn gram(&self) -> &Array2<f64> {
        &self.gram
    }

    /// S x
    pub fn times(&self, x: ArrayView1<f64>) -> Array1<f64> {
        // `mix` is zero for the rows that are not in use, so their products may be anything finite.
        let (mut products, x) = (vec![1.0; self.rows.nrows()], x.as_standard_layout());
        let in_use = self.rows.view().split_at(Axis(0), self.used).0;
        project(&mut products[..self.used], &in_use, x.as_slice().unwrap_or_default());
        self.mix.times(&ArrayView1::from(&products))
    }

    /// S *= factor
    pub fn scale(&mut self, factor: f64) {
        self.mix.scale(factor);
        self.gram.scale(factor * factor);
    }

    /// S = keep S + gain y x', where z = S x.
    pub fn blend_outer(&mut self, keep: f64, gain: f64, y: &ArrayRef1<f64>, x: ArrayView1<f64>, z: &ArrayRef1<f64>) {
        if self.used == self.rows.nrows() {
            self.form();
        }
        self.scale(keep);
        self.gram.add_outer(keep * gain, y, z);
        self.gram.add_outer(keep * gain, z, y);
        self.gram.add_outer(gain * (gain * x.squared_length()), y, y);
        (0..y.len()).for_each(|j| self.mix[[j, self.used]] = gain * y[j]);
        self.rows.row_mut(self.used).assign(&x);
        self.used += 1;
    }

    /// Adds `weight` S to the sum.
    pub fn accumulate(&mut self, weight: f64) {
        self.sum_mix.blend(1.0, weight, &self.mix);
    }

    /// Adds `weight` H S to the sum.
    pub fn accumulate_product(&mut self, weight: f64, h: &Array2<f64>) {
        small_gemm(&mut self.sum_mix, 1.0, weight, h, &self.mix);
    }

    /// The sum so far.
    pub fn sum(&self) -> Array2<f64> {
        let mut sum = self.sum.clone();
        small_gemm(&mut sum, 1.0, 1.0, &self.sum_mix, &self.rows);
        sum
    }

    /// Multiplies S and the sum out, which frees the rows of the samples.
    fn form(&mut self) {
        self.used = self.mix.nrows();
        small_gemm(&mut self.sum, 1.0, 1.0, &self.sum_mix, &self.rows);
        let mut formed = Array2::from_elem(self.sum.dim(), 1.0);
        small_gemm(&mut formed, 0.0, 1.0, &self.mix, &self.rows);
        self.rows.view_mut().split_at(Axis(0), self.used).0.assign(&formed);
        self.sum_mix.fill(0.0);
        self.mix.fill(0.0);
        self.mix.diag_mut().fill(1.0);
    }
}
