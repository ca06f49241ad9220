//! The block methods in f32, against themselves in f64.

use ndarray::{concatenate, s};

use super::*;

type PrecisionCase = (&'static str, Vec<(&'static str, Value)>);

fn cases() -> Vec<PrecisionCase> {
    let plain = ["riga", "rriga", "isvd", "ariga", "risvd"].map(|kind| (kind, vec![]));
    let others = [
        ("rriga", vec![("batch", 3.into())]),
        ("isvd", vec![("center", true.into())]),
        ("isvd", vec![("center", true.into()), ("forgetting", 0.98.into())]),
        ("riga", vec![("forgetting", 0.9.into())]),
    ];
    plain.into_iter().chain(others).collect()
}

fn in_f32<'a>(params: Given<'a>) -> Vec<(&'a str, Value)> {
    [params, &[("precision", "f32".into())]].concat()
}

/// The largest angle between the fits in the two precisions.
fn loss((kind, params): &PrecisionCase, k: usize, x: &Array2<f64>) -> f64 {
    angle(&fit(kind, k, &in_f32(params), x), basis(&fit(kind, k, params, x)))
}

#[test]
fn f32_is_used_and_loses_next_to_nothing() {
    for case in cases() {
        for (n, dim, k) in [(200, 9, 1), (150, 37, 5), (70, 600, 3)] {
            let loss = loss(&case, k, &power_law(n, dim));
            assert!((1e-12..1e-5).contains(&loss), "{case:?} at D = {dim}: {loss:e}");
        }
    }
}

#[test]
fn what_f32_can_t_hold_is_left_to_f64() {
    let x = power_law(120, 12);
    let steep = &x * &Array1::from_shape_fn(12, |j| 0.02_f64.powi(j as i32));
    let steep = steep.dot(&Subspace::random(12, 12, 0).unwrap().basis());
    let mut mixed = x.clone();
    mixed.slice_mut(s![50..70;3, ..]).mapv_inplace(|entry| entry * 1e-30);
    let rank_2 = planted(30, 12, 2, 0.0).0;
    let streams = [
        ("steep", steep),
        ("offset", &x + 1e4),
        ("huge", &x * 1e30),
        ("tiny", &x * 1e-21),
        ("mixed", mixed),
        ("short of rank", concatenate![Axis(0), x, rank_2, Array2::zeros((12, 12)), x]),
    ];
    for case in cases() {
        for (name, x) in &streams {
            assert_below!(loss(&case, 3, x), 1e-4, "{case:?} on {name}");
        }
    }
}

#[test]
fn f32_returns_after_a_hard_stretch() {
    let x = power_law(200, 12);
    let hard = &x.slice(s![..30, ..]) * 1e-30;
    let loss = loss(&("riga", vec![]), 3, &concatenate![Axis(0), hard, x]);
    assert!((1e-12..1e-5).contains(&loss), "{loss:e}");
}

/// After a weight of 1e9 blocks, each step is far below the last digit of an f32.
#[test]
fn the_steps_of_a_very_long_stream_still_count() {
    let x = power_law(300, 12);
    for kind in ["riga", "isvd"] {
        let [single, double] = ["f32", "f64"].map(|precision| {
            let mut estimator = trained(kind, 3, &[], &x).1;
            for _ in 0..24 {
                estimator.merge(&estimator.save().unwrap().unwrap(), None).unwrap();
            }
            let mut late = trained(kind, 3, &[("precision", precision.into())], &x).1;
            late.merge(&estimator.save().unwrap().unwrap(), None).unwrap();
            let before = late.model().unwrap();
            late.update(normal(600, 12, "later").view()).unwrap();
            angle(&late.model().unwrap(), basis(&before))
        });
        assert!((1e-10..1e-7).contains(&double), "{kind}: {double:e}");
        assert_below!((single / double - 1.0).abs(), 1e-3, "{kind}");
    }
}

#[test]
fn neither_batches_nor_a_cut_nor_threads_change_a_bit() {
    let mut narrow = power_law(90, 10);
    // The cut falls where f64 has taken over.
    narrow.slice_mut(s![30..50, ..]).mapv_inplace(|entry| entry + 1e3);
    for (kind, params) in cases() {
        let (method, params) = (*Registry::builtin().get(kind).unwrap(), in_f32(&params));
        let whole = fit(kind, 3, &params, &narrow);
        let mut first = start(kind, &setup(&narrow, 3), &params).unwrap();
        narrow.slice(s![..43, ..]).axis_chunks_iter(Axis(0), 7).for_each(|batch| first.update(batch).unwrap());
        let mut second = method.resume(&setup(&narrow, 3), &params, &first.save().unwrap().unwrap()).unwrap();
        second.update(narrow.slice(s![43.., ..])).unwrap();
        assert_eq!(second.model().unwrap(), whole, "{kind} {params:?}");
    }
    let (wide, params) = (normal(40, 14_000, "wide"), [("center", true.into()), ("precision", "f32".into())]);
    let on = |parallel| try_fit("isvd", &Setup { parallel, ..setup(&wide, 5) }, &params, &wide).unwrap();
    assert!(on(true) == on(false));
}

#[test]
fn they_conform_in_f32() {
    cases().iter().for_each(|(kind, params)| assert_conforms(kind, &in_f32(params)));
}

#[test]
fn a_running_mean_leaves_no_rounding_in_constant_columns() {
    let mut x = Array2::from_shape_fn((50, 6), |(_, j)| 0.1 * (j + 1) as f64);
    x.column_mut(0).assign(&normal(50, 1, "varying").column(0));
    let fit = try_fit("isvd", &setup(&x, 2), &[("center", true.into()), ("block", 7.into())], &x);
    assert!(matches!(fit, Err(crate::Error::Rank { found: 1, .. })), "{fit:?}");
}
