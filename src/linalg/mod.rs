//! Dense linear algebra. A vector is a row, and so a basis is a K x D matrix.
//!
//! Each module below imports only from those above it, and the rest of the crate uses the names that are re-exported
//! here. `unsafe` is allowed only in [`simd`], in [`lapack`] and in those [`kernels`] that load through pointers.

mod resources;

mod simd;

mod storage;

mod lapack;

mod kernels;

mod factor;

mod eigen;

#[cfg(test)]
mod tests;

pub use eigen::krylov::{Krylov, KrylovGoal, Ritz};
pub use eigen::lanczos::{leading_eigen, leading_eigen_of, leading_eigen_within};
pub use eigen::operator::{operator_eigen, operator_eigen_bytes};
pub use eigen::scatter::ScatterMatrix;
pub use eigen::sketch::{sketch_axes, top_of_stack};
pub use eigen::svd::{GRAM_CONDITION, SingularRows, principal_axes, scale_free_rank, singular_rows, unresolved};
pub use factor::cholesky::{PackedLowerTriangular, inverse, inverse_gram};
pub use factor::independent::{IndependentRows, span_basis};
pub use factor::pivoted::{PivotedCholesky, mahalanobis_lengths, pivoted_cholesky, pivoted_cholesky_by_columns};
pub use kernels::count_sketch::count_sketch;
pub use kernels::deferred_matrix::DeferredMatrix;
pub use kernels::deferred_update::{DeferredUpdate, PrecisionState};
pub use kernels::ops::{MatrixOps, VectorOps, soft_threshold};
pub use kernels::small_eigen::symmetric_eigen;
pub use kernels::small_inverse::inverse_cholesky;
pub use kernels::small_product::product;
pub use kernels::sparse::{PANEL, SparsePanel, add_sparse_scatter};
pub use kernels::stored_rows::StoredRows;
pub use kernels::strip::{ColumnStrip, strips};
pub use kernels::sweep::{BlockProducts, BlockUpdate, wide_gram};
pub use kernels::syrk::{BYTE_SHIFT, ComputeType, Syrk, SyrkOperand};
pub use kernels::thin::times_transpose;
pub use kernels::trimmed::signed_trimmed_sums;
pub use kernels::vector::{entrywise, norm, sum_over};
pub use lapack::blas;
pub use lapack::dense_eigen::top_eigen;
pub use lapack::products::{add_lower_gram, gram, mirror_lower, multiply, set_multiplied, small_gemm, try_gram};
pub use lapack::qr::{RANK_TOLERANCE, orthonormalise, row_space};
pub use lapack::svd::thin_svd;
pub use lapack::triangular::{solve_lower, solve_lower_from_right};
pub use resources::*;
pub use simd::{check_isa, vectorised};
pub use storage::alloc::{large_zeros, padded_copy, padded_zeros, read_padded};
pub use storage::random::gaussian;
pub use storage::row_buffer::RowBuffer;
pub use storage::typed_view::TypedView;
