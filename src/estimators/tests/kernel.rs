//! What the kernel methods share: random features, the width, and the model.

use ndarray::array;

use super::*;

fn kernel_id(model: Model) -> String {
    let Model::Kernel(model) = model else { panic!("the model is linear") };
    model.kernel_id()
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
fn random_features_converge_to_the_exact_kernel() {
    let x = power_law(40, 6);
    let exact = [
        ("gaussian", gaussian(&(&x / 2.0), &(&x / 2.0))),
        ("laplacian", pairwise(&x, &x, |d| (-d.abs().sum() / 2.0).exp())),
    ];
    for (kernel, exact) in exact {
        for count in [100, 10_000] {
            // With K = N the scores are the features, rotated.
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
fn the_median_width_is_the_same_in_all_methods() {
    let median = [("sigma", "median".into())];
    assert_eq!(
        kernel_id(fit("kpca", 1, &median, &array![[0.0, 0.0], [3.0, 4.0], [3.0, 16.0]])),
        "gaussian, sigma = 12"
    );
    let ids = ["kpca", "kriga", "online-kriga", "online-kpca", "nystrom-kpca"]
        .map(|kind| kernel_id(fit(kind, 2, &median, &circles(400, "train"))));
    assert!(ids.iter().all(|id| *id == ids[0]), "{ids:?}");
}

#[test]
fn a_model_comes_back_from_its_parts_unless_they_are_damaged() {
    use crate::estimators::{KernelModel, KernelModelParts};
    let x = circles(30, "train");
    for (kind, kernel) in
        [("kpca", "polynomial"), ("kriga", "linear"), ("online-kpca", "laplacian"), ("online-kriga", "gaussian")]
    {
        let Model::Kernel(model) = fit(kind, 2, &[("kernel", kernel.into())], &x) else { panic!("{kind} is linear") };
        assert_eq!(KernelModel::from_parts(model.to_parts().unwrap()).unwrap(), model);
        if kernel == "gaussian" {
            assert_below!(largest(&(model.gram(x.view(), x.view()).unwrap() - gaussian(&x, &x))), 1e-14);
        }
        let damages: [fn(&mut KernelModelParts); 4] = [
            |parts| parts.text.clear(),
            |parts| drop(parts.arrays.remove("offset")),
            |parts| drop(parts.arrays.insert("weights".into(), Array2::ones((2, 1)).into_dyn())),
            |parts| parts.arrays.values_mut().for_each(|array| array.fill(f64::NAN)),
        ];
        for damage in damages {
            let mut parts = model.to_parts().unwrap();
            damage(&mut parts);
            assert!(KernelModel::from_parts(parts).is_err());
        }
    }
}

#[test]
fn a_width_far_from_the_distances_draws_a_warning() {
    let (x, few) = (circles(120, "train"), [("features", Value::from(20))]);
    let cases: [(&str, Given); 5] =
        [("kpca", &[]), ("kriga", &[]), ("online-kpca", &[]), ("online-kriga", &few), ("pca", &few)];
    for (kind, params) in cases {
        for kernel in ["gaussian", "laplacian"] {
            let warnings = |sigma: Value| {
                let params = [params, &[("kernel", kernel.into()), ("sigma", sigma)]].concat();
                let mut estimator = start(kind, &setup(&x, 1), &params).unwrap();
                estimator.update(x.view()).unwrap();
                estimator.warnings().concat()
            };
            for (sigma, side) in [(0.01, "far below"), (1e3, "far above")] {
                let warning = warnings(sigma.into());
                assert!(warning.contains(side) && warning.contains("sigma=median"), "{kind}, {kernel}: {warning}");
            }
            assert_eq!([0.3.into(), 1.into(), 20.into(), "median".into()].map(warnings).concat(), "");
        }
    }
}

#[test]
fn a_width_that_leaves_no_rank_is_blamed_for_it() {
    let x = circles(120, "train");
    for kind in ["kriga", "online-kpca"] {
        let error = try_fit(kind, &setup(&x, 5), &[("sigma", 1e7.into())], &x).unwrap_err().to_string();
        assert!(error.contains("sigma=median"), "{kind}: {error}");
    }
}
