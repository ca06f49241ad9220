//! Which route is cheapest, by counting multiplications.

use crate::linalg::{Goal, Krylov, Syrk};

/// Below this many flops, exactness costs nothing that a user would notice.
const TRIFLE: f64 = 2e9;
/// How many times as fast as f32 the products of bytes are.
const BYTE_GAIN: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Job {
    /// N, or an estimate.
    pub rows: usize,
    pub dim: usize,
    pub k: usize,
    pub goal: Goal,
    /// Whether K is still being sought. A Krylov space serves one K, and a whole matrix all.
    pub searching: bool,
    pub in_bytes: bool,
    /// The bytes at hand.
    pub memory: f64,
}

impl Job {
    pub fn is_tall(&self) -> bool {
        self.rows >= self.dim
    }

    /// Of the covariance or the Gram matrix, whichever is smaller.
    pub fn side(&self) -> usize {
        self.rows.min(self.dim)
    }

    /// Whether that matrix fits, with the eigensolver's room and the axes.
    pub fn dense_fits(&self) -> bool {
        2.0 * Syrk::bytes(self.side()) + self.axes_bytes() <= self.memory / 2.0
    }

    pub fn krylov_fits(&self) -> bool {
        Krylov::least_bytes(self.side(), self.k) + self.axes_bytes() <= self.memory / 3.0
    }

    pub fn dense_is_cheaper(&self) -> bool {
        let passes = if self.goal == Goal::Exact { 14.0 } else { 6.0 } * if self.searching { 4.0 } else { 1.0 };
        self.dense_fits() && self.dense_cost() <= TRIFLE.max(passes * self.pass_cost())
    }

    /// Krylov gives way to the whole matrix once it has cost as much. So a wrong guess at most doubles the time.
    pub fn most_passes(&self) -> usize {
        if self.dense_fits() { (self.dense_cost() / self.pass_cost()).max(6.0) as usize } else { 1000 }
    }

    fn axes_bytes(&self) -> f64 {
        8.0 * (2 * self.k + 16) as f64 * self.dim as f64
    }

    fn dense_cost(&self) -> f64 {
        let (side, entries) = (self.side() as f64, self.rows as f64 * self.dim as f64);
        // Lanczos on the matrix, in f64 and at the speed of memory.
        let eigenvectors = 12.0 * side * side * (4.0 * self.k as f64 + 100.0).min(side);
        side * entries / if self.in_bytes { BYTE_GAIN } else { 1.0 } + eigenvectors
    }

    /// Thin products reach about two thirds of the speed of square ones, and the thinnest wait for memory.
    fn pass_cost(&self) -> f64 {
        let (side, block) = (self.side() as f64, Krylov::block_rows(self.side(), self.k).max(12) as f64);
        6.0 * block * self.rows as f64 * self.dim as f64 + 200.0 * block * block * (side + 12.0 * block)
    }
}
