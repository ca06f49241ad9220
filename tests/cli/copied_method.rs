//! A built-in method has no privilege: its file compiles in another crate, such as this one, and works there alike.

use std::fs;
use std::path::Path;

use grassbench::estimators::{Method, Registry, Setup, State, conformance};
use ndarray::{Array2, s};

use crate::lab::*;

#[rustfmt::skip]
mod oja;

#[test]
fn the_copy_is_the_built_in_file_with_the_crate_s_name() {
    let (original, copy) = ("src/estimators/linear/oja.rs", "tests/cli/copied_method/oja.rs");
    let read = |path| fs::read_to_string(project(path)).unwrap();
    let fix = format!("sed 's/crate::/grassbench::/g' {original} > {copy}");
    assert!(read(original).replace("crate::", "grassbench::") == read(copy), "the copy is stale, so run: {fix}");
}

#[test]
fn the_copy_fits_saves_and_resumes_as_the_built_in_method_does() {
    let built_in = *Registry::builtin().get("oja").unwrap();
    let x = Array2::from_shape_fn((60, 7), |(i, j)| ((i * i + 3 * i * j) as f64).sin() / (j + 1) as f64);
    let (setup, params) = (Setup::new(7, 3, 5), [("alpha", 4.into())]);
    let fitted = |method: Method, count: usize| {
        let mut estimator = method.start(&setup, &params).unwrap();
        estimator.update(x.slice(s![..count, ..])).unwrap();
        (estimator.model().unwrap(), estimator.save().unwrap().unwrap())
    };
    let (whole, (early, state)) = (fitted(built_in, 60), fitted(oja::METHOD, 23));
    assert_eq!(fitted(oja::METHOD, 60), whole);
    assert_ne!(early, whole.0);
    for method in [oja::METHOD, built_in] {
        let mut resumed = method.resume(&setup, &params, &State::from_bytes(&state.to_bytes()).unwrap()).unwrap();
        resumed.update(x.slice(s![23.., ..])).unwrap();
        assert_eq!(resumed.model().unwrap(), whole.0);
    }
    let outcomes = conformance::check(&oja::METHOD, &params, ".".as_ref());
    assert!(outcomes.iter().all(|outcome| outcome.failure.is_none()), "{outcomes:?}");
}

/// The program is the scaffold of `grassbench new rust`, which cargo has built beside this test.
#[test]
fn the_scaffold_s_fit_can_be_resumed() {
    let (lab, program) = (Lab::new(), Path::new(PROGRAM).with_file_name("examples/own_method"));
    let own = |arguments: &str| Ran::of(lab.command(&program).args(arguments.split(' '))).exits(0);
    let row = |i: usize| (0..5).map(|j| ((i * i + 3 * i * j) as f64).sin().to_string()).collect::<Vec<_>>().join(",");
    for (name, rows) in [("all.csv", 0..90), ("first.csv", 0..33), ("rest.csv", 33..90)] {
        lab.write(name, rows.map(|i| row(i) + "\n").collect::<String>());
    }
    own("fit all.csv -a own-method -k 2 --center none --out all.h5");
    own("fit first.csv -a own-method -k 2 --center none --out first.h5");
    own("fit rest.csv --resume first.h5 --out resumed.h5");
    let [all, resumed] = ["all", "resumed"].map(|model| {
        own(&format!("transform {model}.h5 all.csv --out {model}-scores.csv"));
        lab.numbers(&format!("{model}-scores.csv"))
    });
    assert_eq!(all.len(), 2 * 90);
    assert_close(&resumed, &all, 1e-12);
}
