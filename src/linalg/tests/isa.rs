//! The choice of the instruction set, and the results that must not depend on it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use pulp::{Simd, WithSimd};

use super::*;
use crate::linalg::kernels::thin;
use crate::linalg::simd::{dispatch_avx2, dispatch_widest, has_tuned_kernels};

/// Gives the number of f64 in the registers that it is run on.
struct CountLanes;

impl WithSimd for CountLanes {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F64_LANES
    }
}

#[test]
fn only_the_three_names_are_instruction_sets() {
    let parse = |value: &[u8]| Isa::parse(OsStr::from_bytes(value));
    assert_eq!([parse(b"portable"), parse(b"avx2"), parse(b"avx512")], [Isa::Portable, Isa::Avx2, Isa::Avx512].map(Ok));
    assert_eq!(parse(b""), Ok(Isa::Avx512));
    for unknown in [&b"AVX2"[..], b"avx2 ", b"sse", b"\xff"] {
        let message = parse(unknown).unwrap_err();
        assert!(message.contains("GRASSBENCH_ISA") && message.contains("`avx512`, `avx2` or `portable`"), "{message}");
    }
}

#[test]
fn each_dispatcher_takes_the_widest_registers_that_it_may() {
    under_each_isa(|isa| {
        let expected = match isa {
            Isa::Portable if cfg!(target_arch = "aarch64") => (2, 2, false),
            Isa::Portable => (1, 1, false),
            Isa::Avx2 => (4, 4, true),
            Isa::Avx512 => (4, 8, true),
        };
        assert_eq!((dispatch_avx2(CountLanes), dispatch_widest(CountLanes), has_tuned_kernels()), expected);
        assert!(isa == Isa::Avx512 || !ComputeType::has_bytes());
    });
}

/// It compares nothing on a processor without AVX-512, where [`under_each_isa`] reports that as skipped.
#[test]
fn the_methods_f64_kernels_have_the_same_bits_on_avx2_and_avx512() {
    let results = under_each_isa(|_| {
        let [mut state, block, next] = ["state", "block", "next"].map(|name| normal(13, 1003, name));
        let weights = normal(13, 26, "weights");
        let update = BlockUpdate::of(weights.view(), block.view().into());
        let products = update.apply_and_measure(&mut state, &next.view().into()).unwrap();
        let scores = state.times(&next.row(0));
        let vectors = [state.combination(&scores), Array1::from(vec![state.inner(&next)]), scores];
        let mut results = Vec::from(vectors.map(|vector| vector.insert_axis(Axis(0))));
        results.extend([products.cross, thin::times_scatter(state.view(), next.view()).unwrap(), state]);
        for n in [17, 24, 33, 70] {
            let a = gram(normal(n, n + 3, "rows").view());
            let (values, vectors) = symmetric_eigen(a.view(), n - 2).unwrap();
            results.extend([values.insert_axis(Axis(0)), vectors, inverse(a, 0.0).unwrap()]);
        }
        results
    });
    if let [_, avx2, avx512] = &results[..] {
        for (number, (avx2, avx512)) in avx2.iter().zip(avx512).enumerate() {
            assert!(avx2 == avx512, "result {number}");
        }
    }
}
