//! The Grassmann manifold Gr(K, D) of K-dimensional subspaces of R^D.
//!
//! A basis is a K x D matrix with orthonormal rows, and so is the shape of a tangent vector. The
//! paper's matrices are the transposes.

mod average;
mod blocks;
mod frechet;
mod geodesic;
mod subspace;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use average::{Batch, Mover, Recursive};
pub(crate) use blocks::{Blocks, expect_finite, span};
pub(crate) use geodesic::Geodesic;
pub use subspace::Subspace;
pub(crate) use walk::{Pace, Walk};
