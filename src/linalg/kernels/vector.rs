//! The O(D) kernels under [`VectorOps`](super::ops::VectorOps), on slices.
//!
//! Unlike BLAS, they take no lock and make no call. For a dot product of 50 to 20,000 entries, ndarray takes 1.2 to 1.5
//! times as long and faer 1.5 to 4.9.

use std::array::from_fn;

use ndarray::ArrayRef1;
use pulp::{Simd, WithSimd};

use crate::linalg::simd::{Real, dispatch_avx2, vectorised};

pub struct Dot<'a, A>(pub &'a [A], pub &'a [A]);

impl<A: Real> WithSimd for Dot<'_, A> {
    type Output = A;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> A {
        let ((a, a_rest), (b, b_rest)) = (A::split::<S>(self.0), A::split::<S>(self.1));
        let ((a4, a1), (b4, b1)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
        // Four running sums hide the latency of the multiply-add.
        let mut sums = [A::splat(simd, A::zero()); 4];
        for (a, b) in a4.iter().zip(b4) {
            for i in 0..4 {
                sums[i] = A::fma(simd, a[i], b[i], sums[i]);
            }
        }
        for (&a, &b) in a1.iter().zip(b1) {
            sums[0] = A::fma(simd, a, b, sums[0]);
        }
        let sum = A::add_lanes(simd, A::add_lanes(simd, sums[0], sums[1]), A::add_lanes(simd, sums[2], sums[3]));
        a_rest.iter().zip(b_rest).fold(A::reduce_sum(simd, sum), |sum, (&a, &b)| sum + a * b)
    }
}

struct Axpy<'a, A>(&'a mut [A], A, &'a [A]);

impl<A: Real> WithSimd for Axpy<'_, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let ((y, y_rest), (x, x_rest)) = (A::split_mut::<S>(self.0), A::split::<S>(self.2));
        let a = A::splat(simd, self.1);
        for (y, &x) in y.iter_mut().zip(x) {
            *y = A::fma(simd, a, x, *y);
        }
        for (y, &x) in y_rest.iter_mut().zip(x_rest) {
            *y += self.1 * x;
        }
    }
}

/// a . b
#[inline]
pub fn dot<A: Real>(a: &[A], b: &[A]) -> A {
    assert_eq!(a.len(), b.len(), "the vectors differ in length");
    dispatch_avx2(Dot(a, b))
}

/// |a|
#[inline]
pub fn norm<A: Real>(a: &[A]) -> A {
    dot(a, a).sqrt()
}

/// y += a x
#[inline]
pub fn axpy<A: Real>(y: &mut [A], a: A, x: &[A]) {
    assert_eq!(y.len(), x.len(), "the vectors differ in length");
    dispatch_avx2(Axpy(y, a, x));
}

/// Applies a rule to entry i of several vectors, for every i, in one vectorised pass. The rule may change the entries
/// of the first group. All the vectors must be contiguous, and equally long.
#[inline(always)]
#[allow(unsafe_code)]
pub fn entrywise<A: Real, const M: usize, const N: usize>(
    changed: [&mut ArrayRef1<A>; M],
    read: [&ArrayRef1<A>; N],
    rule: impl Fn(&mut [A; M], [A; N]),
) {
    let length = changed[0].len();
    let fits = |vector: &ArrayRef1<A>| vector.len() == length && vector.is_standard_layout();
    assert!(changed.iter().all(|vector| fits(vector)) && read.iter().all(|vector| fits(vector)), "the vectors differ");
    let (changed, read) = (changed.map(|vector| vector.as_mut_ptr()), read.map(|vector| vector.as_ptr()));
    vectorised(
        #[inline(always)]
        move || {
            for i in 0..length {
                // SAFETY: each vector has `length` adjacent entries, and those that change are borrowed uniquely.
                unsafe {
                    let mut entries: [A; M] = from_fn(|j| *changed[j].add(i));
                    rule(&mut entries, from_fn(|j| *read[j].add(i)));
                    for j in 0..M {
                        *changed[j].add(i) = entries[j];
                    }
                }
            }
        },
    );
}

/// The sum of term(x_i, z_i). Eight running sums let the compiler use vector instructions.
#[inline(always)]
pub fn sum_over(x: &[f64], z: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    assert_eq!(x.len(), z.len(), "the vectors differ in length");
    let ((x8, x1), (z8, z1)) = (x.as_chunks::<8>(), z.as_chunks::<8>());
    let rest = x1.iter().zip(z1).fold(0.0, |sum, (&x, &z)| sum + term(x, z));
    if x8.is_empty() {
        return rest;
    }
    let mut sums = [0.0; 8];
    for (x, z) in x8.iter().zip(z8) {
        (0..8).for_each(|i| sums[i] += term(x[i], z[i]));
    }
    rest + sums.iter().sum::<f64>()
}
