//! The vector registers that the [tile products](super::tile) run on.
//!
//! In f64 they stay within AVX2, because the width of a register sets the order of a sum, and so the last bits of every
//! stored result. In f32 they take AVX-512 where the processor has it.

use pulp::{Simd, WithSimd};

#[cfg(target_arch = "x86_64")]
pub use self::avx512::Avx512;
use super::real::{Real, vectorised};

/// A set of registers for numbers of the type `A`. A value of this type proves that the processor has them.
pub trait Registers<A>: Copy {
    type Lanes: Copy;
    const LANES: usize = size_of::<Self::Lanes>() / size_of::<A>();
    /// Whether there are 32 of them, and not 16.
    const MANY: bool = false;

    fn splat(self, value: A) -> Self::Lanes;
    /// a b + c
    fn fma(self, a: Self::Lanes, b: Self::Lanes, c: Self::Lanes) -> Self::Lanes;
    fn sum(self, a: Self::Lanes) -> A;
}

/// A loop that can run on any registers.
pub trait Kernel<A> {
    fn run<R: Registers<A>>(self, registers: R);
}

/// Runs it on the best ones.
pub fn dispatch<A: Real>(kernel: impl Kernel<A>) {
    #[cfg(target_arch = "x86_64")]
    if size_of::<A>() == size_of::<f32>()
        && let Some(registers) = Avx512::new()
    {
        return registers.enabled(
            #[inline(always)]
            || kernel.run(registers),
        );
    }
    crate::linalg::real::at_most_avx2().dispatch(OnPortable(kernel, std::marker::PhantomData));
}

/// [`vectorised`] with AVX-512 too, for a loop whose entries don't meet, so that its bits are the same on any width.
#[inline(always)]
pub fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(registers) = Avx512::new() {
        return registers.enabled(work);
    }
    vectorised(work)
}

/// Those that pulp offers.
#[derive(Clone, Copy)]
pub struct Portable<S>(pub S);

impl<A: Real, S: Simd> Registers<A> for Portable<S> {
    type Lanes = A::Lanes<S>;

    #[inline(always)]
    fn splat(self, value: A) -> Self::Lanes {
        A::splat(self.0, value)
    }

    #[inline(always)]
    fn fma(self, a: Self::Lanes, b: Self::Lanes, c: Self::Lanes) -> Self::Lanes {
        A::fma(self.0, a, b, c)
    }

    #[inline(always)]
    fn sum(self, a: Self::Lanes) -> A {
        A::sum_lanes(self.0, a)
    }
}

struct OnPortable<K, A>(K, std::marker::PhantomData<A>);

impl<A: Real, K: Kernel<A>> WithSimd for OnPortable<K, A> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.run(Portable(simd));
    }
}

/// pulp's own AVX-512 can only be had for all of its callers at once.
#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::{__m512, _mm512_fmadd_ps, _mm512_reduce_add_ps, _mm512_set1_ps};

    use super::{Real, Registers};

    #[derive(Clone, Copy)]
    pub struct Avx512(());

    impl Avx512 {
        #[inline]
        pub fn new() -> Option<Self> {
            (is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl")).then_some(Self(()))
        }

        #[inline(always)]
        pub fn enabled<T>(self, work: impl FnOnce() -> T) -> T {
            #[target_feature(enable = "avx512f,avx512vl")]
            fn run<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `new` has found these features. That goes for the calls below too.
            unsafe { run(work) }
        }
    }

    /// It computes in f32.
    impl<A: Real> Registers<A> for Avx512 {
        type Lanes = __m512;
        const MANY: bool = true;

        #[inline(always)]
        fn splat(self, value: A) -> __m512 {
            unsafe { _mm512_set1_ps(value.to_f32().unwrap_or(f32::NAN)) }
        }

        #[inline(always)]
        fn fma(self, a: __m512, b: __m512, c: __m512) -> __m512 {
            unsafe { _mm512_fmadd_ps(a, b, c) }
        }

        #[inline(always)]
        fn sum(self, a: __m512) -> A {
            A::from(unsafe { _mm512_reduce_add_ps(a) }).unwrap_or_else(A::nan)
        }
    }
}
