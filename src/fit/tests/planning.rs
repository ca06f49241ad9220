//! What the planner chooses, how often a plan reads the data, and how near to the best `auto`'s further passes come.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::fit::solution::{SampleForm, Solution};
use crate::fit::survey::Survey;
use crate::fit::{Feed, FitConfig, PartialFit};
use crate::linalg::ComputeType::{F32, F64};
use crate::planner::{Accuracy, Problem, Route, Shortfall, SourceTraits};
use crate::stream::{CallbackRows, Piece};

fn problem(samples: Option<usize>, dim: usize, source: SourceTraits) -> Problem {
    Problem { source, memory: 8e9, ..Problem::in_one_pass(samples, dim, 10) }
}

fn file() -> SourceTraits {
    SourceTraits { rereadable: true, ..SourceTraits::default() }
}

fn word(route: Route) -> &'static str {
    match route {
        Route::Sparse => "sparse",
        Route::Covariance(_) => "covariance",
        Route::Gram(_) => "gram",
        Route::Krylov(..) => "krylov",
        Route::Pca { .. } => "pca",
        Route::Isvd { refine: true, .. } => "isvd and krylov",
        Route::Isvd { refine: false, .. } => "isvd",
    }
}

/// These are the rows of the manual's table of routes.
#[test]
fn the_first_route_follows_the_shape_the_source_and_the_memory() {
    let (cached, pipe) = (SourceTraits { cached: true, ..file() }, SourceTraits::default());
    let cases = [
        (problem(Some(1000), 1000, file()), "pca"),
        (problem(Some(100_000), 20_000, SourceTraits { sparse: true, ..file() }), "sparse"),
        (problem(Some(10_000_000), 784, file()), "covariance"),
        (problem(Some(60), 100_000, cached), "gram"),
        (problem(Some(8000), 20_000, cached), "krylov"),
        (problem(Some(500), 100_000, file()), "pca"),
        (Problem { memory: 5e8, ..problem(Some(500), 100_000, file()) }, "isvd and krylov"),
        (problem(Some(100_000), 20_000, file()), "isvd and krylov"),
        (problem(None, 4000, pipe), "pca"),
        (problem(None, 100_000, pipe), "isvd"),
    ];
    for (problem, expected) in cases {
        assert_eq!(word(problem.plan().route()), expected, "{problem:?}");
    }
}

#[test]
fn a_plan_skips_the_routes_that_must_fall_short_for_the_same_reason() {
    let wide = problem(Some(4000), 20_000, SourceTraits { cached: true, fits_f32: true, ..file() });
    let after = |problem: Problem, shortfalls: &[Shortfall]| {
        let mut plan = problem.plan();
        shortfalls.iter().for_each(|&shortfall| plan.fall_back(shortfall));
        (word(plan.route()), plan.route().floats(), plan.route().is_exact())
    };
    assert_eq!(after(wide, &[]), ("krylov", Some(F32), false));
    assert_eq!(after(wide, &[Shortfall::TooSlow]), ("gram", Some(F32), false));
    assert_eq!(after(wide, &[Shortfall::IllConditioned]), ("krylov", Some(F64), false));
    assert_eq!(after(wide, &[Shortfall::IllConditioned; 2]), ("pca", None, true));
    assert_eq!(after(wide, &[Shortfall::MissingEntries]), ("pca", None, true));
    let in_python = Problem { accuracy: Accuracy::NearBestIfLarge, ..wide };
    assert_eq!(after(in_python, &[]), after(wide, &[]));
    assert_eq!(after(in_python, &[Shortfall::InexactRemainder]), ("krylov", Some(F64), true));
}

/// The fit of `auto`, and how many times it read the rows.
fn counting_passes(bench: &Bench, rows: &Array2<f64>, standardize: bool) -> (SavedModel, usize) {
    let count = Arc::new(AtomicUsize::new(0));
    let (own, counter) = (rows.clone(), count.clone());
    let read = Arc::new(move |ids: &[usize]| {
        counter.fetch_add(ids.len(), Ordering::Relaxed);
        Ok(Piece::Dense(own.select(Axis(0), ids).iter().copied().collect()))
    });
    let input = Input::of_callback("X", Vec::new(), CallbackRows { shape: rows.dim(), nonzeros: None, read });
    let model = bench.fit_input(input, &FitRequest { standardize, ..request("auto", 3, Center::Mean) }).unwrap();
    (model, count.load(Ordering::Relaxed).div_ceil(rows.nrows()))
}

