//! The hand-tuned kernels against OpenBLAS and LAPACK.

use ndarray::{Array2, s};
use ndarray_linalg::{Eigh, UPLO};

use super::*;

fn gap(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    assert!(a.iter().all(|x| x.is_finite()));
    (a - b).fold(0.0, |top: f64, x| top.max(x.abs()))
}

#[test]
fn a_sweep_equals_plain_products_at_every_edge_and_thread_count() {
    let rng = &mut crate::seed::rng(1, "sweep");
    for (rows, samples) in [(1, 1), (2, 3), (4, 5), (7, 6), (10, 10), (11, 13)] {
        for dim in [1, 3, 8, 15, 257, 1024, 17_000] {
            let [state, block, next] = [rows, samples, samples].map(|count| gaussian(count, dim, rng));
            let (keep, weights) = (gaussian(rows, rows, rng), gaussian(samples, rows, rng));
            let update = Update { keep: Some(keep.view()), add: Some((weights.t(), block.view())) };
            let (mut alone, mut shared) = (state.clone(), state.clone());
            let products = update.apply_and_measure(&mut alone, next.view(), false);
            let expected = keep.dot(&state) + weights.t().dot(&block);
            assert!(gap(&alone, &expected) < 1e-12);
            assert!(gap(&products.cross, &expected.dot(&next.t())) < 1e-9);
            let plain = next.dot(&next.t());
            assert!(products.gram.indexed_iter().all(|((i, j), x)| j > i || (x - plain[[i, j]]).abs() < 1e-9));
            assert_eq!(update.apply_and_measure(&mut shared, next.view(), true).cross, products.cross);
        }
    }
}

#[test]
fn the_small_eigensolver_agrees_with_lapack() {
    let rng = &mut crate::seed::rng(2, "eigen");
    for n in [1, 2, 3, 5, 8, 20, 37] {
        let x = gaussian(n, n, rng);
        let graded = &x * &ndarray::Array1::geomspace(1.0, 1e-9, n).unwrap();
        let thin = x.slice(s![.., ..n / 2]);
        for a in
            [&x + &x.t(), gram(graded.view()), gram(thin), Array2::eye(n), Array2::zeros((n, n)), Array2::ones((n, n))]
        {
            let (values, vectors) = symmetric_eigen(a.view(), n).unwrap();
            assert_eq!(symmetric_eigen(a.view(), n.div_ceil(2)).unwrap().1, vectors.slice(s![.., ..n.div_ceil(2)]));
            let (expected, _) = a.eigh(UPLO::Lower).unwrap();
            assert!(values.iter().rev().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-12), "n = {n}");
            assert!(gap(&(&vectors * &values).dot(&vectors.t()), &a) < 1e-12);
            assert!(gap(&vectors.dot(&vectors.t()), &Array2::eye(n)) < 1e-13);
        }
    }
    assert!(symmetric_eigen(Array2::from_elem((3, 3), f64::NAN).view(), 3).is_none());
}

#[test]
fn the_inverse_cholesky_factor_whitens() {
    let x = gaussian(9, 30, &mut crate::seed::rng(3, "cholesky"));
    let white = inverse_cholesky(wide_gram(x.view()).view()).unwrap().dot(&x);
    assert!(gap(&white.dot(&white.t()), &Array2::eye(9)) < 1e-13);
    assert!(inverse_cholesky(Array2::ones((2, 2)).view()).is_none());
}
