//! A K x D matrix S under rank-one updates, with S S' and a running sum of products H S.
//!
//! Done directly, S S' and H S would each cost DK^2 a sample. Here S and the sum are held as
//! combinations of an earlier S and the samples since, and are formed once every K samples or so.

use super::{add_product, blend};
use crate::linalg::{add_outer, dot, project, scale};

pub struct Averaged {
    k: usize,
    dim: usize,
    /// The earlier S, then the samples since: `used` rows in all.
    rows: Vec<f64>,
    used: usize,
    /// S = `mix` `rows`, and the sum is `sum` + `sum_mix` `rows`.
    mix: Vec<f64>,
    sum_mix: Vec<f64>,
    sum: Vec<f64>,
    gram: Vec<f64>,
    products: Vec<f64>,
    formed: Vec<f64>,
}

impl Averaged {
    /// Starts from K orthonormal rows.
    pub fn new(start: &[f64], k: usize) -> Self {
        let (dim, room) = (start.len() / k, k + k.max(4));
        let mut rows = start.to_vec();
        rows.resize(room * dim, 0.0);
        let (mut mix, mut gram) = (vec![0.0; k * room], vec![0.0; k * k]);
        set_identity(&mut mix, k);
        set_identity(&mut gram, k);
        let (sum, sum_mix, products) = (vec![0.0; k * dim], vec![0.0; k * room], vec![0.0; room]);
        Self { k, dim, rows, used: k, mix, sum_mix, formed: sum.clone(), sum, gram, products }
    }

    /// S S'
    pub fn gram(&self) -> &[f64] {
        &self.gram
    }

    /// z = S x
    pub fn project(&mut self, z: &mut [f64], x: &[f64]) {
        project(&mut self.products[..self.used], &self.rows, x);
        project(z, &self.mix, &self.products);
    }

    /// S *= factor
    pub fn scale(&mut self, factor: f64) {
        scale(&mut self.mix, factor);
        scale(&mut self.gram, factor * factor);
    }

    /// S = keep S + gain y x', where z = S x.
    pub fn blend(&mut self, keep: f64, gain: f64, y: &[f64], x: &[f64], z: &[f64]) {
        if self.used == self.products.len() {
            self.form();
        }
        self.scale(keep);
        add_outer(&mut self.gram, keep * gain, y, z);
        add_outer(&mut self.gram, keep * gain, z, y);
        add_outer(&mut self.gram, gain * (gain * dot(x, x)), y, y);
        self.mix.chunks_exact_mut(self.products.len()).zip(y).for_each(|(row, y)| row[self.used] = gain * y);
        self.rows[self.used * self.dim..][..self.dim].copy_from_slice(x);
        self.used += 1;
    }

    /// Adds `weight` H S to the sum, or `weight` S with no H.
    pub fn accumulate(&mut self, weight: f64, h: Option<&[f64]>) {
        match h {
            Some(h) => add_product(&mut self.sum_mix, 1.0, weight, h, &self.mix, self.k),
            None => blend(&mut self.sum_mix, 1.0, weight, &self.mix),
        }
    }

    /// The sum so far.
    pub fn sum(&self) -> Vec<f64> {
        let mut sum = self.sum.clone();
        add_product(&mut sum, 1.0, 1.0, &self.sum_mix, &self.rows, self.k);
        sum
    }

    fn form(&mut self) {
        add_product(&mut self.sum, 1.0, 1.0, &self.sum_mix, &self.rows, self.k);
        add_product(&mut self.formed, 0.0, 1.0, &self.mix, &self.rows, self.k);
        self.rows[..self.formed.len()].copy_from_slice(&self.formed);
        self.sum_mix.fill(0.0);
        set_identity(&mut self.mix, self.k);
        self.used = self.k;
    }
}

fn set_identity(matrix: &mut [f64], rows: usize) {
    let columns = matrix.len() / rows;
    matrix.fill(0.0);
    (0..rows).for_each(|j| matrix[j * columns + j] = 1.0);
}
