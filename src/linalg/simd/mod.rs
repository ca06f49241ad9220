//! The SIMD layer, on pulp. A kernel implements [`WithSimd`], and one of two dispatchers runs it.
//!
//! The width of a register sets the order of a sum, and so its last bits. The methods' f64 kernels therefore use
//! [`dispatch_avx2`], so that their results are the same with and without AVX-512. All others use [`dispatch_widest`].
//!
//! A kernel, and everything that it calls, must be `#[inline(always)]`. A function that is not inlined into the
//! dispatcher is compiled without the vector instructions.

pub mod isa;
mod real;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub mod vnni;

use pulp::{Simd, WithSimd};

pub use self::isa::check_isa;
pub use self::real::Real;

/// Runs a kernel on the widest instruction set that is enabled.
#[inline(always)]
pub fn dispatch_widest<K: WithSimd>(kernel: K) -> K::Output {
    isa::enabled().dispatch(kernel)
}

/// Runs a kernel on the widest instruction set that is enabled, but not on AVX-512.
#[inline(always)]
pub fn dispatch_avx2<K: WithSimd>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    {
        let avx2 = match isa::enabled() {
            pulp::Arch::V4(avx512) => *avx512,
            pulp::Arch::V3(avx2) => avx2,
            _ => return Simd::vectorize(pulp::Scalar::new(), kernel),
        };
        Simd::vectorize(avx2, kernel)
    }
    #[cfg(not(target_arch = "x86_64"))]
    dispatch_widest(kernel)
}

/// Lets the compiler vectorise a plain loop, with AVX2 at most.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    dispatch_avx2(work)
}

/// [`vectorised`] with AVX-512 too, for a loop that adds nothing across lanes, and so has the same bits on any width.
///
/// Don't pass a closure to a dispatcher directly. Without the `FnOnce` bound it is called through a shim that isn't
/// inlined, and loses the vector instructions.
#[inline(always)]
pub fn vectorised_widest<T>(work: impl FnOnce() -> T) -> T {
    dispatch_widest(work)
}

/// Whether the large products have kernels that are tuned for `S`: AVX2 or AVX-512. Otherwise they go to OpenBLAS.
pub const fn is_tuned<S: Simd>() -> bool {
    cfg!(target_arch = "x86_64") && S::F64_LANES >= 4
}

/// [`is_tuned`] for the instruction set that is enabled.
pub fn has_tuned_kernels() -> bool {
    struct Probe;

    impl WithSimd for Probe {
        type Output = bool;

        fn with_simd<S: Simd>(self, _: S) -> bool {
            is_tuned::<S>()
        }
    }

    dispatch_widest(Probe)
}

/// Asks the processor to load the cache line at an address, which need not be valid. It does nothing except on x86-64.
#[inline(always)]
#[allow(unsafe_code)]
pub fn prefetch<T>(_address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
    }
}

/// Loads one vector, or an array of adjacent vectors.
///
/// # Safety
/// The bytes of one `V` from `from` on must be readable.
#[inline(always)]
#[allow(unsafe_code)]
pub unsafe fn load<T, V: bytemuck::Pod>(from: *const T) -> V {
    // SAFETY: the caller vouches for the bytes, and any bits are a valid `Pod`.
    unsafe { from.cast::<V>().read_unaligned() }
}

/// Adds each lane of a vector of `T` to its own f64, at the start of `sums`.
#[inline(always)]
pub fn add_lanes_to<T: bytemuck::Pod + Into<f64>, V: bytemuck::Pod>(vector: V, sums: &mut [f64]) {
    let lanes: &[T] = bytemuck::cast_slice(std::slice::from_ref(&vector));
    for (sum, &lane) in sums[..lanes.len()].iter_mut().zip(lanes) {
        *sum += lane.into();
    }
}
