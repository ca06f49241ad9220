//! Forgetting against weighted means and covariances, and on a drift.

use ndarray::{array, s};

use super::*;

const KINDS: [&str; 4] = ["riga", "ariga", "isvd", "risvd"];

#[test]
fn methods_that_forget_conform() {
    KINDS.iter().for_each(|kind| assert_conforms(kind, &[("forgetting", 0.99.into())]));
    assert_conforms("isvd", &[("forgetting", 0.99.into()), ("center", true.into())]);
}

#[test]
fn riga_gives_lines_in_the_plane_their_weighted_mean_angle() {
    let x = Array2::from([0.1, 0.9, 0.2, 0.6].map(|angle: f64| [angle.cos(), angle.sin()]).to_vec());
    let mean: f64 = (0.1 + 2.0 * 0.9 + 4.0 * 0.2 + 8.0 * 0.6) / 15.0;
    let model = fit("riga", 1, &[("forgetting", 0.5.into())], &x);
    assert_below!(angle(&model, array![[mean.cos(), mean.sin()]].view()), 1e-12);
}

#[test]
fn riga_forgets_by_the_sample_and_not_by_the_block() {
    let x = decaying(300, 20);
    for f in [0.99_f64, 0.5, 1e-200] {
        let expected = printed(x.view(), 3, |n, _| (1.0 - f.powi(3)) / (1.0 - f.powf(3.0 * n)));
        let found = fit_blocks("riga", &[("forgetting", f.into())], x.view(), 3);
        assert_below!(found.distance(&expected).unwrap(), 1e-9, "{f}");
    }
}

#[test]
fn isvd_with_room_for_all_directions_is_weighted_pca() {
    let w = Array1::from_shape_fn(103, |t| 0.95_f64.powi(102 - t as i32));
    let freedom = w.sum() - w.dot(&w) / w.sum();
    // The large offset takes the fallback to a full SVD.
    for (center, offset, block) in [(false, 1.0, 6), (false, 1e5, 6), (true, 50.0, 6), (true, 50.0, 1)] {
        let x = power_law(103, 5) + offset;
        let mean = if center { w.dot(&x) / w.sum() } else { Array1::zeros(5) };
        let (sigma, axes) = svd(&((&x - &mean) * w.sqrt().insert_axis(Axis(1))));
        let params = [("forgetting", 0.95.into()), ("center", center.into()), ("block", block.into())];
        let (model, estimator) = trained("isvd", 3, &params, &x);
        assert_below!(angle(&model, axes.slice(s![..3, ..])), 1e-8);
        assert_below!(length(&(estimator.variances().unwrap() * freedom / sigma.slice(s![..3]).pow2() - 1.0)), 1e-8);
        assert_below!((estimator.total_variance().unwrap() * freedom / sigma.dot(&sigma) - 1.0).abs(), 1e-12);
        assert_below!(length(&(estimator.center().unwrap_or(Array1::zeros(5)) - mean)), 1e-11);
    }
}

#[test]
fn only_forgetting_follows_a_drift() {
    // A plane rotates by 1.5 rad.
    let plane = |t: usize| {
        let (sin, cos) = (1.5 * t as f64 / 3000.0).sin_cos();
        array![[cos, 0.0, sin, 0.0, 0.0, 0.0], [0.0, cos, 0.0, sin, 0.0, 0.0]]
    };
    let (scores, mut x) = (normal(3000, 2, "scores"), normal(3000, 6, "noise") * 0.02);
    x.outer_iter_mut().enumerate().for_each(|(t, mut x)| x += &scores.row(t).dot(&plane(t)));
    for kind in KINDS {
        let lag = |f: f64| angle(&fit(kind, 2, &[("forgetting", f.into())], &x), plane(3000).view());
        // The mean age of a sample is 100, in which the plane rotates by 0.05.
        assert_below!(lag(0.99), 0.08, "{kind}");
        // Without forgetting, the lag is half of the rotation, or a third where early samples fade.
        assert_below!(if ["ariga", "risvd"].contains(&kind) { 0.45 } else { 0.7 }, lag(1.0), "{kind}");
    }
}

#[test]
fn a_fit_that_forgets_is_neither_merged_nor_resumed_from_one_that_does_not() {
    let (x, params) = (power_law(30, 4), [("forgetting", 0.9.into())]);
    for kind in KINDS {
        let mut estimator = trained(kind, 2, &params, &x).1;
        let state = estimator.save().unwrap().unwrap();
        assert!(estimator.merge(&state, None).unwrap_err().to_string().contains("forget"));
    }
    for kind in ["riga", "isvd"] {
        let stored = State::from_bytes(&std::fs::read(root().join("tests/stored/state-1").join(kind)).unwrap());
        let resumed = Registry::builtin().get(kind).unwrap().resume(&setup(&x, 2), &params, &stored.unwrap());
        assert!(resumed.map(drop).unwrap_err().to_string().contains("`forgetting` = 1.0, not 0.9"));
    }
}
