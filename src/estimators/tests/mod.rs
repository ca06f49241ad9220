//! Tests of the methods, each against something that doesn't share its code.

mod conformance;
mod declarations;
mod external;
mod forgetting;
mod guard;
mod kernel;
mod limits;
mod merging;
mod methods;
mod peers;
mod precision;
mod reference;
mod scales;
mod states;
mod streams;

use std::path::PathBuf;

use ndarray::{Array1, Array2, ArrayView2, Axis};
use ndarray_linalg::SVD;

use self::conformance::assert_conforms;
use self::peers::sklearn;
use self::reference::{angle_to_reference, assert_matches_reference, reference};
use self::streams::*;
use super::{Estimator, Family, Model, Registry, Setup, State, Value};
use crate::{Result, Subspace, linalg, seed};

type Given<'a> = &'a [(&'a str, Value)];

fn start(kind: &str, setup: &Setup, params: Given) -> Result<Box<dyn Estimator>> {
    Registry::builtin().get(kind)?.start(setup, params)
}

fn try_fit(kind: &str, setup: &Setup, params: Given, x: &Array2<f64>) -> Result<Model> {
    let mut estimator = start(kind, setup, params)?;
    x.axis_chunks_iter(Axis(0), 97).try_for_each(|batch| estimator.update(batch))?;
    estimator.model()
}

fn setup(x: &Array2<f64>, k: usize) -> Setup {
    Setup { folder: root(), ..Setup::new(x.ncols(), k, 1) }
}

fn fit(kind: &str, k: usize, params: Given, x: &Array2<f64>) -> Model {
    try_fit(kind, &setup(x, k), params, x).unwrap()
}

/// The model, and the estimator that gave it.
fn trained(kind: &str, k: usize, params: Given, x: &Array2<f64>) -> (Model, Box<dyn Estimator>) {
    let mut estimator = start(kind, &setup(x, k), params).unwrap();
    x.axis_chunks_iter(Axis(0), 97).for_each(|batch| estimator.update(batch).unwrap());
    (estimator.model().unwrap(), estimator)
}

/// A fit's warnings, one a line.
fn warned(kind: &str, k: usize, params: Given, x: &Array2<f64>) -> String {
    trained(kind, k, params, x).1.warnings().join("\n")
}

/// The kinds of the methods that run in this process.
fn in_process() -> Vec<&'static str> {
    let registry = Registry::builtin();
    registry.methods().iter().filter(|method| method.family != Family::External).map(|method| method.kind()).collect()
}

fn root() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}

fn normal(rows: usize, columns: usize, name: &str) -> Array2<f64> {
    linalg::gaussian(rows, columns, &mut seed::rng(0, name))
}

/// Samples whose covariance has the eigenvalues 1/i.
fn power_law(n: usize, dim: usize) -> Array2<f64> {
    normal(n, dim, "power law") * Array1::from_shape_fn(dim, |i| (i as f64 + 1.0).powf(-0.5))
}

/// Samples near a subspace of rank `k`, and rows that span it.
fn planted(n: usize, dim: usize, k: usize, noise: f64) -> (Array2<f64>, Array2<f64>) {
    let truth = Subspace::random(k, dim, 99).unwrap().into_basis();
    (normal(n, k, "scores").dot(&truth) + normal(n, dim, "noise") * noise, truth)
}

/// The singular values and the right singular vectors.
fn svd(x: &Array2<f64>) -> (Array1<f64>, Array2<f64>) {
    let (_, sigma, vt) = x.svd(false, true).unwrap();
    (sigma, vt.unwrap())
}

fn basis(model: &Model) -> ArrayView2<'_, f64> {
    model.subspace().unwrap().basis()
}

/// The largest principal angle between a model and the span of some rows.
fn angle(model: &Model, rows: ArrayView2<f64>) -> f64 {
    let angles = model.subspace().unwrap().principal_angles(&Subspace::from_rows(rows).unwrap()).unwrap();
    angles[angles.len() - 1]
}

fn largest(x: &Array2<f64>) -> f64 {
    assert!(x.iter().all(|entry| entry.is_finite()));
    x.fold(0.0, |top, entry| entry.abs().max(top))
}

/// The largest difference between two sets of scores, each column up to its sign.
fn score_gap(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    largest(&(a - &(b * &(a * b).sum_axis(Axis(0)).mapv(f64::signum))))
}

fn outer(a: &Array1<f64>, b: &Array1<f64>) -> Array2<f64> {
    Array2::from_shape_fn((a.len(), b.len()), |(i, j)| a[i] * b[j])
}

fn length(x: &Array1<f64>) -> f64 {
    x.dot(x).sqrt()
}

macro_rules! assert_below {
    ($value:expr, $bound:expr $(, $($context:tt)+)?) => {{
        let (value, bound): (f64, f64) = ($value, $bound);
        assert!(value < bound, "{value:e} is not below {bound:e} {}", String::new() $(+ &format!($($context)+))?);
    }};
}
use assert_below;
