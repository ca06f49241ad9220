//! The kernel methods and the random features.

use ndarray::{array, s};
use ndarray_linalg::{IntoTriangular, Inverse, UPLO};

use super::*;

/// Points near three concentric circles.
pub fn circles(n: usize, name: &str) -> Array2<f64> {
    let z = normal(n, 2, name);
    let radii = Array2::from_shape_fn((n, 1), |(i, _)| (1 + 2 * (i % 3)) as f64);
    &z / &z.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1)) * radii + normal(n, 2, "jitter") * 0.1
}

fn pairwise(a: &Array2<f64>, b: &Array2<f64>, of: impl Fn(Array1<f64>) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((a.nrows(), b.nrows()), |(i, j)| of(&a.row(i) - &b.row(j)))
}

fn gaussian(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    pairwise(a, b, |d| (-d.dot(&d) / 2.0).exp())
}

fn centred(x: &Array2<f64>) -> Array2<f64> {
    x - &x.mean_axis(Axis(0)).unwrap()
}

fn scores(kind: &str, k: usize, params: Given, x: &Array2<f64>) -> Array2<f64> {
    fit(kind, k, params, x).transform(x.view()).unwrap()
}

fn products(scores: &Array2<f64>) -> Array2<f64> {
    scores.dot(&scores.t())
}

fn kernel_id(model: Model) -> String {
    let Model::Kernel(model) = model else { panic!("the model is linear") };
    model.kernel_id()
}

#[test]
fn kpca_projects_the_training_set_to_its_eigenvectors() {
    // The last is far from the origin, where distances from inner products are rubbish.
    for x in [circles(240, "train"), power_law(240, 20), power_law(240, 20) + 1e7] {
        let (values, vt) = svd(&centred(&centred(&gaussian(&x, &x)).reversed_axes()));
        let expected = &vt.slice(s![..4, ..]).t() * &values.slice(s![..4]).sqrt();
        for solver in ["iterative", "dense"] {
            assert_below!(score_gap(&scores("kpca", 4, &[("solver", solver.into())], &x), &expected), 1e-7);
        }
    }
}

#[test]
fn a_zero_eigenvalue_gives_a_zero_score() {
    let found = scores("kpca", 4, &[("kernel", "linear".into())], &circles(30, "train"));
    assert_below!(1.0, largest(&found.slice(s![.., 1..2]).to_owned()));
    assert_eq!(largest(&found.slice(s![.., 2..]).to_owned()), 0.0);
}

#[test]
fn with_a_linear_kernel_kriga_is_riga_and_kpca_is_pca() {
    for dim in [7, 30] {
        let (x, fresh) = (centred(&power_law(200, dim)), normal(20, dim, "fresh"));
        for (kernel, linear) in [("kriga", "riga"), ("kpca", "pca")] {
            let a = fit(kernel, 3, &[("kernel", "linear".into())], &x).transform(fresh.view()).unwrap();
            let b = fit(linear, 3, &[], &x).transform(fresh.view()).unwrap();
            assert_below!(largest(&(products(&a) - products(&b))), 1e-8, "{kernel}");
        }
    }
}

#[test]
fn kriga_is_riga_on_any_factor_of_a_singular_gram_matrix() {
    let x = circles(300, "train") / 2.0;
    let (values, vt) = svd(&gaussian(&x, &x));
    assert_below!(values[299], 1e-13);
    let coordinates = centred(&(&vt.t() * &values.sqrt()));
    let expected = scores("riga", 4, &[], &coordinates);
    // The same points in 20 dimensions take the other factorisation.
    let embedded = x.dot(&Subspace::random(2, 20, 0).unwrap().basis());
    for x in [x, embedded] {
        assert_below!(largest(&(products(&scores("kriga", 4, &[], &x)) - products(&expected))), 1e-7);
    }
}

#[test]
fn random_features_converge_to_the_exact_kernel() {
    let x = power_law(40, 6);
    let exact = [
        ("gaussian", gaussian(&(&x / 2.0), &(&x / 2.0))),
        ("laplacian", pairwise(&x, &x, |d| (-d.abs().sum() / 2.0).exp())),
    ];
    for (kernel, exact) in exact {
        for count in [100, 10_000] {
            // With K = N the scores are the features, turned.
            let params = [("kernel", kernel.into()), ("sigma", 2.into()), ("features", count.into())];
            let error = (products(&scores("pca", 40, &params, &x)) - &exact).pow2().mean().unwrap().sqrt();
            assert_below!(error, 1.0 / f64::from(count).sqrt(), "{kernel}");
        }
    }
}

