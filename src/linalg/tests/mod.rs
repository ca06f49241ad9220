//! The kernels and solvers, against their plain forms on OpenBLAS and LAPACK.

mod data_kernels;
mod eigen;
mod factors;
mod isa;
mod kernels;
mod krylov;
mod products;

use std::io::Write;
use std::sync::Once;

use ndarray::{Array1, Array2, Axis, s};

use super::simd::isa::{Isa, OVERRIDE};
use super::*;

/// Runs a test under each instruction set that this processor has, on three threads, and returns its results from the
/// narrowest to the widest.
fn under_each_isa<T: Send>(test: impl Fn(Isa) -> T + Sync) -> Vec<T> {
    static REPORT: Once = Once::new();
    let all = [Isa::Portable, Isa::Avx2, Isa::Avx512];
    let (available, skipped): (Vec<Isa>, Vec<Isa>) = all.into_iter().partition(|isa| *isa <= Isa::detected());
    REPORT.call_once(|| {
        let vnni = if ComputeType::has_bytes() { "run" } else { "skipped, and emulated" };
        // `eprintln!` would be captured, and shown only for a test that fails.
        writeln!(std::io::stderr(), "\nkernel tests: run on {available:?}, skipped on {skipped:?}; VNNI: {vnni}").ok();
    });
    let run = |isa: Isa| {
        println!("under {isa:?}");
        let start = move |_| {
            OVERRIDE.set(Some(isa.widest_available()));
            blas::use_one_thread();
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).stack_size(16 << 20).start_handler(start);
        pool.build().unwrap().install(|| test(isa))
    };
    available.into_iter().map(run).collect()
}

/// A Gaussian matrix that depends only on its shape and its name.
fn normal(rows: usize, columns: usize, name: &str) -> Array2<f64> {
    gaussian(rows, columns, &mut crate::seed::rng(0, name))
}

/// The largest absolute difference between two finite matrices.
fn gap(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    assert!(a.dim() == b.dim() && a.iter().chain(b).all(|x| x.is_finite()));
    (a - b).fold(0.0, |top: f64, x| top.max(x.abs()))
}

/// [`gap`], after each row of `b` has been given the sign of that row of `a`.
fn gap_up_to_signs(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    gap(a, &(b * &(a * b).sum_axis(Axis(1)).mapv(f64::signum).insert_axis(Axis(1))))
}
