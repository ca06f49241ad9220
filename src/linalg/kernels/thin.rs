//! Products of a few rows A with a large row-major matrix X, which is read from memory once.
//!
//! OpenBLAS would first copy X into panels, and with so few rows that is most of its time. For 4 to 8
//! rows ndarray takes 1.3 to 2.2 times as long. faer takes 1.9 to 2.9 times as long for A X, and 0.7 to 1.5 for A X'.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::tile::{accumulate_product, add_cross};
use crate::Result;
use crate::linalg::lapack::products::multiply;
use crate::linalg::resources::{Resources, count_work};
use crate::linalg::simd::has_tuned_kernels;

/// From this many rows of A on, OpenBLAS is faster in spite of its copy.
const MIN_BLAS_ROWS: usize = 24;
/// The rows and the columns of X that are worked on while they are in cache.
const ROWS: usize = 12;
const COLUMNS: usize = 4096;

/// With fewer entries in X, threads cost more than they save.
const WORTH_THREADS: usize = 1 << 19;

/// Splits the product's columns, and X along `axis`, among the threads, and calls `add` on each pair of parts.
/// The parts are multiples of `unit`, so that each entry is computed as it would be on one thread.
fn split_columns(
    product: &mut Array2<f64>,
    x: ArrayView2<f64>,
    (axis, unit): (Axis, usize),
    add: impl Fn(ArrayViewMut2<f64>, ArrayView2<f64>) -> Result<()> + Sync,
) -> Result<()> {
    if !Resources::granted().parallel || x.len() < WORTH_THREADS {
        return add(product.view_mut(), x);
    }
    let size = product.ncols().div_ceil(rayon::current_num_threads()).next_multiple_of(unit);
    let parts: Vec<_> = product.axis_chunks_iter_mut(Axis(1), size).zip(x.axis_chunks_iter(axis, size)).collect();
    parts.into_par_iter().try_for_each(|(product, x)| add(product, x))
}

/// Whether a product goes to OpenBLAS, and not to the tile kernels.
fn suits_blas(a: ArrayView2<f64>, x: ArrayView2<f64>) -> bool {
    a.nrows() >= MIN_BLAS_ROWS || !x.is_standard_layout() || !has_tuned_kernels()
}

/// A X
pub fn times(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Result<Array2<f64>> {
    if suits_blas(a, x) {
        return multiply(a, x);
    }
    assert_eq!(a.ncols(), x.nrows(), "the factors don't fit");
    let mut product = Array2::zeros((a.nrows(), x.ncols()));
    split_columns(&mut product, x, (Axis(1), 64), |mut product, x| {
        for (a, x) in a.axis_chunks_iter(Axis(1), ROWS).zip(x.axis_chunks_iter(Axis(0), ROWS)) {
            count_work(a.nrows() * x.len())?;
            accumulate_product(product.view_mut(), a, x);
        }
        Ok(())
    })?;
    Ok(product)
}

/// A X'
pub fn times_transpose(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Result<Array2<f64>> {
    if suits_blas(a, x) || !a.is_standard_layout() {
        return multiply(a, x.t());
    }
    assert_eq!(a.ncols(), x.ncols(), "the factors don't fit");
    let mut product = Array2::zeros((a.nrows(), x.nrows()));
    split_columns(&mut product, x, (Axis(0), ROWS), |mut product, x| {
        for (a, x) in a.axis_chunks_iter(Axis(1), COLUMNS).zip(x.axis_chunks_iter(Axis(1), COLUMNS)) {
            for (product, x) in product.axis_chunks_iter_mut(Axis(1), ROWS).zip(x.axis_chunks_iter(Axis(0), ROWS)) {
                count_work(a.nrows() * x.len())?;
                add_cross(product, a, x);
            }
        }
        Ok(())
    })?;
    Ok(product)
}

/// A X'X
pub fn times_scatter(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Result<Array2<f64>> {
    if suits_blas(a, x) {
        return multiply(multiply(a, x.t())?.view(), x);
    }
    let mut product = Array2::zeros(a.dim());
    for x in x.axis_chunks_iter(Axis(0), ROWS) {
        accumulate_product(product.view_mut(), times_transpose(a, x)?.view(), x);
    }
    Ok(product)
}
