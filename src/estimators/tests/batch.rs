//! The batch methods, and the eigensolver under them.

use ndarray::s;

use super::*;
use crate::Error;
use crate::estimators::support::{leading, principal};

#[test]
fn pca_equals_the_svd_row_by_row() {
    for (n, dim) in [(300, 20), (20, 300), (30, 30), (400, 200), (500, 450)] {
        let x = power_law(n, dim);
        let ((sigma, vt), model) = (svd(&x), fit("pca", 4, &[], &x));
        assert_below!(score_gap(&basis(&model).t().to_owned(), &vt.slice(s![..4, ..]).t().to_owned()), 1e-8);
        let error = (&x - &model.transform(x.view()).unwrap().dot(&basis(&model))).pow2().sum();
        assert_below!((error / sigma.slice(s![4..]).pow2().sum() - 1.0).abs(), 1e-12);
    }
}

#[test]
fn lanczos_on_the_samples_equals_the_dense_solver() {
    for x in [planted(520, 600, 3, 0.02).0, planted(600, 520, 3, 0.02).0 + 5.0] {
        let (values, vectors) = principal(&setup(&x, 3), x.view()).unwrap();
        let (dense_values, dense) = linalg::top_eigen(linalg::gram(x.t()), 3).unwrap();
        assert_below!(length(&(values / dense_values - 1.0)), 1e-9);
        assert_below!(score_gap(&vectors.reversed_axes(), &dense.reversed_axes()), 1e-7);
    }
}

#[test]
fn lanczos_finds_repeated_and_zero_eigenvalues() {
    let spectra: [fn(usize) -> f64; 4] = [
        |i| if i < 9 { 1.0 } else { 0.5 / (i - 8) as f64 },
        |i| if i < 3 { 3.0 - i as f64 } else { 0.0 },
        |i| if i == 0 { 1e9 } else { 1.0 / i as f64 },
        |_| 2.0,
    ];
    for spectrum in spectra {
        let diagonal = Array1::from_shape_fn(600, spectrum);
        let dense = || panic!("Lanczos gave up");
        let (values, vectors) = leading(&Setup::new(600, 10, 0), 600, |block| &block * &diagonal, dense).unwrap();
        assert_below!(length(&(&values - &diagonal.slice(s![..10]))), 1e-13 * diagonal[0]);
        assert_below!(largest(&(linalg::gram(vectors.view()) - Array2::<f64>::eye(10))), 1e-12);
    }
}

#[test]
fn the_dense_solver_takes_clusters_in_either_order_of_memory() {
    for n in 2..70 {
        let centring = Array2::<f64>::eye(n) - 1.0 / n as f64;
        for (matrix, k) in
            [(centring.clone(), 1), (centring.t().to_owned(), n / 6 + 1), (centring.t().to_owned(), n - 1)]
        {
            let (values, vectors) = linalg::top_eigen(matrix, k).unwrap();
            assert_below!(length(&(values - 1.0)), 1e-12);
            assert_below!(largest(&(vectors.dot(&centring) - &vectors)), 1e-12);
            assert_below!(largest(&(linalg::gram(vectors.view()) - Array2::<f64>::eye(k))), 1e-10);
        }
    }
}

#[test]
fn batch_methods_give_the_rank_they_found() {
    let (x, _) = planted(40, 12, 2, 0.0);
    for kind in ["pca", "ga", "dhr-pca", "frequent-directions"] {
        let error = try_fit(kind, &setup(&x, 4), &[], &x).unwrap_err();
        assert!(matches!(error, Error::Rank { found: 2, needed: 4 }), "{kind}: {error}");
    }
}

/// A tenth of the samples are large, and lie along other directions.
fn with_outliers(n: usize, dim: usize) -> (Array2<f64>, Array2<f64>) {
    let (mut x, truth) = planted(n, dim, 3, 0.01);
    let directions = Subspace::random(3, dim, 5).unwrap().into_basis();
    x.slice_mut(s![..;10, ..]).assign(&(normal(n / 10, 3, "outliers").dot(&directions) * 10.0));
    (x, truth)
}

#[test]
fn dhr_pca_recovers_the_subspace_where_pca_does_not() {
    for (n, dim) in [(400, 30), (200, 300)] {
        let (x, truth) = with_outliers(n, dim);
        assert_below!(1.0, angle(&fit("pca", 3, &[], &x), truth.view()));
        // Reweighting also thins the clean samples, so the method comes near and is not exact.
        let scores = fit("dhr-pca", 3, &[], &x).transform(truth.view()).unwrap();
        assert_below!(0.95, scores.pow2().sum() / 3.0);
    }
}

#[test]
fn dhr_pca_equals_its_rule() {
    for (n, dim) in [(100, 12), (60, 90)] {
        let (x, _) = with_outliers(n, dim);
        let (mut a, mut best) = (Array1::<f64>::ones(n), (0.0, Array2::zeros((3, dim))));
        for _ in 0..20 {
            let w = svd(&(&x * &a.sqrt().insert_axis(Axis(1)))).1.slice_move(s![..3, ..]);
            let squares = w.dot(&x.t()).pow2();
            let score = squares.outer_iter().map(|row| sorted(row.to_vec())[..3 * n / 4].iter().sum::<f64>()).sum();
            if score > best.0 {
                best = (score, w);
            }
            let q = squares.sum_axis(Axis(0));
            let top = (0..n).filter(|&i| a[i] > 0.0).map(|i| q[i]).fold(0.0, f64::max);
            a = (a * (1.0 - q / top)).mapv(f64::abs);
            if a.sum() < 10.0 {
                break;
            }
        }
        assert_below!(angle(&fit("dhr-pca", 3, &[], &x), best.1.view()), 1e-9);
    }
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

#[test]
fn grassmann_averages_end_at_a_fixed_point() {
    let x = power_law(101, 11);
    for (kind, params, cut) in [("ga", vec![], 0), ("tga", vec![], 25), ("tga", vec![("trim", 0.5.into())], 50)] {
        let q = basis(&fit(kind, 2, &params, &x)).row(0).to_owned();
        let signed = &x * &x.dot(&q).mapv(f64::signum).insert_axis(Axis(1));
        let average = signed.map_axis(Axis(0), |column| sorted(column.to_vec())[cut..101 - cut].iter().sum::<f64>());
        assert_below!(length(&(&average / length(&average) - q)), 1e-12, "{kind}");
    }
    assert_below!(angle(&fit("tga", 3, &[("trim", 0.into())], &x), basis(&fit("ga", 3, &[], &x))), 1e-12);
}

#[test]
fn pcp_withstands_corrupt_entries() {
    for (n, dim) in [(300, 60), (100, 150)] {
        let (x, truth) = planted(n, dim, 2, 0.0);
        let x = x + normal(n, dim, "spikes").mapv(|z| if z.abs() > 2.3 { 4.0 * z } else { 0.0 });
        assert_below!(0.8, angle(&fit("pca", 2, &[], &x), truth.view()));
        assert_below!(angle(&fit("pcp", 2, &[], &x), truth.view()), 1e-4);
    }
}
