//! What follows from the declarations of the keys.

use clap::Args;
use serde_json::json;

use crate::datasets::ReadKeys;
use crate::stream::Center;
use crate::test_support::*;

#[test]
fn every_flag_for_reading_is_a_key() {
    let command = ReadOptions::augment_args(clap::Command::new(""));
    let flags: Vec<&str> = command.get_arguments().map(|flag| flag.get_id().as_str()).collect();
    let keys = ReadKeys::All.params();
    assert_eq!(keys.iter().map(|key| key.name).collect::<Vec<_>>(), flags);
    assert!(keys.iter().all(|key| !key.help.is_empty() && !key.expects().starts_with("as for")));

    let file = |keys| check(with(json!({"kind": "file", "path": "a"}), keys));
    let options = file(json!({"labels": ["kind", 3], "pixels": "gray", "range": [1, 5]})).unwrap().keys.options;
    assert_eq!((options.labels.unwrap(), options.range), (vec!["kind".into(), "3".into()], Some([1, 5])));
    assert_eq!(file(json!({"size": 3})).unwrap_err().message, "`size` must be a list of two whole numbers, not 3");
    assert_eq!(file(json!({"label_text": true})).unwrap_err().key, "label_text");
}

#[test]
fn inputs_are_spelled_as_baselines_hashed_them() {
    let keys = json!({"kind": "file", "path": "a", "title": "A", "credit": "B", "test": 5, "scale": 2, "stride": 3,
        "labels": "x", "decimal": ",", "pixels": "gray"});
    let expected = r#"{"decimal":"comma","kind":"file","labels":"x","name":"file","pixels":"grey","scale":2.0,"stride":3,"test":5.0}"#;
    assert_eq!(json!(check(keys).unwrap().inputs()).to_string(), expected);
}

#[test]
fn writing_out_every_default_changes_no_sample() {
    let folder = Folder::new();
    let path = folder.file("a.csv", "1,2\n4,3\n9,9\n0,7\n");
    let generators = ["gaussian", "low-rank", "jump", "haystack", "low-rank-sparse", "spheres"];
    let entries = generators.map(|kind| json!({"kind": kind, "dim": 6, "samples": 20, "corrupt": 0.1}));
    let others = [
        json!({"kind": "low-rank", "dim": 6, "samples": 20, "drift": 0}),
        json!({"kind": "file", "path": path}),
        json!({"kind": "video", "generated": true, "size": [2, 2], "samples": 9, "outliers": 0.5}),
    ];
    for keys in entries.into_iter().chain(others) {
        let defaults = check(keys.clone()).unwrap().defaults();
        let in_full = with(keys.clone(), json!(defaults));
        assert!(defaults.len() >= 8 && defaults.contains_key("order") && !defaults.contains_key("samples"));
        assert_eq!(check(in_full.clone()).unwrap().defaults(), defaults);
        assert_eq!(rows(&draw(in_full).train), rows(&draw(keys).train));
    }
}

#[test]
fn a_kind_may_give_a_common_key_another_default() {
    let center = |kind| check(json!({"kind": kind, "dim": 4, "samples": 9})).unwrap().keys.protocol.center;
    assert_eq!([center("low-rank"), center("haystack")], [Center::Mean, Center::None]);
}
