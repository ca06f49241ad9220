//! The eigensolvers.

use ndarray_linalg::{Eigh, UPLO};

use super::*;
use crate::linalg::eigen::lanczos::lanczos;
use crate::linalg::lapack::tridiagonal::eigen_in_steps;

#[test]
fn the_small_eigensolver_agrees_with_lapack() {
    under_each_isa(|_| {
        let rng = &mut crate::seed::rng(2, "eigen");
        for n in [1, 2, 3, 5, 8, 20, 37] {
            let x = gaussian(n, n, rng);
            let graded = &x * &ndarray::Array1::geomspace(1.0, 1e-9, n).unwrap();
            let thin = x.slice(s![.., ..n / 2]);
            for a in [
                &x + &x.t(),
                gram(graded.view()),
                gram(thin),
                Array2::eye(n),
                Array2::zeros((n, n)),
                Array2::ones((n, n)),
            ] {
                let (values, vectors) = symmetric_eigen(a.view(), n).unwrap();
                assert_eq!(symmetric_eigen(a.view(), n.div_ceil(2)).unwrap().1, vectors.slice(s![.., ..n.div_ceil(2)]));
                let (expected, _) = a.eigh(UPLO::Lower).unwrap();
                assert!(values.iter().rev().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-12), "n = {n}");
                assert!(gap(&(&vectors * &values).dot(&vectors.t()), &a) < 1e-12);
                assert!(gap(&vectors.dot(&vectors.t()), &Array2::eye(n)) < 1e-13);
            }
        }
        assert!(symmetric_eigen(Array2::from_elem((3, 3), f64::NAN).view(), 3).is_none());
    });
}

#[test]
fn lanczos_on_the_samples_equals_the_dense_solver() {
    under_each_isa(|_| {
        for (n, dim, offset) in [(520, 600, 0.0), (600, 520, 5.0)] {
            let x =
                normal(n, 3, "scores").dot(&normal(3, dim, "axes")) / 25.0 + normal(n, dim, "noise") * 0.02 + offset;
            let (values, vectors) = principal_axes(x.view(), 3).unwrap();
            let (dense_values, dense) = top_eigen(gram(x.t()), 3).unwrap();
            assert!((values / dense_values - 1.0).length() < 1e-9);
            assert!(gap_up_to_signs(&vectors, &dense) < 1e-7);
        }
    });
}

#[test]
fn lanczos_finds_repeated_and_zero_eigenvalues() {
    under_each_isa(|_| {
        let spectra: [fn(usize) -> f64; 4] = [
            |i| if i < 9 { 1.0 } else { 0.5 / (i - 8) as f64 },
            |i| if i < 3 { 3.0 - i as f64 } else { 0.0 },
            |i| if i == 0 { 1e9 } else { 1.0 / i as f64 },
            |_| 2.0,
        ];
        for spectrum in spectra {
            let diagonal = Array1::from_shape_fn(600, spectrum);
            let dense = || panic!("Lanczos gave up");
            let (values, vectors) = leading_eigen_of(600, 10, |block| Ok(&block * &diagonal), dense).unwrap();
            assert!((&values - &diagonal.slice(s![..10])).length() < 1e-13 * diagonal[0]);
            assert!(gap(&gram(vectors.view()), &Array2::eye(10)) < 1e-12);
        }
    });
}

#[test]
fn lanczos_restarts_only_if_it_may_and_loses_no_accuracy() {
    let diagonal = Array1::from_shape_fn(1000, |i| 2.0 - (i as f64 / 1000.0).powf(2.0 / 3.0));
    let solve = |restarts| lanczos(1000, 10, 90, restarts, &|block| Ok(&block * &diagonal)).unwrap();
    assert!(solve(0).is_none());
    let (values, vectors) = solve(100).unwrap();
    assert!((values / diagonal.slice(s![..10]) - 1.0).largest() < 1e-13);
    assert!(gap_up_to_signs(&vectors, &Array2::eye(1000).slice_move(s![..10, ..])) < 1e-6);
}

#[test]
fn the_dense_solvers_take_clusters_in_either_order_of_memory() {
    for n in 2..70 {
        let centring = Array2::<f64>::eye(n) - 1.0 / n as f64;
        for (matrix, k) in
            [(centring.clone(), 1), (centring.t().to_owned(), n / 6 + 1), (centring.t().to_owned(), n - 1)]
        {
            for (values, vectors) in [top_eigen(matrix.clone(), k).unwrap(), eigen_in_steps(matrix, k).unwrap()] {
                assert!((values - 1.0).length() < 1e-12);
                assert!(gap(&vectors.dot(&centring), &vectors) < 1e-12);
                assert!(gap(&gram(vectors.view()), &Array2::eye(k)) < 1e-10);
            }
        }
    }
}

