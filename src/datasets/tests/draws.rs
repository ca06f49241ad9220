//! Keys, generators, and what a trial does to its samples.

use ndarray::{Array1, s};
use serde_json::json;

use crate::datasets::Covariance;
use crate::test_support::*;
use crate::{linalg, seed};

fn covariance(Covariance { values, vectors, floor }: &Covariance) -> Array2<f64> {
    vectors.t().dot(&Array2::from_diag(&(values - *floor))).dot(vectors) + Array2::<f64>::eye(vectors.ncols()) * *floor
}

#[test]
fn samples_have_the_covariance_that_is_called_true() {
    let base = json!({"kind": "gaussian", "dim": 6, "samples": 40_000, "offset": 1e5});
    let spectra = ["wishart", "uniform", "power", "spiked"].map(|name| json!({"spectrum": name}));
    for keys in spectra.into_iter().chain([json!({"spectrum": [1, 9], "noise": 0.5}), json!({"kind": "low-rank"})]) {
        let drawn = draw(with(base.clone(), keys.clone()));
        let (x, truth) = (rows(&drawn.train), covariance(&drawn.truth.as_ref().unwrap().last));
        // An entry's standard error is at most sqrt(2 / N) = 0.007 of the largest variance.
        let largest = truth.diag().fold(0.0_f64, |a, &b| a.max(b));
        assert!(agree(&(x.t().dot(&x) / 40_000.0), &truth, 0.035 * largest), "{keys}");
        assert!((drawn.center[0] - 1e5).abs() < 1.0);
    }
    let spiked = draw(with(base, json!({"spectrum": "spiked", "samples": 1}))).truth.unwrap().last;
    assert_eq!((spiked.values.to_vec(), spiked.floor), (vec![100.0, 100.0], 1.0));
}

#[test]
fn a_large_power_spectrum_keeps_its_trace_without_a_square_matrix() {
    let truth = draw(json!({"kind": "gaussian", "dim": 5000, "samples": 3})).truth.unwrap().last;
    let harmonic: f64 = (1..=5000).map(|i| 1.0 / f64::from(i)).sum();
    assert_eq!((truth.vectors.dim(), truth.values[9]), ((100, 5000), 0.1));
    assert!((truth.values.sum() + 4900.0 * truth.floor - harmonic).abs() < 1e-10);
}

#[test]
fn a_drift_ends_at_the_truth() {
    let keys =
        json!({"kind": "low-rank", "dim": 10, "samples": 101, "noise": 0, "drift": 1.2, "test": 9, "center": "none"});
    let drawn = draw(keys);
    let (train, basis) = (rows(&drawn.train), drawn.truth.unwrap().last.vectors.clone());
    for (row, angle) in [(0, 1.2_f64), (50, 0.6), (100, 0.0)] {
        assert!((share(train.slice(s![row..=row, ..]), &basis) - angle.cos().powi(2)).abs() < 1e-12);
    }
    assert!((share(rows(&drawn.eval).view(), &basis) - 1.0).abs() < 1e-12);
}

#[test]
fn labels_follow_their_shells_through_the_shuffle() {
    let train = draw(json!({"kind": "spheres", "samples": 30, "radii": [1, 4], "noise": 0, "center": "none"})).train;
    let part = train.slice(3..25).slice(2..99);
    assert_eq!((part.len(), part.dim()), (20, 3));
    for (point, label) in rows(&part).rows().into_iter().zip(part.labels().unwrap()) {
        assert!((point.dot(&point).sqrt() - [1.0, 4.0][label as usize]).abs() < 1e-12);
    }
}

#[test]
fn damage_has_its_fractions_and_spares_the_evaluation() {
    let base = json!({"kind": "low-rank", "dim": 50, "samples": 400, "noise": 0, "center": "none"});
    let clean = rows(&draw(base.clone()).train);
    let changed = |keys| {
        let drawn = draw(with(base.clone(), keys));
        assert_eq!(rows(&drawn.eval), clean);
        rows(&drawn.train) - &clean
    };
    let outliers = changed(json!({"outliers": 0.1}));
    assert_eq!(outliers.rows().into_iter().filter(|row| row.dot(row) > 0.0).count(), 40);
    assert!((outliers.pow2().sum() / (40.0 * 50.0) / 100.0 - 1.0).abs() < 0.25);
    assert_eq!(linalg::row_space(changed(json!({"outliers": 0.1, "outlier_rank": 1})).view()).unwrap().nrows(), 3);
    let count = |gaps: Array2<f64>, hit: fn(&&f64) -> bool| gaps.iter().filter(hit).count() as f64 / 20_000.0;
    assert!((count(changed(json!({"corrupt": 0.2})), |gap| **gap != 0.0) - 0.2).abs() < 0.015);
    assert!((count(changed(json!({"missing": 0.3})), |gap| gap.is_nan()) - 0.3).abs() < 0.015);
}

#[test]
fn without_redraw_only_the_order_changes() {
    let trials = |keys| {
        let data = dataset(with(json!({"kind": "gaussian", "dim": 4, "samples": 50, "outliers": 0.1}), keys)).unwrap();
        [1, 1, 2].map(|trial| rows(&data.draw(Seeds { experiment: 9, trial }, 2).unwrap().train))
    };
    let ([a, again, b], [c, _, d]) = (trials(json!({})), trials(json!({"redraw": false})));
    assert!(a == again && sorted(&a) != sorted(&b));
    assert!(c != d && sorted(&c) == sorted(&d));
}