#[test]
fn pca_on_centred_features_nears_kpca() {
    let x = power_law(100, 3);
    let [far, near] =
        [30, 3000].map(|m| scores("pca", 2, &[("features", m.into()), ("center_features", true.into())], &x));
    assert_below!(length(&near.sum_axis(Axis(0))), 1e-10);
    // A hundred times the features should give about a tenth of the error.
    let exact = scores("kpca", 2, &[], &x);
    assert_below!(score_gap(&near, &exact), score_gap(&far, &exact) / 3.0);
}

#[test]
fn all_methods_get_the_features_of_online_kriga() {
    let (x, params) = (circles(300, "train"), [("features", 4.into())]);
    assert_eq!(fit("online-kriga", 3, &params, &x), fit("riga", 3, &params, &x));
    let [a, b] = ["online-kriga", "pca"].map(|kind| products(&scores(kind, 8, &params, &x)));
    assert_below!(largest(&(a - b)), 1e-9);
}

#[test]
fn the_median_width_is_the_same_in_all_methods() {
    let median = [("sigma", "median".into())];
    assert_eq!(
        kernel_id(fit("kpca", 1, &median, &array![[0.0, 0.0], [3.0, 4.0], [3.0, 16.0]])),
        "gaussian, sigma = 12"
    );
    let ids = ["kpca", "kriga", "online-kriga", "online-kpca"]
        .map(|kind| kernel_id(fit(kind, 2, &median, &circles(400, "train"))));
    assert!(ids.iter().all(|id| *id == ids[0]), "{ids:?}");
}

#[test]
fn online_kpca_equals_its_rule_on_the_coefficients() {
    let (x, k) = (circles(200, "train"), 3);
    let mut a = linalg::gaussian(1, k, &mut seed::rng(1, "online-kpca")) * 0.1;
    let mut dictionary = x.slice(s![..1, ..]).to_owned();
    for (i, x) in x.outer_iter().enumerate() {
        let values = gaussian(&x.insert_axis(Axis(0)).to_owned(), &dictionary).row(0).to_owned();
        let (mut b, y) = (gaussian(&dictionary, &dictionary).inv().unwrap().dot(&values), values.dot(&a));
        if 1.0 - values.dot(&b) > 0.01 {
            dictionary.push_row(x).unwrap();
            a.push_row(Array1::zeros(k).view()).unwrap();
            b = Array2::eye(a.nrows()).row(b.len()).to_owned();
        }
        let change = outer(&b, &y) - a.dot(&outer(&y, &y).into_triangular(UPLO::Upper));
        a.scaled_add(0.5 / (1.0 + (i + 1) as f64 / 100.0), &change);
    }
    let (raw, inner) = (gaussian(&x, &dictionary).dot(&a), a.t().dot(&gaussian(&dictionary, &dictionary)).dot(&a));
    let expected = raw.dot(&inner.inv().unwrap()).dot(&raw.t());
    assert_below!(largest(&(products(&scores("online-kpca", k, &[], &x)) - expected)), 1e-6);
}

#[cfg(feature = "cli")]
#[test]
fn a_model_comes_back_from_its_parts_unless_they_are_damaged() {
    use crate::estimators::{KernelModel, Parts};
    let x = circles(30, "train");
    for (kind, kernel) in
        [("kpca", "polynomial"), ("kriga", "linear"), ("online-kpca", "laplacian"), ("online-kriga", "gaussian")]
    {
        let Model::Kernel(model) = fit(kind, 2, &[("kernel", kernel.into())], &x) else { panic!("{kind} is linear") };
        assert_eq!(KernelModel::from_parts(model.to_parts()).unwrap(), model);
        if kernel == "gaussian" {
            assert_below!(largest(&(model.gram(x.view(), x.view()) - gaussian(&x, &x))), 1e-14);
        }
        let damages: [fn(&mut Parts); 4] = [
            |parts| parts.text.clear(),
            |parts| drop(parts.arrays.remove("offset")),
            |parts| drop(parts.arrays.insert("weights".into(), Array2::ones((2, 1)).into_dyn())),
            |parts| parts.arrays.values_mut().for_each(|array| array.fill(f64::NAN)),
        ];
        for damage in damages {
            let mut parts = model.to_parts();
            damage(&mut parts);
            assert!(KernelModel::from_parts(parts).is_err());
        }
    }
}
