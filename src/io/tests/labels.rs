//! The names of rows and of classes.

use std::collections::BTreeMap;

use crate::io::classes::ClassNames;
use crate::test_support::*;

/// The classes of a table's rows, and their names.
fn classes(labels: &[&str]) -> (Vec<i64>, ClassNames) {
    let folder = Folder::new();
    let text: String = labels.iter().map(|label| format!("{label},0.5\n")).collect();
    let source = crate::io::open(&folder.file("t.csv", format!("class,x\n{text}")), &flags(["--stride", "1"])).unwrap();
    let read = || source.scan().unwrap().flat_map(|chunk| chunk.unwrap().labels).collect::<Vec<i64>>();
    let first = read();
    assert_eq!(read(), first);
    (first, source.class_names())
}

#[test]
fn numbers_keep_their_values_and_words_get_names() {
    assert_eq!(
        classes(&["7", "-3", "7.0", "9007199254740993"]),
        (vec![7, -3, 7, 9_007_199_254_740_993], BTreeMap::new())
    );
    assert_eq!(classes(&["cat", "dog", "cat"]), (vec![0, 1, 0], [(0, "cat".into()), (1, "dog".into())].into()));
}

#[test]
fn a_word_and_a_number_never_share_a_class() {
    let labels = ["1", "X", "Y", "0", "2", "0.5", "X", "0"];
    let (numbers, names) = classes(&labels);
    let shown: Vec<String> =
        numbers.iter().map(|number| names.get(number).cloned().unwrap_or(number.to_string())).collect();
    assert_eq!(shown, labels);
}

#[test]
fn label_text_follows_its_rows_through_a_selection_and_a_transposition() {
    let folder = Folder::new();
    let path = folder.file("t.csv", ",kind,a,b\n007,\"x, y\",1,2\n008,z,3,4\n009,,5,6\n");
    let read = |options: &str| {
        let source = crate::io::open(&path, &ReadOptions { label_text: true, ..flags(options.split(' ')) }).unwrap();
        let rows = source.scan().unwrap().flat_map(|chunk| chunk.unwrap().label_text);
        (
            source.info().label_titles.join("|"),
            rows.map(|row| row.join("|")).collect::<Vec<_>>(),
            source.info().names.join("|"),
        )
    };
    assert_eq!(read("--stride 2"), ("|kind".into(), vec!["007|x, y".into(), "009|".into()], "a|b".into()));
    assert_eq!(read("--columns --range 1:"), ("name".into(), vec!["b".into()], "007|008|009".into()));
}
