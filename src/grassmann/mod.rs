//! The Grassmann manifold Gr(K, D) of K-dimensional subspaces of R^D.
//!
//! A basis is a K x D matrix with orthonormal rows, and a tangent vector is K x D too. The
//! paper's matrices are the transposes.

mod basis;
mod frechet;
mod geodesic;
mod moving;
mod observed;
mod principal_angles;
mod subspace;
mod tangent;
#[cfg(test)]
mod tests;

pub use basis::Basis;
pub(crate) use frechet::SubspaceSet;
pub(crate) use geodesic::Geodesic;
pub(crate) use moving::MovingSubspace;
pub(crate) use observed::{Admm, Observed, fit_each};
pub use subspace::Subspace;
pub(crate) use tangent::{MIN_TANGENT_DISTANCE, add_unit_tangent};
