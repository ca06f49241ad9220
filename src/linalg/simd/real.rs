//! pulp's operations on f32 and f64 under common names, so that one kernel serves both types.

use bytemuck::Pod;
use ndarray::NdFloat;
use pulp::Simd;

/// f32 or f64.
pub trait Real: NdFloat + Default + Pod + Into<f64> {
    /// One register of this type on the instruction set `S`.
    type Vector<S: Simd>: Pod;

    /// The number of entries in a register.
    #[inline(always)]
    fn lanes<S: Simd>() -> usize {
        size_of::<Self::Vector<S>>() / size_of::<Self>()
    }

    /// The nearest value of this type.
    fn round_from(value: f64) -> Self;
    /// Copies a value to every lane.
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// a b + c in each lane, fused where the instruction set can.
    fn fma<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    /// a + b in each lane.
    fn add_lanes<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// a - b in each lane.
    fn sub_lanes<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// a b in each lane.
    fn mul_lanes<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// The sum of the lanes.
    fn reduce_sum<S: Simd>(simd: S, a: Self::Vector<S>) -> Self;
    /// Views a slice as whole registers and the entries that are left over.
    fn split<S: Simd>(entries: &[Self]) -> (&[Self::Vector<S>], &[Self]);
    /// Views a mutable slice as whole registers and the entries that are left over.
    fn split_mut<S: Simd>(entries: &mut [Self]) -> (&mut [Self::Vector<S>], &mut [Self]);
}

macro_rules! impl_real {
    (
        $scalar:ty, $vector:ident,
        $splat:ident, $fma:ident, $add:ident, $sub:ident, $mul:ident, $sum:ident, $split:ident, $split_mut:ident
    ) => {
        impl Real for $scalar {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn round_from(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$fma(a, b, c)
            }

            #[inline(always)]
            fn add_lanes<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }

            #[inline(always)]
            fn sub_lanes<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$sub(a, b)
            }

            #[inline(always)]
            fn mul_lanes<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul(a, b)
            }

            #[inline(always)]
            fn reduce_sum<S: Simd>(simd: S, a: S::$vector) -> Self {
                simd.$sum(a)
            }

            #[inline(always)]
            fn split<S: Simd>(entries: &[Self]) -> (&[S::$vector], &[Self]) {
                S::$split(entries)
            }

            #[inline(always)]
            fn split_mut<S: Simd>(entries: &mut [Self]) -> (&mut [S::$vector], &mut [Self]) {
                S::$split_mut(entries)
            }
        }
    };
}

impl_real! {
    f64, f64s, splat_f64s, mul_add_e_f64s, add_f64s, sub_f64s, mul_f64s, reduce_sum_f64s, as_simd_f64s, as_mut_simd_f64s
}
impl_real! {
    f32, f32s, splat_f32s, mul_add_e_f32s, add_f32s, sub_f32s, mul_f32s, reduce_sum_f32s, as_simd_f32s, as_mut_simd_f32s
}
