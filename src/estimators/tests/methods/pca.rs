//! Exact PCA against the SVD.

use ndarray::s;

use crate::estimators::tests::*;

#[test]
fn conforms() {
    assert_conforms("pca", &[]);
    assert_conforms("pca", &[("features", 20.into()), ("kernel", "laplacian".into())]);
}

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
fn its_variances_are_those_of_the_scores() {
    let features = [("features", 30.into()), ("center_features", true.into())];
    for (n, dim, params) in [(300, 20, &[][..]), (20, 300, &[]), (100, 3, &features)] {
        let x = centred(&power_law(n, dim));
        let (model, estimator) = trained("pca", 3, params, &x);
        let variances = model.transform(x.view()).unwrap().var_axis(Axis(0), 1.0);
        assert_below!(length(&(estimator.variances().unwrap() / variances - 1.0)), 1e-10);
    }
}

/// Beside a far larger column, the small components are those of what that column doesn't explain in the others.
#[test]
fn small_components_are_accurate_beside_a_column_in_other_units() {
    for (n, dim) in [(300, 6), (40, 6), (20, 50)] {
        for unit in [1e9, 1e13, 1e18] {
            let mut x = power_law(n, dim);
            let large = &x.column(2) / length(&x.column(2).to_owned());
            let (sigma, vt) = svd(&(&x - outer(&large, &large.dot(&x))));
            x.column_mut(2).mapv_inplace(|entry| entry * unit);
            let (model, estimator) = trained("pca", 4, &[], &x);
            let small = basis(&model).slice(s![1.., ..]).t().to_owned();
            assert_below!(score_gap(&small, &vt.slice(s![..3, ..]).t().to_owned()), 1e-8, "{n} x {dim}, {unit:e}");
            let squares = &estimator.variances().unwrap().slice(s![1..]) * (n - 1) as f64;
            assert_below!(length(&(squares / sigma.slice(s![..3]).pow2() - 1.0)), 1e-9);
        }
    }
}

/// Beside a huge sample, the small components are those of the other samples, orthogonal to it.
#[test]
fn small_components_are_accurate_beside_a_huge_sample() {
    for (n, dim, place) in [(300, 6, 0), (300, 6, 250), (40, 6, 7), (20, 50, 0)] {
        for size in [1e9, 1e13, 1e20] {
            let mut x = power_law(n, dim);
            let huge = &x.row(place) / length(&x.row(place).to_owned());
            let (_, vt) = svd(&(&x - outer(&x.dot(&huge), &huge)));
            x.row_mut(place).mapv_inplace(|entry| entry * size);
            let small = basis(&fit("pca", 4, &[], &x)).slice(s![1.., ..]).t().to_owned();
            assert_below!(score_gap(&small, &vt.slice(s![..3, ..]).t().to_owned()), 1e-8, "{n} x {dim}, {size:e}");
        }
    }
}
