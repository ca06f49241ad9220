//! Block Krylov on diagonal matrices, whose best variance is known. Its start is random, so no basis is special.

use std::cell::Cell;

use ndarray::ArrayView2;

use super::*;

fn solve(spectrum: &Array1<f64>, k: usize, goal: KrylovGoal, bytes: f64) -> Ritz {
    let krylov =
        Krylov { n: spectrum.len(), k, goal, min_passes: 3, bytes, max_passes: 1000, condition: f64::INFINITY };
    let ritz = krylov.solve(None, |rows, mut image| {
        image += &(&rows * spectrum);
        Ok(())
    });
    ritz.unwrap()
}

/// Named spectra, each in descending order.
fn spectra(n: usize) -> Vec<(&'static str, Array1<f64>)> {
    let of = |value: fn(f64) -> f64| Array1::from_shape_fn(n, |i| value(i as f64 + 1.0));
    vec![
        ("harmonic", of(f64::recip)),
        ("steep", of(|i| i.powi(-4))),
        ("slow", of(|i| i.powf(-0.1))),
        ("even", of(|i| 2.0 - i / 500.0)),
        ("white", of(|_| 1.0)),
        ("a spike over a flat floor", of(|i| if i < 3.0 { 50.0 } else { 1.0 - i / 5000.0 })),
        (
            "a spike barely over a cluster",
            of(|i| {
                if i < 2.0 {
                    1.03
                } else if i < 60.0 {
                    1.0
                } else {
                    0.2 / i
                }
            }),
        ),
        ("a tight cluster over a gap", of(|i| if i < 200.0 { 1.0 - i * 1e-4 } else { 0.05 })),
        ("of rank 12", of(|i| (13.0 - i).max(0.0))),
    ]
}

#[test]
fn it_stops_only_when_it_has_nearly_all_of_the_best_variance() {
    for (name, spectrum) in spectra(500) {
        for (k, bytes) in [(1, 1e9), (4, 0.0), (10, 1e9)] {
            let ritz = solve(&spectrum, k, KrylovGoal::Variance, bytes);
            let axes = ritz.vectors.slice(s![..k, ..]);
            let (found, best) = (axes.pow2().dot(&spectrum), spectrum.slice(s![..k]));
            assert!(
                ritz.converged && found.sum() >= 0.999 * best.sum(),
                "{name}, K = {k}: {}",
                found.sum() / best.sum()
            );
            assert!(found.iter().zip(best).all(|(found, best)| *found > 0.98 * best), "{name}, K = {k}: {found}");
            assert!(gap(&axes.dot(&axes.t()), &Array2::eye(k)) < 1e-12, "{name}");
            assert!((&found - &ritz.values.slice(s![..k])).abs().sum() < 1e-10 * best[0], "{name}");
        }
    }
}

#[test]
fn an_easy_spectrum_takes_fewer_passes_than_a_hard_one() {
    let passes: Vec<usize> =
        spectra(500)[..4].iter().map(|(_, one)| solve(one, 10, KrylovGoal::Variance, 1e9).passes).collect();
    assert!(passes[1] <= passes[0] && passes[0] < passes[2] && passes[2] < passes[3], "{passes:?}");
}

/// This is why there are two iterative solvers.
#[test]
fn lanczos_multiplies_fewer_vectors_and_krylov_takes_fewer_passes() {
    let (n, k) = (2000, 20);
    let spectra: [fn(f64) -> f64; 2] = [f64::recip, |i| 2.0 - (i / 2000.0).powf(2.0 / 3.0)];
    for spectrum in spectra.map(|value| Array1::from_shape_fn(n, |i| value(i as f64 + 1.0))) {
        let (vectors, passes) = (Cell::new(0), Cell::new(0));
        let apply = |rows: ArrayView2<f64>| {
            vectors.set(vectors.get() + rows.nrows());
            passes.set(passes.get() + 1);
            &rows * &spectrum
        };
        leading_eigen_of(n, k, |rows| Ok(apply(rows)), || panic!("Lanczos gave up")).unwrap();
        let by_lanczos = (vectors.take(), passes.take());
        let (goal, condition) = (KrylovGoal::Exact, f64::INFINITY);
        let krylov = Krylov { n, k, goal, min_passes: 2, bytes: 1e9, max_passes: 1000, condition };
        let ritz = krylov.solve(None, |rows, mut image| {
            image.assign(&apply(rows));
            Ok(())
        });
        let by_krylov = (vectors.take(), passes.take());
        assert!(ritz.unwrap().converged);
        assert!(by_lanczos.0 < by_krylov.0 && by_krylov.1 < by_lanczos.1, "{by_lanczos:?} against {by_krylov:?}");
    }
}

#[test]
fn the_exact_goal_gives_the_eigenvectors_at_any_size() {
    for (n, k) in [(1, 1), (5, 3), (7, 4), (13, 10), (20, 2), (300, 5)] {
        let ritz = solve(&Array1::from_shape_fn(n, |i| 1.0 / (i + 1) as f64), k, KrylovGoal::Exact, 0.0);
        let first = |rows: Array2<f64>| rows.slice_move(s![..k, ..]);
        assert!(ritz.converged && gap_up_to_signs(&first(ritz.vectors), &first(Array2::eye(n))) < 1e-8, "n = {n}");
    }
}
