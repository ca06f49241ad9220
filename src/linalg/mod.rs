//! Dense linear algebra on row vectors: what ndarray-linalg lacks, or does too slowly at our shapes.

pub mod blas;
mod factor;
mod vector;

pub use factor::{RANK_TOLERANCE, gram, orthonormalise, row_space, top_eigen};
pub use vector::{add_combination, add_outer, axpy, dot, norm, project, scale};

use ndarray::Array2;
use rand::Rng as _;

/// A matrix of independent standard normal entries.
pub fn gaussian(rows: usize, columns: usize, rng: &mut crate::seed::Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.sample(rand_distr::StandardNormal))
}
