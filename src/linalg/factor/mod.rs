//! Cholesky factorisations and Gram-Schmidt, built from the kernels and BLAS.

pub mod cholesky;
pub mod independent;
pub mod pivoted;
