//! The O(D) and O(DK) steps of the methods that take one sample at a time.
//!
//! They allocate nothing and take no lock, unlike OpenBLAS, and pick their vector instructions at
//! run time. A `rows` argument is a K x D matrix in row-major order.

use std::slice::ChunksExact;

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

/// Both products with a matrix take four rows at a time, so that the vector is read once for four.
struct Project<'a>(&'a mut [f64], &'a [f64], &'a [f64]);

impl WithSimd for Project<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(w, rows, x) = self;
        let ((head, rest), mut rows) = (S::as_simd_f64s(x), rows.chunks_exact(x.len()));
        let count = w.len().min(rows.len());
        let (fours, ones) = w[..count].as_chunks_mut::<4>();
        for w in fours {
            let [a, b, c, d] = next_four::<S>(&mut rows);
            let mut sums = [simd.splat_f64s(0.0); 4];
            for ((((&x, &a), &b), &c), &d) in head.iter().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
                for (sum, entry) in sums.iter_mut().zip([a, b, c, d]) {
                    *sum = simd.mul_add_e_f64s(entry, x, *sum);
                }
            }
            for ((w, sum), tail) in w.iter_mut().zip(sums).zip([a.1, b.1, c.1, d.1]) {
                *w = tail.iter().zip(rest).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b);
            }
        }
        for (w, row) in ones.iter_mut().zip(rows) {
            *w = Dot(row, x).with_simd(simd);
        }
    }
}

struct Combine<'a>(&'a mut [f64], f64, &'a [f64], &'a [f64]);

impl WithSimd for Combine<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(y, factor, w, rows) = self;
        let mut rows = rows.chunks_exact(y.len());
        let (fours, ones) = w[..w.len().min(rows.len())].as_chunks::<4>();
        for w in fours {
            let ([a, b, c, d], (head, rest)) = (next_four::<S>(&mut rows), S::as_mut_simd_f64s(y));
            let w = [factor * w[0], factor * w[1], factor * w[2], factor * w[3]];
            for ((((y, &a), &b), &c), &d) in head.iter_mut().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
                for (w, entry) in w.into_iter().zip([a, b, c, d]) {
                    *y = simd.mul_add_e_f64s(simd.splat_f64s(w), entry, *y);
                }
            }
            for (i, y) in rest.iter_mut().enumerate() {
                *y += w[0] * a.1[i] + w[1] * b.1[i] + w[2] * c.1[i] + w[3] * d.1[i];
            }
        }
        for (w, row) in ones.iter().zip(rows) {
            Axpy(y, factor * w, row).with_simd(simd);
        }
    }
}

struct Outer<'a>(&'a mut [f64], f64, &'a [f64], &'a [f64]);

impl WithSimd for Outer<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(rows, factor, w, x) = self;
        for (w, row) in w.iter().zip(rows.chunks_exact_mut(x.len())) {
            Axpy(row, factor * w, x).with_simd(simd);
        }
    }
}

/// Four rows, each as whole vectors and the entries left over.
#[inline(always)]
fn next_four<'a, S: Simd>(rows: &mut ChunksExact<'a, f64>) -> [(&'a [S::f64s], &'a [f64]); 4] {
    let mut next = || S::as_simd_f64s(rows.next().unwrap_or_default());
    [next(), next(), next(), next()]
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
    Arch::new().dispatch(|| y.iter_mut().for_each(|y| *y *= a));
}

/// w_j = rows_j . x
pub fn project(w: &mut [f64], rows: &[f64], x: &[f64]) {
    Arch::new().dispatch(Project(w, rows, x));
}

/// y += a sum_j w_j rows_j
pub fn add_combination(y: &mut [f64], a: f64, w: &[f64], rows: &[f64]) {
    Arch::new().dispatch(Combine(y, a, w, rows));
}

/// rows_j += a w_j x
pub fn add_outer(rows: &mut [f64], a: f64, w: &[f64], x: &[f64]) {
    Arch::new().dispatch(Outer(rows, a, w, x));
}
