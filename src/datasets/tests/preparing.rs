//! Standardising, empty columns, passes, and the centre that kernels get.

use ndarray::{Array1, array, s};
use serde_json::json;

use crate::test_support::*;
use crate::{linalg, seed};

fn file(folder: &Folder, all: &Array2<f64>, keys: Value) -> Dataset {
    dataset(with(json!({"kind": "file", "path": folder.file("a.npy", npy(all))}), keys)).unwrap()
}

fn noise(len: usize) -> Array2<f64> {
    linalg::gaussian(len, 4, &mut seed::rng(0, "rows"))
}

#[test]
fn standardising_learns_from_the_training_part_alone() {
    let (folder, all) = (Folder::new(), noise(40) * array![1e-6, 1.0, 0.0, 1e6] + array![1.0, 1e3, 0.1, 0.0]);
    let raw = file(&folder, &all, json!({"test": 10, "center": "none"})).draw(SEEDS, 1).unwrap();
    let (train, test) = (rows(&raw.train), rows(&raw.eval));
    let (mean, mut deviation) = (train.mean_axis(Axis(0)).unwrap(), train.std_axis(Axis(0), 0.0));
    deviation[2] = 1.0;

    for memory in [0, 100] {
        let data = file(&folder, &all, json!({"test": 10, "standardize": true, "memory": memory}));
        let drawn = data.draw(SEEDS, 1).unwrap();
        assert!(agree(&rows(&drawn.train), &((&train - &mean) / &deviation), 1e-8));
        assert!(agree(&rows(&drawn.eval), &((&test - &mean) / &deviation), 1e-8));
        assert_eq!(data.notes(), ["dataset `file`: column 3 is constant in the training samples, and left unscaled"]);
    }
}

#[test]
fn the_truth_is_standardised_with_the_samples() {
    let keys = json!({"kind": "gaussian", "spectrum": [50, 3], "dim": 4, "noise": 0.3, "samples": 20_000});
    let drawn = draw(with(keys, json!({"standardize": true})));
    let (x, truth) = (rows(&drawn.train), drawn.truth.unwrap().last);
    let covariance = (&truth.vectors.t() * &truth.values).dot(&truth.vectors);
    assert!(agree(&(x.t().dot(&x) / 20_000.0), &covariance, 0.04));

    let (folder, basis) = (Folder::new(), array![[1.0, 2.0, 0.0, 30.0], [0.0, 1.0, 5.0, 1.0]]);
    let keys = json!({"truth": folder.file("u.npy", npy(&basis)), "standardize": true});
    let drawn = file(&folder, &noise(30).slice(s![.., ..2]).dot(&basis), keys).draw(SEEDS, 2).unwrap();
    assert!((share(rows(&drawn.train).view(), &drawn.truth.unwrap().last.vectors) - 1.0).abs() < 1e-12);
}

#[test]
fn a_column_that_is_always_missing_is_left_out_with_a_note() {
    let (folder, mut all) = (Folder::new(), noise(20));
    let keys = json!({"test": 5, "corrupt": 0.2, "standardize": true});
    let narrow = Folder::new();
    let without = file(&narrow, &all.select(Axis(1), &[0, 2]), keys.clone()).draw(SEEDS, 1).unwrap();
    all.slice_mut(s![.., 1..;2]).fill(f64::NAN);
    let data = file(&folder, &all, keys);
    let drawn = data.draw(SEEDS, 1).unwrap();
    assert_eq!((rows(&drawn.train), rows(&drawn.eval)), (rows(&without.train), rows(&without.eval)));
    assert!(data.notes()[0].contains("2 columns (2, 4) are missing in every training sample"));
    assert_fails(file(&narrow, &(all * f64::NAN), json!({})).draw(SEEDS, 1), &["a.npy", "every entry"]);
}

#[test]
fn each_pass_has_the_same_samples_in_an_order_of_its_own() {
    let (folder, all) = (Folder::new(), noise(30));
    let path = folder.file("a.csv", csv(&all));
    for memory in [0, 100] {
        let keys = json!({"kind": "file", "path": path, "corrupt": 0.1, "memory": memory});
        let (once, drawn) = (rows(&draw(keys.clone()).train), draw(with(keys.clone(), json!({"passes": 3}))));
        let thrice = rows(&drawn.train);
        let passes = [0, 30, 60].map(|start| thrice.slice(s![start..start + 30, ..]).to_owned());
        assert!(thrice.nrows() == 90 && drawn.eval.len() == 30 && passes[0] == once);
        assert!(passes[1] != once && passes[2] != passes[1] && passes.iter().all(|pass| sorted(pass) == sorted(&once)));
        assert_eq!(rows(&drawn.train.slice(25..70)), thrice.slice(s![25..70, ..]));

        let ordered = rows(&draw(with(keys, json!({"passes": 2, "order": "file"}))).train);
        assert_eq!(ordered.slice(s![..30, ..]), ordered.slice(s![30.., ..]));

        let validation = drawn.for_validation(24, 6);
        let (fitted, held) = (sorted(&rows(&validation.train)), sorted(&rows(&validation.eval)));
        assert!(fitted.len() == 72 && held.len() == 6 && held.iter().all(|row| !fitted.contains(row)));
    }
}

#[test]
fn kernels_get_the_final_mean_in_place_of_a_running_one() {
    let keys = json!({"kind": "circles", "samples": 30});
    let (fixed, running) = (draw(keys.clone()), draw(with(keys, json!({"center": "running"}))));
    assert!(fixed.for_kernels().is_none() && rows(&running.train).row(0) == Array1::<f64>::zeros(2));
    assert_eq!(rows(&running.for_kernels().unwrap().train), rows(&fixed.train));
}
