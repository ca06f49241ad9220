//! Products of large matrices, by OpenBLAS, cut into calls that are short enough for a deadline to hold.
//!
//! ndarray has no symmetric product, and its general one takes 1.4 to 1.7 times as long for X X'. faer's takes 0.7
//! to 0.8 times as long, which doesn't repay the 2.5 minutes of processor time that it adds to a build.

use std::ffi::c_int;

use cblas_sys::{
    CBLAS_LAYOUT, CBLAS_TRANSPOSE, CBLAS_UPLO, CblasLower, CblasNoTrans, CblasRowMajor, CblasTrans, CblasUpper,
};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayRef2, ArrayView2, ArrayViewMut2, Axis, CowArray, Ix2, s};

use crate::Result;
use crate::linalg::resources::count_work;
use crate::linalg::simd::Real;

/// The most multiplications in one call to OpenBLAS: about a quarter of a second.
pub const ONE_CALL: usize = 1 << 32;
/// The most rows and columns of a product that one call works on.
const TILE: usize = 2048;

type SyrkFn<A> =
    unsafe extern "C" fn(CBLAS_LAYOUT, CBLAS_UPLO, CBLAS_TRANSPOSE, c_int, c_int, A, *const A, c_int, A, *mut A, c_int);

/// f32 or f64, with its `syrk`. ndarray wraps `gemm` for both types.
pub trait BlasReal: Real {
    const SYRK: SyrkFn<Self>;
}

impl BlasReal for f32 {
    const SYRK: SyrkFn<Self> = cblas_sys::cblas_ssyrk;
}

impl BlasReal for f64 {
    const SYRK: SyrkFn<Self> = cblas_sys::cblas_dsyrk;
}

/// X X', at half the cost of a general product. For X'X, pass `x.t()`.
pub fn gram(x: ArrayView2<f64>) -> Array2<f64> {
    let mut product = Array2::zeros((x.nrows(), x.nrows()));
    syrk(product.view_mut(), 1.0, x);
    mirror_lower(&mut product);
    product
}

/// X X' as from [`gram`], but in several calls, so that it can stop at the deadline.
pub fn try_gram(x: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut product = Array2::zeros((x.nrows(), x.nrows()));
    add_to_lower(product.view_mut(), 1.0, x)?;
    mirror_lower(&mut product);
    Ok(product)
}

/// Adds X X' to the lower triangle of a square matrix in row-major order.
pub fn add_lower_gram(sum: &mut [f64], x: ArrayView2<f64>) {
    let Ok(sum) = ArrayViewMut2::from_shape((x.nrows(), x.nrows()), sum) else { panic!("the sum is too small") };
    syrk(sum, 1.0, x);
}

/// Adds `factor` X X' to the lower triangle of `sum`.
pub fn add_to_lower(mut sum: ArrayViewMut2<f64>, factor: f64, x: ArrayView2<f64>) -> Result<()> {
    let n = x.nrows();
    assert_eq!(sum.dim(), (n, n), "the sum doesn't fit the rows");
    let area = n.clamp(1, TILE).pow(2);
    for slab in x.axis_chunks_iter(Axis(1), ONE_CALL / area) {
        for top in (0..n).step_by(TILE) {
            let rows = top..n.min(top + TILE);
            let band = slab.slice(s![rows.clone(), ..]);
            count_work(area * slab.ncols())?;
            syrk(sum.slice_mut(s![rows.clone(), rows.clone()]), factor, band);
            for left in (0..top).step_by(TILE) {
                count_work(area * slab.ncols())?;
                let (other, columns) = (slab.slice(s![left..left + TILE, ..]), left..left + TILE);
                general_mat_mul(factor, &band, &other.t(), 1.0, &mut sum.slice_mut(s![rows.clone(), columns]));
            }
        }
    }
    Ok(())
}

/// A B, in row-major order.
pub fn multiply(a: ArrayView2<f64>, b: ArrayView2<f64>) -> Result<Array2<f64>> {
    let mut product = Array2::zeros((a.nrows(), b.ncols()));
    set_multiplied(product.view_mut(), 0.0, 1.0, a, b)?;
    Ok(product)
}

