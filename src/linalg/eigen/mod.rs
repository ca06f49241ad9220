//! The K largest eigenpairs or singular values of a large problem.
//!
//! There are two iterative solvers. [`lanczos`] needs the fewest matrix-vector products, and serves a matrix in memory
//! or a sparse one. [`krylov`] needs the fewest passes, and serves dense data that is costly to read.

pub mod krylov;
pub mod lanczos;
pub mod operator;
pub mod scatter;
pub mod sketch;
pub mod svd;