/// Reversed axes are contiguous too, but their first entry is not at the start of their memory.
#[test]
fn the_dense_solvers_take_reversed_and_strided_axes() {
    let a = gram(normal(30, 40, "layouts").view());
    let (expected_values, expected) = a.eigh(UPLO::Lower).unwrap();
    let (expected_values, expected) = (expected_values.slice(s![..;-1]), expected.t().slice_move(s![..;-1, ..]));
    for (down, across) in [(-1_isize, -1_isize), (-1, 1), (1, -1), (2, 1)] {
        let laid_out = || {
            let mut matrix = Array2::zeros((30 * down.unsigned_abs(), 30)).slice_move(s![..;down, ..;across]);
            matrix.assign(&a);
            matrix
        };
        for k in [3, 30] {
            let (values, vectors) = top_eigen(laid_out(), k).unwrap();
            assert!((values - expected_values.slice(s![..k])).length() < 1e-11, "{down}, {across}");
            assert!(gap_up_to_signs(&vectors, &expected.slice(s![..k, ..]).to_owned()) < 1e-10, "{down}, {across}");
        }
        assert!((eigen_in_steps(laid_out(), 1).unwrap().0[0] - expected_values[0]).abs() < 1e-11);
        assert!(gap(&gram(pivoted_cholesky(laid_out(), 0.0).unwrap().rows.t()), &a) < 1e-12);
    }
}

/// Below about 6 K + 120 rows the pairs come from block Krylov, and above that from Lanczos.
#[test]
fn an_operator_s_eigenvalues_are_accurate_whatever_their_spread() {
    let spectra: [fn(usize) -> f64; 4] = [
        |i| 1.0 / (i + 1) as f64,
        |i| 2.0 - i as f64 / 1000.0,
        |i| if i < 12 { 1.0 } else { 0.5 / i as f64 },
        |i| if i < 2 { 1e12 / (i + 1) as f64 } else { 1.0 / i as f64 },
    ];
    for (number, spectrum) in spectra.into_iter().enumerate() {
        for (n, k) in [(3, 3), (11, 10), (130, 4), (170, 10), (900, 10)] {
            let diagonal = Array1::from_shape_fn(n, spectrum);
            let (values, vectors) = operator_eigen(n, k, |rows| Ok(&rows * &diagonal)).unwrap();
            let error = (&values / &diagonal.slice(s![..k]) - 1.0).largest();
            assert!(error < 1e-13, "spectrum {number}, n = {n}: {error:e}");
            assert!((vectors.pow2().dot(&diagonal) / values - 1.0).largest() < 1e-12, "spectrum {number}, n = {n}");
            assert!(gap(&gram(vectors.view()), &Array2::eye(k)) < 1e-13);
        }
    }
    let of_rank_3 = Array1::from_shape_fn(50, |i| (3.0 - i as f64).max(0.0));
    let error = operator_eigen(50, 5, |rows| Ok(&rows * &of_rank_3)).unwrap_err();
    assert!(matches!(error, crate::Error::Rank { found: 3, needed: 5 }), "{error}");
}

/// Generated datasets are built on eigenvectors, so even their signs must be those of the one call.
#[test]
fn the_steps_give_what_one_call_to_lapack_does() {
    for (n, count, scale) in [(33, 33, 1.0), (150, 150, 1.0), (150, 7, 1.0), (97, 5, 1e-200)] {
        let a = gram(normal(n, 2 * n, "steps").view()) / n as f64;
        let ((values, vectors), whole) = (eigen_in_steps(&a * scale, count).unwrap(), top_eigen(a, count).unwrap());
        assert!((&values.slice(s![..;-1]) / scale - whole.0).length() < 1e-12);
        assert!(gap(&vectors.slice(s![..;-1, ..]).to_owned(), &whole.1) < 1e-10, "{count} of {n}");
    }
}

#[test]
fn beyond_its_size_the_small_solver_hands_over() {
    let a = gram(normal(210, 300, "large").view());
    let lower = Array2::from_shape_fn(a.dim(), |(i, j)| if j <= i { a[[i, j]] } else { 0.0 });
    let (values, vectors) = symmetric_eigen(lower.view(), 100).unwrap();
    assert!(gap(&a.dot(&vectors), &(&vectors * &values)) < 1e-10 && values[0] > values[99]);
}
