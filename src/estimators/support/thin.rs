//! Products of a few rows A with a large row-major matrix X, which is read from memory once.
//!
//! OpenBLAS would first copy X into panels, and with so few rows that is most of its time.

use ndarray::{Array2, ArrayView2, Axis};

use crate::linalg::{add_cross, add_product};

/// From this many rows on, OpenBLAS earns its copy back.
const MANY: usize = 24;
/// The rows and the columns of X that are worked on while they are in cache.
const ROWS: usize = 12;
const COLUMNS: usize = 4096;

/// A X
pub fn times(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Array2<f64> {
    if a.nrows() >= MANY || !x.is_standard_layout() {
        return a.dot(&x);
    }
    let mut product = Array2::zeros((a.nrows(), x.ncols()));
    for (a, x) in a.axis_chunks_iter(Axis(1), ROWS).zip(x.axis_chunks_iter(Axis(0), ROWS)) {
        add_product(product.view_mut(), a, x);
    }
    product
}

/// A X'
pub fn times_transpose(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Array2<f64> {
    if a.nrows() >= MANY || !x.is_standard_layout() || !a.is_standard_layout() {
        return a.dot(&x.t());
    }
    let mut product = Array2::zeros((a.nrows(), x.nrows()));
    for (a, x) in a.axis_chunks_iter(Axis(1), COLUMNS).zip(x.axis_chunks_iter(Axis(1), COLUMNS)) {
        for (product, x) in product.axis_chunks_iter_mut(Axis(1), ROWS).zip(x.axis_chunks_iter(Axis(0), ROWS)) {
            add_cross(product, a, x);
        }
    }
    product
}

/// A X'X
pub fn times_scatter(a: ArrayView2<f64>, x: ArrayView2<f64>) -> Array2<f64> {
    if a.nrows() >= MANY || !x.is_standard_layout() {
        return a.dot(&x.t()).dot(&x);
    }
    let mut product = Array2::zeros(a.dim());
    for x in x.axis_chunks_iter(Axis(0), ROWS) {
        add_product(product.view_mut(), times_transpose(a, x).view(), x);
    }
    product
}
