//! Dense linear algebra on row vectors: what ndarray-linalg lacks, or does too slowly at our shapes.

pub mod blas;
mod factor;
mod product;
mod small;
mod svd;
mod sweep;
#[cfg(test)]
mod tests;
mod vector;

pub use factor::{RANK_TOLERANCE, add_lower_gram, gram, mirror_lower, orthonormalise, row_space, top_eigen};
pub use product::{add_cross, add_product, product};
pub use small::{inverse_cholesky, symmetric_eigen};
pub use svd::thin_svd;
pub use sweep::{Products, Update, wide_gram};
pub use vector::{add_combination, add_outer, axpy, dot, norm, project, scale};

use ndarray::Array2;
use rand::Rng as _;

/// A matrix of independent standard normal entries.
pub fn gaussian(rows: usize, columns: usize, rng: &mut crate::seed::Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || rng.sample(rand_distr::StandardNormal))
}
