//! Distances where eigenvalue K ties with later ones, against a search over the equally good subspaces.

use std::f64::consts::PI;

use ndarray::{Array1, Axis, array, s, stack};

use super::*;
use crate::datasets::{Covariance, Truth};
use crate::{linalg, seed};

const MEASURES: [&str; 3] = ["subspace_distance", "largest_angle", "projection_error"];

/// These eigenvalues on random axes of R^dim: as a truth, and as the covariance of samples.
fn with_spectrum(values: &[f64], dim: usize, len: usize) -> (Array2<f64>, [TrialData; 2]) {
    let frame = |rows, columns, seed| Subspace::random(rows, columns, seed).unwrap().into_basis();
    let (values, vectors) = (Array1::from(values.to_vec()), frame(values.len(), dim, 1));
    let samples = data_of((&frame(values.len(), len, 2).t() * &values.sqrt()).dot(&vectors));
    let mut known = data_of(Array2::zeros((1, dim)));
    known.truth = Some(Truth::covariance(Covariance { values, vectors: vectors.clone(), floor: 0.0 }));
    (vectors, [known, samples])
}

#[test]
fn the_nearest_subspace_is_the_one_that_a_search_finds() {
    // At K = 2 the good subspaces are the first axis with any direction in the plane of the next two.
    let (axes, datasets) = with_spectrum(&[4.0, 2.0, 2.0, 1.0], 5, 9);
    for seed in 10..22 {
        let v = Subspace::random(2, 5, seed).unwrap();
        let measures = |turn: f64| {
            let free = &axes.row(1) * turn.cos() + &axes.row(2) * turn.sin();
            let good = Subspace::from_rows(stack![Axis(0), axes.row(0), free].view()).unwrap();
            let angles = v.principal_angles(&good).unwrap();
            [angles.dot(&angles).sqrt(), angles[1], 2.0 * angles.sin().pow2().sum()]
        };
        for (which, name) in MEASURES.into_iter().enumerate() {
            let (mut best, mut step) = (0.0, PI / 100.0);
            for _ in 0..4 {
                let tried = (-50..=50).map(|at| best + f64::from(at) * step).map(|turn| (measures(turn)[which], turn));
                (best, step) = (tried.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1, step / 40.0);
            }
            for data in &datasets {
                let (ours, searched) = (score(name, data, &v.clone().into()), measures(best)[which]);
                assert!((ours - searched).abs() < 1e-6, "{name}, seed {seed}: {ours} against {searched}");
            }
        }
    }
}

#[test]
fn every_good_subspace_is_at_distance_zero() {
    let wide_tie = [vec![9.0], vec![2.0; 140], vec![1.0]].concat();
    // Through the covariance, the Gram matrix, a tie that fills the space, and one beyond the first 128 eigenpairs.
    let cases = [(&[9.0, 2.0, 2.0, 2.0, 1.0][..], 6, 9), (&[9.0, 2.0, 2.0, 2.0], 30, 7), (&[9.0, 2.0, 2.0, 2.0], 4, 9)];
    for (values, dim, len) in cases.into_iter().chain([(&wide_tie[..], 143, 150)]) {
        let (axes, datasets) = with_spectrum(values, dim, len);
        let tied = values.iter().filter(|&&value| value == 2.0).count();
        let mut rows = linalg::gaussian(3, tied, &mut seed::rng(0, "mix")).dot(&axes.slice(s![1..=tied, ..]));
        let without_the_first = span(rows.clone());
        rows.row_mut(0).assign(&axes.row(0));
        for data in &datasets {
            assert_scores(data, &span(rows.clone()), &MEASURES.map(|name| (name, 0.0)));
            assert_scores(data, &without_the_first, &[("subspace_distance", PI / 2.0), ("largest_angle", PI / 2.0)]);
        }
    }
}

#[test]
fn a_rank_below_or_above_that_of_the_truth_counts_the_angles_that_there_are() {
    let mut data = data_of(Array2::zeros((1, 4)));
    data.truth = Some(Truth::subspaces(&[array![[2.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0]]], vec![0], 4).unwrap());
    let (sin, cos) = 0.3_f64.sin_cos();
    let line = span(array![[0.6 * cos, 0.8 * cos, sin, 0.0]]);
    assert_scores(
        &data,
        &line,
        &[("subspace_distance", 0.3), ("largest_angle", 0.3), ("mean_squared_sine", sin * sin)],
    );
    let space = span(array![[1.0, 0.0, 0.0, 0.0], [0.0, cos, sin, 0.0], [0.0, 0.0, 0.0, 1.0]]);
    assert_scores(&data, &space, &[("subspace_distance", 0.3), ("mean_squared_sine", sin * sin / 2.0)]);
}

#[test]
fn isotropic_data_makes_every_subspace_a_best_one() {
    for data in with_spectrum(&[3.0; 4], 4, 8).1 {
        assert_scores(&data, &Subspace::random(2, 4, 5).unwrap().into(), &MEASURES.map(|name| (name, 0.0)));
    }
}

#[test]
fn a_tie_is_found_in_a_stream_too_wide_for_its_covariance() {
    // The tie is wider than the 14 directions that iteration starts with at K = 2.
    let (dim, lengths) = (4100, [vec![3.0], vec![2.0; 16], vec![1.0]].concat());
    let line =
        |(axis, length): (usize, &f64)| format!("{}{length}{}\n", "0,".repeat(axis), ",0".repeat(dim - axis - 1));
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, lengths.iter().enumerate().map(line).collect::<String>()).unwrap();
    let data =
        draw(serde_json::json!({"kind": "file", "path": file.path(), "center": "none", "memory": 0, "header": false}));
    let mut rows = Array2::zeros((2, dim));
    (rows[[0, 0]], rows[[1, 16]], rows[[1, 17]]) = (1.0, 0.3_f64.cos(), 0.3_f64.sin());
    assert!(data.eval.is_streamed());
    assert!((score("subspace_distance", &data, &span(rows)) - 0.3).abs() < 1e-5);
}
