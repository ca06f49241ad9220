//! A file's true subspace.

use ndarray::{array, s};
use serde_json::json;

use crate::test_support::*;

/// Twelve samples: the first five along axis 0, the next four along axis 1, and the rest along axis 2.
fn jumping() -> Array2<f64> {
    let axis = |row: usize| usize::from(row >= 5) + usize::from(row >= 9);
    Array2::from_shape_fn((12, 4), |(row, column)| if column == axis(row) { 1.0 + row as f64 } else { 0.0 })
}

fn cube(shape: &[usize], rows: &Array2<f64>) -> Vec<u8> {
    npy_with("<f8", false, shape, &rows.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
}

#[test]
fn a_changing_truth_follows_its_samples_however_they_are_chosen() {
    let (folder, axes) = (Folder::new(), Array2::<f64>::eye(4).slice_move(s![..3, ..]));
    let table = folder.file("x.csv", format!("# a comment\na,b,c,d\n{}", csv(&jumping())));
    let truths = [folder.file("u.npy", cube(&[3, 1, 4], &axes)), folder.file("u.csv", csv(&(&axes * 7.0)))];
    let choices = [
        json!({}),
        json!({"order": "shuffle", "test": 3}),
        json!({"range": [3, 12], "stride": 2}),
        json!({"samples": 7}),
    ];
    for (path, truth) in [table, folder.file("x.npy", npy(&jumping()))].into_iter().zip(truths) {
        let keys = json!({"kind": "file", "path": path, "truth": truth, "truth_from": [0, 5, 9], "center": "none"});
        assert_eq!(rows(&draw(keys.clone()).train), jumping());
        for choice in &choices {
            let drawn = draw(with(keys.clone(), choice.clone()));
            let train = rows(&drawn.train);
            for at in 0..train.nrows() {
                let truth = drawn.truth_after(at + 1).unwrap().unwrap();
                assert!((share(train.slice(s![at..=at, ..]), &truth.vectors) - 1.0).abs() < 1e-12, "{choice}");
            }
        }
        let early = draw(with(keys, json!({"samples": 7}))).truth.unwrap();
        assert!(agree(&early.last.vectors.abs(), &array![[0.0, 1.0, 0.0, 0.0]], 1e-12));
    }
}

#[test]
fn a_truth_that_does_not_fit_is_refused_with_the_fix() {
    let folder = Folder::new();
    let keys =
        json!({"kind": "file", "path": folder.file("x.npy", npy(&jumping())), "truth": folder.path().join("u.npy")});
    let open = |truth: Vec<u8>, more| {
        folder.file("u.npy", truth);
        dataset(with(keys.clone(), more))
    };
    let plane = array![[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]];
    assert_fails(open(npy(&plane.t().to_owned()), json!({})), &["u.npy", "K x 4", "transpose"]);
    assert_fails(open(npy(&Array2::ones((2, 4))), json!({})), &["u.npy", "span only 1"]);
    assert_fails(open(npy(&(&plane * f64::NAN)), json!({})), &["u.npy", "finite"]);
    assert_fails(open(cube(&[2, 2, 4], &Array2::eye(4)), json!({})), &["2 subspaces", "truth_from"]);
    assert_fails(open(npy(&plane), json!({"truth_from": [0, 3, 6]})), &["3 x K x 4"]);
    assert_fails(open(npy(&plane), json!({"truth_from": [0, 12]})), &["only 12"]);
    assert_fails(open(npy(&plane), json!({"truth_from": [1, 5]})), &["from 0"]);
    assert_fails(open(npy(&plane), json!({"truth": null, "truth_from": [0]})), &["name one"]);

    let fingerprint = |truth: &Array2<f64>| open(npy(truth), json!({})).unwrap().fingerprint().unwrap();
    assert_ne!(fingerprint(&plane), fingerprint(&(&plane + 1.0)));
    assert_eq!(open(npy(&plane), json!({})).unwrap().stamps().paths().len(), 2);
}