#[test]
fn a_route_that_falls_short_leaves_its_survey_and_its_cache_to_the_next() {
    // The covariance route takes the tall matrix as a stream. The wide one is cached, and so is read only once.
    for (count, dim, passes) in [(60_000, 20, [2, 3]), (60, 20_000, [1, 1])] {
        // One direction is 1e5 times as long as the others, even after standardising.
        let common = linalg::gaussian(count, 1, &mut seed::rng(1, "common")) * 1e5;
        let scales = Array1::from_shape_fn(dim, |column| if column < 2 { 30.0 / (1.0 + column as f64) } else { 0.1 });
        let rows = linalg::gaussian(count, dim, &mut seed::rng(2, "own")) * scales + common;
        for (standardize, expected) in [false, true].into_iter().zip(passes) {
            let bench = Bench::new();
            let (model, taken) = counting_passes(&bench, &rows, standardize);
            assert!(bench.has_said("auto chose pca: it is exact"), "no direct route can resolve this");
            assert_eq!(taken, expected, "{count} x {dim}, {standardize}");
            assert_is_pca(&model, rows.view(), 1e-6);
        }
    }
}

fn isvd(bench: &Bench, input: &Input, center: Center, refine: bool) -> Solution {
    let config = FitConfig { refine, ..FitConfig::new(&request("isvd", 5, center), &Registry::builtin()).unwrap() };
    let standardizer = config.standardizer(Some(&Survey::take(input, &config, bench).unwrap()));
    let mut fit = PartialFit::new(config, SampleForm::of_input(input), 5, None).unwrap();
    fit.prepare(standardizer, None).unwrap();
    fit.finish(Feed { is_checked: true, ..Feed::of(input) }, true, bench).unwrap()
}

#[test]
fn further_passes_reach_the_best_variance_where_one_pass_falls_short() {
    let bench = Bench::new();
    let noise = linalg::gaussian(400, 300, &mut seed::rng(1, "noise"));
    // The strongest direction comes in many small pieces after the others, and a sketch drops each of them.
    let mut hidden = Array2::zeros((400, 300));
    (0..20).for_each(|axis| hidden[[axis, axis]] = 10.0 - axis as f64 / 10.0);
    hidden.slice_mut(s![20.., 299]).fill(0.8);
    for (rows, center) in [(noise, Center::Mean), (hidden, Center::None)] {
        let input = bench.input(rows.view());
        let prepared = if center == Center::Mean { centred(rows.view()) } else { rows };
        let best = by_svd(prepared.view(), 5).0.slice(s![..5]).sum();
        let fraction_of_best = |refine| {
            let solution = isvd(&bench, &input, center, refine);
            let variance = solution.model.transform(prepared.view()).unwrap().pow2().sum_axis(Axis(0)) / 399.0;
            assert!(!refine || gap(&solution.variance.unwrap(), &variance) < 1e-10);
            variance.sum() / best
        };
        assert!(fraction_of_best(false) < 0.95);
        assert!(fraction_of_best(true) > 0.9995, "{}", fraction_of_best(true));
    }
}

#[test]
fn further_passes_leave_out_a_column_that_is_always_missing() {
    let (bench, mut rows) = (Bench::new(), linalg::gaussian(200, 151, &mut seed::rng(2, "noise")));
    rows.column_mut(150).fill(f64::NAN);
    let (input, prepared) = (bench.input(rows.view()), centred(rows.slice(s![.., ..150])));
    let solution = isvd(&bench, &input, Center::Mean, true);
    let variance = solution.model.transform(prepared.view()).unwrap().pow2().sum() / 199.0;
    assert!(variance >= 0.999 * by_svd(prepared.view(), 5).0.slice(s![..5]).sum());
}
