//! `GRASSBENCH_ISA`, and whole fits under each of its values.

use crate::lab::{Lab, RIGA, TOP, TOY, assert_close};

/// An NPY file of bytes with two components. Every sample's scores are +-60 and +-20, times the root of D.
fn two_components(rows: usize, dim: usize) -> Vec<u8> {
    let header = format!("{{'descr': '|u1', 'fortran_order': False, 'shape': ({rows}, {dim}), }}");
    let sign = |index: usize| if index.is_multiple_of(2) { 1 } else { -1 };
    let entry = |i: usize, j: usize| (120 + 60 * sign(i + j) + 20 * sign(i / 2 + j / 2)) as u8;
    let entries: Vec<u8> = (0..rows * dim).map(|at| entry(at / dim, at % dim)).collect();
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes(), &entries].concat()
}

/// Only `avx512` on a processor with VNNI multiplies the bytes as integers.
#[test]
fn a_fit_of_bytes_is_right_under_each_instruction_set() {
    let lab = Lab::new();
    for (rows, dim) in [(2000, 300), (60, 3000)] {
        lab.write("x.npy", two_components(rows, dim));
        for isa in ["portable", "avx2", "avx512"] {
            let fit = format!("GRASSBENCH_ISA={isa} grassbench fit x.npy -k 2 --out m.h5");
            lab.shell(&format!("{fit}; grassbench transform m.h5 x.npy --out s.csv")).exits(0);
            let scores: Vec<f64> = lab.numbers("s.csv").iter().map(|score| score.abs() / (dim as f64).sqrt()).collect();
            assert_close(&scores, &[60.0, 20.0].repeat(rows), 1e-4);
        }
    }
}

#[test]
fn another_instruction_set_runs_the_trials_again() {
    let lab = Lab::with(&[TOP, TOY, RIGA]);
    for (isa, says) in [("avx2", ", 0 cached"), ("avx2", ": 0 trials to run"), ("portable", ", 0 cached")] {
        lab.shell(&format!("GRASSBENCH_ISA={isa} grassbench run e.toml --out o")).exits(0).says(says);
    }
}

#[test]
fn an_unknown_instruction_set_is_an_error() {
    let lab = Lab::new();
    lab.table(0.0);
    lab.shell("GRASSBENCH_ISA=sse grassbench fit x.csv -k 1 --out m.h5").exits(2).says("GRASSBENCH_ISA is `sse`");
    assert!(!lab.path("m.h5").exists());
}
