//! Kinds that are registered from outside.

use ndarray::{array, s};
use serde_json::json;

use crate::datasets::{DataArrays, DatasetKind, Request, Sampler};
use crate::params::Param;
use crate::test_support::*;

fn open(kind: DatasetKind, keys: Value) -> Dataset {
    let table = serde_json::from_value(with(json!({"kind": kind.name()}), keys)).unwrap();
    Dataset::open(&DatasetConfig::check(&[kind], table).unwrap(), &Locations::default()).unwrap()
}

fn counting(len: usize) -> Array2<f64> {
    Array2::from_shape_fn((len, 2), |(row, column)| (row + 100 * column) as f64)
}

/// Gives one sample, which says what it was asked.
struct Echo(String);

impl Sampler for Echo {
    fn sample(&self, request: &Request) -> Result<DataArrays> {
        assert_eq!(json!(request.own_keys()), json!({"code": self.0, "more": [1, "a"]}));
        Ok(DataArrays::new(array![[request.seed as f64, request.k as f64]]))
    }

    fn digest(&self) -> String {
        self.0.clone()
    }
}

#[test]
fn a_stateful_kind_gets_any_keys_the_seed_and_k_and_names_its_code() {
    const KEYS: &[Param] = &[Param::text("code", None, ""), Param::any("")];
    let kind =
        DatasetKind::stateful("echo", "", |params, _| Ok(Box::new(Echo(params.text("code")?.into())))).params(KEYS);
    for (redraw, seed) in [(true, SEEDS.trial), (false, SEEDS.experiment)] {
        let data = open(kind, json!({"code": "v1", "more": [1, "a"], "center": "none", "redraw": redraw}));
        assert_eq!((data.code_digest(), data.dim()), ("v1".into(), None));
        for k in [3, 4] {
            assert_eq!(rows(&data.draw(SEEDS, k).unwrap().train), array![[seed as f64, k as f64]]);
        }
        assert_eq!((data.dim(), data.train_len()), (Some(2), Some(1)));
    }
}

#[test]
fn the_keys_of_every_dataset_apply_to_what_it_returns() {
    let plain = DatasetKind::new("plain", "", |_| Ok(DataArrays::new(counting(20)).labels((0..20).collect())));
    let drawn = open(plain, json!({"test": 5, "samples": 12, "center": "none"})).draw(SEEDS, 1).unwrap();
    for (samples, len) in [(&drawn.train, 12), (&drawn.eval, 5)] {
        let numbers: Vec<i64> = rows(samples).column(0).iter().map(|&x| x as i64).collect();
        assert_eq!((numbers.len(), samples.labels()), (len, Some(numbers)));
    }
    assert!(!drawn.train.labels().unwrap().is_sorted());

    let full = DatasetKind::new("full", "", |_| {
        let axes = vec![array![[1.0, 0.0]], array![[0.0, 2.0]]];
        Ok(DataArrays::new(counting(5)).test(counting(9)).changing_truth(axes, vec![0, 3]))
    });
    let drawn = open(full, json!({})).draw(SEEDS, 1).unwrap();
    let centred = counting(9) - array![2.0, 102.0];
    assert_eq!((rows(&drawn.train), rows(&drawn.eval)), (centred.slice(s![..5, ..]).to_owned(), centred));
    assert_eq!([3, 4].map(|seen| drawn.truth_after(seen).unwrap().unwrap().vectors[[0, 0]].abs()), [1.0, 0.0]);
}

#[test]
fn arrays_that_do_not_fit_together_are_refused() {
    let fails =
        |function, text| assert_fails(open(DatasetKind::new("bad", "", function), json!({})).draw(SEEDS, 1), &[text]);
    fails(|_| Ok(DataArrays::new(counting(0))), "no samples");
    fails(|_| Ok(DataArrays::new(counting(3) / 0.0)), "infinite");
    fails(|_| Ok(DataArrays::new(counting(3)).labels(vec![1])), "3 samples, but 1 labels");
    fails(|_| Ok(DataArrays::new(counting(3)).test(Array2::ones((2, 5)))), "one of `test` has 5");
    fails(|_| Ok(DataArrays::new(counting(3)).truth(Array2::ones((2, 1)))), "transpose");
    fails(|_| Ok(DataArrays::new(counting(3)).changing_truth(vec![counting(1); 2], vec![0, 3])), "only 3");
    fails(|_| Ok(DataArrays::new(counting(3)).changing_truth(vec![counting(1); 2], vec![0])), "2 subspaces");
}
