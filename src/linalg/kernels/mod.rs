//! The hand-written kernels, and the types that drive them.
//!
//! A kernel is written by hand only where it clearly beats both ndarray-linalg (on OpenBLAS 0.3.21) and faer 0.24.
//! Its header says what it was timed against. Unless it names another machine, a ratio is the other's thread time over
//! ours on an Ice Lake core, where OpenBLAS has AVX-512 and we use AVX2.
//!
//! The kernels whose work grows with D take f32 or f64. The K x K problems are always solved in f64.

pub mod count_sketch;
pub mod deferred_matrix;
pub mod deferred_update;
pub mod ops;
#[allow(unsafe_code)]
pub mod rank_one;
pub mod small_eigen;
pub mod small_inverse;
pub mod small_product;
pub mod sparse;
pub mod stored_rows;
pub mod strip;
pub mod sweep;
pub mod sweep_f32;
pub mod syrk;
pub mod thin;
#[allow(unsafe_code)]
pub mod tile;
pub mod trimmed;
pub mod vector;
