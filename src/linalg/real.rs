//! The scalar types, and loops over them in the vector instructions that the processor turns out to have.

use std::array::from_fn;

use ndarray::{ArrayRef1, NdFloat};
use pulp::{Arch, Simd};

/// f64 or f32, with its vector register.
pub trait Real: NdFloat + Default {
    type Lanes<S: Simd>: Copy;

    fn lanes<S: Simd>() -> usize {
        size_of::<Self::Lanes<S>>() / size_of::<Self>()
    }

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Lanes<S>;
    /// a b + c
    fn fma<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>, c: Self::Lanes<S>) -> Self::Lanes<S>;
    fn add_lanes<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn mul_lanes<S: Simd>(simd: S, a: Self::Lanes<S>, b: Self::Lanes<S>) -> Self::Lanes<S>;
    fn sum_lanes<S: Simd>(simd: S, a: Self::Lanes<S>) -> Self;
    /// Whole registers, and the entries left over.
    fn split<S: Simd>(entries: &[Self]) -> (&[Self::Lanes<S>], &[Self]);
    fn split_mut<S: Simd>(entries: &mut [Self]) -> (&mut [Self::Lanes<S>], &mut [Self]);
}

macro_rules! real {
    (
        $scalar:ty, $lanes:ident,
        $splat:ident, $fma:ident, $add:ident, $mul:ident, $sum:ident, $split:ident, $split_mut:ident
    ) => {
        impl Real for $scalar {
            type Lanes<S: Simd> = S::$lanes;

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$lanes {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes, c: S::$lanes) -> S::$lanes {
                simd.$fma(a, b, c)
            }

            #[inline(always)]
            fn add_lanes<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes {
                simd.$add(a, b)
            }

            #[inline(always)]
            fn mul_lanes<S: Simd>(simd: S, a: S::$lanes, b: S::$lanes) -> S::$lanes {
                simd.$mul(a, b)
            }

            #[inline(always)]
            fn sum_lanes<S: Simd>(simd: S, a: S::$lanes) -> Self {
                simd.$sum(a)
            }

            #[inline(always)]
            fn split<S: Simd>(entries: &[Self]) -> (&[S::$lanes], &[Self]) {
                S::$split(entries)
            }

            #[inline(always)]
            fn split_mut<S: Simd>(entries: &mut [Self]) -> (&mut [S::$lanes], &mut [Self]) {
                S::$split_mut(entries)
            }
        }
    };
}

real!(f64, f64s, splat_f64s, mul_add_e_f64s, add_f64s, mul_f64s, reduce_sum_f64s, as_simd_f64s, as_mut_simd_f64s);
real!(f32, f32s, splat_f32s, mul_add_e_f32s, add_f32s, mul_f32s, reduce_sum_f32s, as_simd_f32s, as_mut_simd_f32s);

/// Runs a loop with the widest vector instructions of this processor.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    crate::linalg::real::at_most_avx2().dispatch(work)
}

/// Applies a rule to entry i of several vectors, for every i, in one vectorised pass. It may change the entries
/// of the first group. All the vectors are contiguous, and equally long.
#[inline(always)]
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

/// AVX2 where the processor has it. Wider registers would change the last bits of the stored results.
pub fn at_most_avx2() -> Arch {
    #[cfg(target_arch = "x86_64")]
    return pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    Arch::new()
}