#[test]
fn a_split_is_disjoint_and_centred_by_its_training_part() {
    let (folder, all) = (Folder::new(), Array2::from_shape_fn((40, 1), |(row, _)| (row * row) as f64));
    let base = json!({"kind": "file", "path": folder.file("a.npy", npy(&all))});
    let drawn = draw(with(base.clone(), json!({"test": 0.25})));
    let (mut train, test) = (rows(&drawn.train), rows(&drawn.eval));
    assert!(train.nrows() == 30 && train.sum().abs() < 1e-9 && test.sum().abs() > 1.0);
    train.append(Axis(0), test.view()).unwrap();
    assert_eq!(sorted(&(train + drawn.center).round()), sorted(&all));

    let first = with(base.clone(), json!({"samples": 3, "order": "file", "center": "median"}));
    assert_eq!(dataset(first.clone()).unwrap().train_len(), Some(3));
    assert_eq!(rows(&draw(first).train).column(0), Array1::from(vec![-1., 0., 3.]));
    assert_fails(dataset(with(base, json!({"test": 40}))), &["leaves none"]);
}

#[test]
fn streaming_gives_what_memory_gives() {
    let (folder, all) = (Folder::new(), linalg::gaussian(17_000, 2, &mut seed::rng(0, "rows")));
    let sources = [
        json!({"kind": "file", "path": folder.file("a.npy", npy(&all))}),
        json!({"kind": "file", "path": folder.file("a.csv", csv(&all)), "order": "file"}),
        json!({"kind": "circles", "samples": 17_000}),
    ];
    let protocols = [json!({"test": 5, "center": "running"}), json!({"missing": 0.1, "outliers": 0.1})];
    for keys in sources.iter().flat_map(|source| protocols.clone().map(|more| with(source.clone(), more))) {
        let (held, streamed) = (draw(keys.clone()), draw(with(keys.clone(), json!({"memory": 0.01}))));
        assert!(streamed.train.is_streamed() && !held.train.is_streamed());
        let train = rows(&held.train);
        assert!(agree(&rows(&streamed.train), &train, 0.0) && rows(&streamed.eval) == rows(&held.eval), "{keys}");
        assert!(agree(&rows(&streamed.train.slice(100..16_500)), &train.slice(s![100..16_500, ..]).to_owned(), 0.0));
    }
    let shuffled =
        rows(&draw(with(sources[1].clone(), json!({"memory": 0, "order": "shuffle", "center": "none"}))).train);
    assert!(shuffled != all && sorted(&shuffled) == sorted(&all));
}

#[test]
fn the_fingerprint_is_of_content_and_a_load_is_shared() {
    let folder = Folder::new();
    let open =
        |name, text, keys| dataset(with(json!({"kind": "file", "path": folder.file(name, text)}), keys)).unwrap();
    let a = open("a.csv", "1,\n3,4\n", json!({}));
    let grid = dataset(json!({"kind": "file", "path": folder.path().join("a.csv"), "order": "file"})).unwrap();
    assert_eq!(open("b.csv", "1,\n3,4\n", json!({})).fingerprint().unwrap(), seed::digest("1,\n3,4\n"));
    a.load([]).unwrap();
    std::fs::remove_file(folder.path().join("a.csv")).unwrap();
    assert_eq!(grid.draw(SEEDS, 1).unwrap().train.len(), 2);
    assert!(grid.first_missing().unwrap().ends_with("a.csv: line 1, column 2"));
}

#[test]
fn a_mistake_belongs_to_its_key() {
    let base = json!({"kind": "gaussian", "dim": 5, "samples": 10});
    let cases = [
        (json!({"kind": "gausian"}), "kind", "did you mean `gaussian`"),
        (json!({"spectrum": "spike"}), "spectrum", "did you mean `spiked`"),
        (json!({"path": "a"}), "path", "takes no `path`"),
        (json!({"dim": null}), "kind", "needs the key `dim`"),
        (json!({"dim": 0}), "dim", "from 1"),
        (json!({"dim": 100_000, "spectrum": "wishart"}), "dim", "at most 8192"),
        (json!({"samples": u64::MAX}), "samples", "from 1"),
        (json!({"samples": 100_000_000, "dim": 1_000_000}), "samples", "limit"),
        (json!({"spectrum": [1, -1]}), "spectrum", "from 0"),
        (json!({"test": 2.5}), "test", "whole number"),
        (json!({"outliers": 1}), "outliers", "below 1"),
        (json!({"rank": 3, "drift": 1}), "rank", "1 to 2"),
    ];
    for (keys, key, text) in cases {
        let fault = check(with(base.clone(), keys)).unwrap_err();
        assert!(fault.key == key && fault.message.contains(text), "{fault:?}");
    }
    let is_axis = |key, list: Value| {
        let kind = if key == "size" { "file" } else { "gaussian" };
        DatasetConfig::find_kind(BUILTIN_KINDS, kind).unwrap().is_axis(key, list.as_array().unwrap())
    };
    assert!(
        is_axis("spectrum", json!(["power", [2, 1]])) && is_axis("size", json!([[2, 2]])) && is_axis("dim", json!([2]))
    );
    assert!(!is_axis("spectrum", json!([2, 1])) && !is_axis("size", json!([2, 2])));
    assert!(check(with(base.clone(), json!({"spectrum": "spiked"}))).unwrap().depends_on_k());
    assert!(!check(base).unwrap().depends_on_k());
}
