//! The Grassmann manifold Gr(K, D) of K-dimensional subspaces of R^D.
//!
//! A basis is a K x D matrix with orthonormal rows, and so is the shape of a tangent vector. The
//! paper's matrices are the transposes.

mod geodesic;
mod subspace;

pub(crate) use geodesic::Geodesic;
pub use subspace::Subspace;
