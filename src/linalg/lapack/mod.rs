//! Safe wrappers of the BLAS and LAPACK routines in OpenBLAS. Long calls are cut into steps, so that a deadline or
//! Ctrl-C can stop them.

#[allow(unsafe_code)]
pub mod blas;
#[allow(unsafe_code)]
pub mod dense_eigen;
#[allow(unsafe_code)]
pub mod products;
#[allow(unsafe_code)]
pub mod qr;
pub mod svd;
#[allow(unsafe_code)]
pub mod triangular;
#[allow(unsafe_code)]
pub mod tridiagonal;
