//! The byte products of AVX-512 VNNI, for which pulp has no wrapper.

use std::arch::x86_64::{__m512i, _mm512_dpbusd_epi32, _mm512_set1_epi8, _mm512_set1_epi32, _mm512_xor_si512};

/// A value of this type proves that the processor has AVX-512 F, VL and VNNI.
#[derive(Clone, Copy)]
pub struct Vnni(());

impl Vnni {
    /// `None` if the processor or `GRASSBENCH_ISA` rules the instructions out.
    pub fn enabled() -> Option<Self> {
        super::isa::has_vnni().then_some(Self(()))
    }

    /// Compiles `work`, which must be `#[inline(always)]`, with the instructions.
    #[inline(always)]
    pub fn vectorize(self, work: impl FnOnce()) {
        #[target_feature(enable = "avx512f,avx512vl,avx512vnni")]
        fn with_features(work: impl FnOnce()) {
            work();
        }
        // SAFETY: `self` proves that the processor has these features.
        unsafe { with_features(work) }
    }

    /// Copies four bytes to every lane.
    #[inline(always)]
    pub fn broadcast(self, bytes: i32) -> __m512i {
        // SAFETY: `self` proves that the processor has AVX-512 F.
        unsafe { _mm512_set1_epi32(bytes) }
    }

    /// Adds left . (right + 128) to each lane of `sum`, where a lane of `left` or `right` is four signed bytes. The
    /// instruction multiplies signed bytes only by unsigned ones, so the caller must take the 128 out again.
    #[inline(always)]
    pub fn add_biased_dot(self, left: __m512i, right: __m512i, sum: __m512i) -> __m512i {
        // SAFETY: `self` proves that the processor has AVX-512 F and VNNI.
        unsafe { _mm512_dpbusd_epi32(sum, _mm512_xor_si512(right, _mm512_set1_epi8(i8::MIN)), left) }
    }
}
