//! The conformance suite passes every registered method, and fails broken ones.

use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::json;

use super::*;
use crate::estimators::conformance::check;
use crate::estimators::{Method, Param, Params};

fn failures(method: &Method, params: Given) -> Vec<String> {
    let outcomes = check(method, params, &root());
    outcomes.into_iter().filter_map(|outcome| Some(format!("{}: {}", outcome.name, outcome.failure?))).collect()
}

fn assert_conform(cases: &[(&str, Given)]) {
    let registry = Registry::builtin();
    let found = cases.iter().map(|&(kind, params)| (kind, params, failures(registry.get(kind).unwrap(), params)));
    let failed: Vec<_> = found.filter(|(_, _, failures)| !failures.is_empty()).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

/// A built-in method also gives a state, so that the suite's check of it is no empty one.
pub fn assert_conforms(kind: &str, params: Given) {
    assert_conform(&[(kind, params)]);
    assert!(start(kind, &Setup::new(8, 3, 0), params).unwrap().save().unwrap().is_some(), "{kind} gives no state");
}

#[test]
fn a_method_conforms_even_before_it_has_tests_of_its_own() {
    let untested = |kind: &&str| !include_str!("methods/mod.rs").contains(&format!("mod {};", kind.replace('-', "_")));
    in_process().into_iter().filter(untested).for_each(|kind| assert_conforms(kind, &[]));
}

#[test]
#[ignore = "needs NumPy"]
fn the_python_example_conforms_and_learns() {
    let params = [("class", "examples/own_method.py:OwnMethod".into())];
    assert_conform(&[("python", &params)]);
    let (x, truth) = planted(2000, 20, 3, 0.02);
    assert_below!(angle(&fit("python", 3, &params, &x), truth.view()), 0.02);
}

#[test]
#[ignore = "needs Octave"]
fn the_octave_example_conforms_and_learns() {
    let params = [("command", json!(["octave", "--quiet", "--norc", "--no-history", "examples/own_method.m"]))];
    assert_conform(&[("command", &params)]);
    let (x, truth) = planted(2000, 20, 3, 0.02);
    assert_below!(angle(&fit("command", 3, &params, &x), truth.view()), 0.02);
}

/// Sums the samples into K rows in turn, with one chosen flaw.
struct Flawed {
    flaw: String,
    rows: Array2<f64>,
    seen: usize,
}

fn flawed(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    static STARTS: AtomicU64 = AtomicU64::new(0);
    let flaw = params.text("flaw")?.to_owned();
    let seed = if flaw == "unseeded" { STARTS.fetch_add(1, Ordering::Relaxed) } else { setup.seed };
    Ok(Box::new(Flawed { flaw, rows: Subspace::random(setup.k, setup.dim, seed)?.into_basis(), seen: 0 }))
}

impl Estimator for Flawed {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        assert!(self.flaw != "panics" || largest(&batch.to_owned()) > 0.0, "all zero");
        if self.flaw == "batched" {
            self.seen = 0;
        }
        for x in batch.rows() {
            let row = self.seen % self.rows.nrows();
            self.rows.row_mut(row).scaled_add(1.0, &x);
            self.seen += 1;
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        match self.flaw.as_str() {
            "shy" => self.rows *= 0.5,
            "skewed" => return Ok(Subspace::from_orthonormal(self.rows.clone()).into()),
            "misshapen" => return Ok(Subspace::random(1, 2, 0)?.into()),
            _ => {}
        }
        Ok(Subspace::from_rows(self.rows.view())?.into())
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(&(&self.rows, if self.flaw == "forgetful" { 0 } else { self.seen })).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        (self.rows, self.seen) = state.read()?;
        Ok(())
    }
}

#[test]
fn each_flaw_is_caught() {
    const METHOD: Method = Method::new("flawed", Family::Linear, "", flawed).params(&[Param::text("flaw", None, "")]);
    assert_eq!(failures(&METHOD, &[("flaw", "none".into())]), [""; 0]);
    let cases = [
        ("unseeded", "the same seed"),
        ("batched", "the batch size"),
        ("shy", "a look at the model"),
        ("forgetful", "a saved state"),
        ("panics", "only zeros give a model or an error: it panicked: all zero"),
        ("skewed", "from orthonormal"),
        ("misshapen", "returned a 1 x 2 model"),
    ];
    for (flaw, expected) in cases {
        let found = failures(&METHOD, &[("flaw", flaw.into())]);
        assert!(found.first().is_some_and(|first| first.contains(expected)), "{flaw}: {found:?}");
    }
}

#[test]
fn the_tutorial_quotes_the_examples() {
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let tutorial = read("docs/adding-a-method.md");
    for (fence, example) in [("```python\n", "examples/own_method.py"), ("```rust\n", "examples/own_method.rs")] {
        let quoted: Vec<_> = tutorial.split(fence).skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert!(!quoted.is_empty() && quoted.iter().all(|code| read(example).contains(code)), "{example}");
    }
}