/// C = keep C + factor A B, in several calls if it is large, so that it can stop at the deadline.
pub fn set_multiplied(
    mut c: ArrayViewMut2<f64>,
    keep: f64,
    factor: f64,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
) -> Result<()> {
    assert!(c.dim() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows(), "the factors don't fit");
    let work = c.len().saturating_mul(a.ncols());
    if work <= ONE_CALL {
        count_work(work)?;
        general_mat_mul(factor, &a, &b, keep, &mut c);
        return Ok(());
    }
    // Halve the longest side.
    let (m, inner, n) = (a.nrows(), a.ncols(), b.ncols());
    if inner >= m.max(n) {
        let ((a1, a2), (b1, b2)) = (a.split_at(Axis(1), inner / 2), b.split_at(Axis(0), inner / 2));
        set_multiplied(c.view_mut(), keep, factor, a1, b1)?;
        set_multiplied(c, 1.0, factor, a2, b2)
    } else if m >= n {
        let ((c1, c2), (a1, a2)) = (c.split_at(Axis(0), m / 2), a.split_at(Axis(0), m / 2));
        set_multiplied(c1, keep, factor, a1, b.view())?;
        set_multiplied(c2, keep, factor, a2, b)
    } else {
        let ((c1, c2), (b1, b2)) = (c.split_at(Axis(1), n / 2), b.split_at(Axis(1), n / 2));
        set_multiplied(c1, keep, factor, a.view(), b1)?;
        set_multiplied(c2, keep, factor, a, b2)
    }
}

/// The distance between the rows of a matrix whose rows are contiguous and in order.
#[inline]
pub fn row_stride<A>(matrix: &ArrayRef2<A>) -> Option<i32> {
    let ((rows, columns), strides) = (matrix.dim(), matrix.strides());
    let stride = if rows > 1 { strides[0] } else { columns as isize };
    ((columns <= 1 || strides[1] == 1) && stride >= columns as isize).then(|| stride.max(1).try_into().ok())?
}

/// C = keep C + factor A B, for small row-major matrices. ndarray's product would skip OpenBLAS below 8 rows.
#[inline]
pub fn small_gemm(c: &mut ArrayRef2<f64>, keep: f64, factor: f64, a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) {
    assert!(c.dim() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows(), "the factors don't fit");
    let [m, n, k] = [a.nrows(), b.ncols(), a.ncols()].map(|count| count as i32);
    let (Some(a_stride), Some(b_stride), Some(c_stride)) = (row_stride(a), row_stride(b), row_stride(c)) else {
        return general_mat_mul(factor, a, b, keep, c);
    };
    // SAFETY: the three matrices have the shapes and the strides that are passed.
    #[rustfmt::skip]
    unsafe {
        cblas_sys::cblas_dgemm(
            CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, factor, a.as_ptr(), a_stride, b.as_ptr(), b_stride,
            keep, c.as_mut_ptr(), c_stride,
        );
    };
}

/// Adds `factor` X X' to the lower triangle of `sum`, whose rows or columns are contiguous, by one call of `syrk`.
pub fn syrk<A: BlasReal>(mut sum: ArrayViewMut2<A>, factor: A, x: ArrayView2<A>) {
    assert_eq!(sum.dim(), (x.nrows(), x.nrows()), "the sum doesn't fit the rows");
    if x.is_empty() {
        return;
    }
    let (triangle, sum_stride) = match (row_stride(&sum), row_stride(&sum.t())) {
        (Some(stride), _) => (CblasLower, stride),
        (None, Some(stride)) => (CblasUpper, stride),
        (None, None) => panic!("neither the rows nor the columns of the sum are contiguous"),
    };
    let [n, k] = [x.nrows(), x.ncols()].map(|count| count as i32);
    let (x, transpose, stride): (CowArray<A, Ix2>, _, _) = match (row_stride(&x.t()), row_stride(&x)) {
        (Some(stride), _) => (x.into(), CblasTrans, stride),
        (None, Some(stride)) => (x.into(), CblasNoTrans, stride),
        (None, None) => (x.as_standard_layout(), CblasNoTrans, k),
    };
    // SAFETY: both matrices have the shapes and the strides that are passed.
    #[rustfmt::skip]
    unsafe {
        A::SYRK(
            CblasRowMajor, triangle, transpose, n, k, factor, x.as_ptr(), stride, A::one(),
            sum.as_mut_ptr(), sum_stride,
        );
    };
}

/// Copies the lower triangle onto the upper one, in tiles that stay in cache.
pub fn mirror_lower(a: &mut Array2<f64>) {
    const STRIP: usize = 32;
    assert!(a.is_square(), "the matrix is not square");
    for first in (0..a.nrows()).step_by(STRIP) {
        let end = a.nrows().min(first + STRIP);
        for j in 0..end {
            for i in first.max(j + 1)..end {
                a[[j, i]] = a[[i, j]];
            }
        }
    }
}
