//! Every numeric kernel. A vector is a row, and so a basis is a K x D matrix.
//!
//! A kernel is written by hand only where it clearly beats both ndarray-linalg (on OpenBLAS 0.3.21) and faer 0.24,
//! or where a deadline must be able to stop it. Its file gives the measurement: the other's time over ours, in
//! thread time on an Ice Lake core, where OpenBLAS has AVX-512 and we use AVX2.
//!
//! The kernels whose work grows with D take any [`Real`](real::Real). The K x K problems are always solved in f64.

pub mod blas;
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command reads other types than f64"))]
mod cells;
mod cholesky;
mod deferred;
mod eigen;
#[cfg(feature = "cli")]
mod embedding;
mod gauss_jordan;
mod independent;
#[cfg(feature = "cli")]
mod instructions;
#[cfg(feature = "cli")]
mod krylov;
mod lanczos;
mod large;
#[cfg(feature = "cli")]
mod operator;
mod ops;
mod panel_rows;
#[cfg(feature = "cli")]
mod panels;
mod pivoted;
mod product;
mod qr;
mod random;
mod rank_one;
mod real;
mod registers;
mod resources;
mod rows;
mod scatter;
#[cfg(feature = "cli")]
mod shared_eigen;
mod simd;
mod single;
mod sketch;
mod small_eigen;
#[cfg(feature = "cli")]
mod sparse;
mod stored;
#[cfg(feature = "cli")]
mod strip;
#[cfg(feature = "cli")]
mod strip_kernels;
mod svd;
mod sweep;
mod sweeper;
#[cfg(test)]
mod tests;
mod thin;
mod tile;
#[cfg(feature = "cli")]
mod triangle;
mod tridiagonal;
mod trimmed;
mod vector;
mod wide;

#[cfg(feature = "cli")]
pub use cells::TypedView;
pub use cholesky::{GrowingTriangle, inverse, inverse_cholesky, inverse_gram, solve_lower, solve_lower_from_right};
pub use deferred::DeferredMatrix;
pub use eigen::top_eigen;
#[cfg(feature = "cli")]
pub use embedding::embed;
pub use independent::{IndependentRows, span_basis};
#[cfg(feature = "cli")]
pub use krylov::{Goal, Krylov, Ritz};
pub use lanczos::{leading_eigen, leading_eigen_of};
#[cfg(feature = "cli")]
pub use large::add_lower_gram;
pub use large::{gram, mirror_lower, multiply, set_multiplied, try_gram};
#[cfg(feature = "cli")]
pub use operator::{operator_eigen, operator_eigen_bytes};
pub use ops::{MatrixOps, VectorOps, soft};
#[cfg(feature = "cli")]
pub use panels::{BYTE_SHIFT, SyrkOperand};
pub use pivoted::{Pivoted, mahalanobis_lengths, pivoted_cholesky, pivoted_cholesky_by_columns};
pub use product::{add_product, product};
#[cfg(any(test, feature = "cli"))]
pub use qr::row_space;
pub use qr::{RANK_TOLERANCE, orthonormalise};
pub use random::gaussian;
pub use real::entrywise;
pub use real::vectorised;
#[cfg(feature = "cli")]
pub use resources::set_cancel_flag;
pub use resources::{Resources, among_threads, check_deadline, count_work};
pub use rows::RowBuffer;
pub use scatter::Scatter;
#[cfg(feature = "cli")]
pub use shared_eigen::leading_eigen_within;
pub use simd::check_isa;
pub use sketch::{sketch_axes, top_of_stack};
pub use small_eigen::symmetric_eigen;
#[cfg(feature = "cli")]
pub use sparse::{PANEL, Panel, add_sparse_scatter};
pub use stored::StoredRows;
#[cfg(feature = "cli")]
pub use strip::{Strip, strips};
#[cfg(feature = "cli")]
pub use svd::GRAM_CONDITION;
pub use svd::{Singular, principal_axes, scale_free_rank, singular_rows, thin_svd, unresolved};
pub use sweep::{Products, Update, wide_gram};
pub use sweeper::{Arithmetic, DeferredUpdate};
pub use thin::times_transpose;
#[cfg(feature = "cli")]
pub use tile::prefetch;
#[cfg(feature = "cli")]
pub use triangle::{ComputeType, Syrk};
pub use trimmed::signed_trimmed_sums;
#[cfg(feature = "cli")]
pub use vector::norm;
pub use vector::sum_over;
#[cfg(feature = "cli")]
pub use wide::{ask_for_large_pages, large_zeros};
pub use wide::{padded_zeros, read_padded, spaced};
