//! A few samples of a large file are read without the rest.

use serde_json::json;

use crate::datasets::prepare::split::Split;
use crate::seed;
use crate::test_support::*;

const LEN: usize = 2200;
const DIM: usize = 1000;

/// 17.6 MB as f64. Every entry of a row is its number.
fn large() -> Array2<f64> {
    Array2::from_shape_fn((LEN, DIM), |(row, _)| row as f64)
}

fn numbers(samples: &Samples) -> Vec<usize> {
    let mut numbers: Vec<usize> = rows(samples).column(0).iter().map(|&x| x as usize).collect();
    numbers.sort_unstable();
    numbers
}

fn split(keys: &Value, seeds: Seeds) -> Split {
    Split::at_random(&check(keys.clone()).unwrap().keys.protocol, LEN, &mut seed::rng(seeds.trial, "split")).unwrap()
}

#[test]
fn only_the_chosen_rows_of_an_array_are_read() {
    let folder = Folder::new();
    let keys = json!({"kind": "file", "path": folder.path().join("a.npy"), "samples": 10, "test": 3, "center": "none"});
    let (wanted, mut all) = (split(&keys, SEEDS), large());
    // Reading any other row would be an error.
    for row in (0..LEN).filter(|row| !wanted.train.contains(row) && !wanted.test.contains(row)) {
        all[[row, 1]] = f64::INFINITY;
    }
    folder.file("a.npy", npy(&all));
    let data = dataset(keys.clone()).unwrap();
    data.load([SEEDS]).unwrap();
    let drawn = data.draw(SEEDS, 1).unwrap();
    assert_eq!((numbers(&drawn.train), numbers(&drawn.eval)), (wanted.train, wanted.test));
    assert!(!drawn.train.is_streamed() && !data.will_stream());
    assert_fails(data.draw(Seeds { trial: 3, ..SEEDS }, 1), &["entry 2", "infinite"]);
    assert_fails(dataset(with(keys, json!({"samples": null}))).unwrap().load([]), &["infinite"]);
}

#[test]
fn a_table_is_read_no_further_than_needed_and_not_again_for_each_trial() {
    let (folder, text) = (Folder::new(), csv(&large()));
    let keys = json!({"kind": "file", "path": folder.file("a.csv", &text), "samples": 10, "center": "none"});
    let (data, trials) = (dataset(keys.clone()).unwrap(), [SEEDS, Seeds { trial: 3, ..SEEDS }]);
    data.load(trials).unwrap();
    folder.file("a.csv", text + "not, a, row\n");
    for seeds in trials {
        assert_eq!(numbers(&data.draw(seeds, 1).unwrap().train), split(&keys, seeds).train);
    }
    assert_eq!(numbers(&draw(with(keys, json!({"order": "file"}))).train), Vec::from_iter(0..10));
}
