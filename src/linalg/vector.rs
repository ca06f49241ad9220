//! The O(D) and O(DK) steps of the methods that take one sample at a time.
//!
//! They allocate nothing and take no lock, unlike OpenBLAS, and pick their vector instructions at
//! run time. A `rows` argument is a K x D matrix in row-major order.

use pulp::{Arch, Simd, WithSimd};

struct Dot<'a>(&'a [f64], &'a [f64]);

impl WithSimd for Dot<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(self.0), S::as_simd_f64s(self.1));
        let ((a4, a1), (b4, b1)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        // Four running sums hide the latency of the multiply-add.
        let mut sums = [simd.splat_f64s(0.0); 4];
        for (a, b) in a4.iter().zip(b4) {
            for i in 0..4 {
                sums[i] = simd.mul_add_e_f64s(a[i], b[i], sums[i]);
            }
        }
        for (&a, &b) in a1.iter().zip(b1) {
            sums[0] = simd.mul_add_e_f64s(a, b, sums[0]);
        }
        let sum = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
        a_rest.iter().zip(b_rest).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b)
    }
}

struct Axpy<'a>(&'a mut [f64], f64, &'a [f64]);

impl WithSimd for Axpy<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ((y, y_rest), (x, x_rest)) = (S::as_mut_simd_f64s(self.0), S::as_simd_f64s(self.2));
        let a = simd.splat_f64s(self.1);
        for (y, &x) in y.iter_mut().zip(x) {
            *y = simd.mul_add_e_f64s(a, x, *y);
        }
        for (y, x) in y_rest.iter_mut().zip(x_rest) {
            *y += self.1 * x;
        }
    }
}

/// a . b
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    Arch::new().dispatch(Dot(a, b))
}

/// |a|
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// y += a x
pub fn axpy(y: &mut [f64], a: f64, x: &[f64]) {
    Arch::new().dispatch(Axpy(y, a, x));
}

/// y *= a
pub fn scale(y: &mut [f64], a: f64) {
    y.iter_mut().for_each(|y| *y *= a);
}

/// w_j = rows_j . x
pub fn project(w: &mut [f64], rows: &[f64], x: &[f64]) {
    for (w, row) in w.iter_mut().zip(rows.chunks_exact(x.len())) {
        *w = dot(row, x);
    }
}

/// y += a sum_j w_j rows_j
pub fn add_combination(y: &mut [f64], a: f64, w: &[f64], rows: &[f64]) {
    for (w, row) in w.iter().zip(rows.chunks_exact(y.len())) {
        axpy(y, a * w, row);
    }
}

/// rows_j += a w_j x
pub fn add_outer(rows: &mut [f64], a: f64, w: &[f64], x: &[f64]) {
    for (w, row) in w.iter().zip(rows.chunks_exact_mut(x.len())) {
        axpy(row, a * w, x);
    }
}
