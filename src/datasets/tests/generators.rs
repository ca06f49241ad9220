//! The generators of the field's models, against their definitions.

use ndarray::s;
use serde_json::json;

use crate::Subspace;
use crate::test_support::*;

fn truth_at(drawn: &TrialData, sample: usize) -> Array2<f64> {
    drawn.truth_after(sample + 1).unwrap().unwrap().vectors.clone()
}

#[test]
fn each_sample_lies_in_the_subspace_of_its_time() {
    let keys =
        json!({"kind": "jump", "dim": 30, "samples": 50, "at": [10, 35], "noise": 0, "test": 5, "center": "none"});
    for order in [json!({}), json!({"order": "shuffle", "passes": 2})] {
        let drawn = draw(with(keys.clone(), order));
        let train = rows(&drawn.train);
        for at in 0..train.nrows() {
            assert!((share(train.slice(s![at..=at, ..]), &truth_at(&drawn, at)) - 1.0).abs() < 1e-12);
        }
        assert!((share(rows(&drawn.eval).view(), &drawn.truth.unwrap().last.vectors) - 1.0).abs() < 1e-12);
    }
    let drawn = draw(keys.clone());
    let changes = (1..50).filter(|&at| truth_at(&drawn, at) != truth_at(&drawn, at - 1));
    assert_eq!(changes.collect::<Vec<_>>(), [10, 35]);

    let turned = draw(with(keys.clone(), json!({"at": null, "angle": 0.25})));
    let [before, after] = [24, 25].map(|at| Subspace::from_rows(truth_at(&turned, at).view()).unwrap());
    assert!(before.principal_angles(&after).unwrap().iter().all(|angle| (angle - 0.25).abs() < 1e-12));
    assert_fails(dataset(with(keys, json!({"at": [10, 50]}))), &["`at` must be", "1 to 49"]);
}

#[test]
fn haystack_inliers_and_outliers_are_equally_long() {
    let drawn = draw(json!({"kind": "haystack", "dim": 40, "rank": 4, "samples": 2000, "outliers": 0.25}));
    let (train, basis) = (rows(&drawn.train), truth_at(&drawn, 0));
    let (inliers, outliers): (Vec<usize>, Vec<usize>) =
        (0..2000).partition(|&at| share(train.slice(s![at..=at, ..]), &basis) > 1.0 - 1e-12);
    assert_eq!(outliers.len(), 500);
    // The mean squared lengths have standard errors of 0.018 and 0.010.
    for part in [&inliers, &outliers] {
        assert!((train.select(Axis(0), part).pow2().sum() / part.len() as f64 - 1.0).abs() < 0.07);
    }
    assert!((share(train.select(Axis(0), &outliers).view(), &basis) - 0.1).abs() < 0.015);
}

#[test]
fn the_sparse_part_is_plus_or_minus_one() {
    let drawn = draw(json!({"kind": "low-rank-sparse", "dim": 100, "samples": 400, "corrupt": 0.1}));
    let low_rank = rows(&drawn.eval);
    let sparse = rows(&drawn.train) - &low_rank;
    let count = |value: f64| sparse.iter().filter(|entry| (*entry - value).abs() < 1e-12).count();
    assert_eq!(count(1.0) + count(-1.0) + count(0.0), 40_000);
    // Each count has a standard deviation of 44.
    assert!(count(1.0).abs_diff(2000) < 180 && count(-1.0).abs_diff(2000) < 180);
    let singular = crate::linalg::thin_svd(low_rank.view()).unwrap().1;
    assert!(singular[0] < 1.15 && singular[1] > 0.85 && singular[2] < 1e-12, "{singular}");
}

#[test]
fn samples_that_cannot_fit_are_refused_before_they_are_made() {
    let huge = json!({"kind": "gaussian", "dim": 10_000, "samples": 10_000_000});
    assert_fails(dataset(with(huge, json!({"memory": 1e9}))).unwrap().require_memory(2), &["800.", "GB", "streamed"]);
}
