//! Random matrices.

use ndarray::Array2;
use rand::Rng as _;

/// A matrix of independent standard normal entries.
pub fn gaussian(rows: usize, columns: usize, rng: &mut crate::seed::Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.sample(rand_distr::StandardNormal))
}
