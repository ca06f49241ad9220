use super::drawn::rows;
use crate::analysis::Catalog;
use crate::analysis::fixture::{self, DISTANCE, end, record, results, spec};
use crate::config::Presentation;
use crate::report::csv::CsvRow;
use crate::report::leaderboard;
use crate::report::table::ReportTable;
use crate::report::titles::Titles;
use crate::store::{Record, Status};

fn trials(data: &str, method: &str, values: &[f64]) -> Vec<Record> {
    values.iter().enumerate().map(|(trial, &value)| record(data, method, 2, trial, &[(9, DISTANCE, value)])).collect()
}

fn table(keys: &str, records: &[Vec<Record>]) -> (ReportTable, Vec<CsvRow>) {
    let (results, none) = (results(records.concat()), Default::default());
    let catalog = Catalog::new(&results).unwrap();
    let spec = spec(&format!("name = 't', metric = '{DISTANCE}'{keys}"));
    leaderboard::table(&spec, &catalog, &Titles::new(&catalog, &none).unwrap()).unwrap()
}

fn lines(table: &ReportTable) -> Vec<String> {
    table
        .markdown()
        .lines()
        .filter(|line| line.starts_with("| "))
        .map(|line| line.trim_matches(['|', ' ']).into())
        .collect()
}

/// On `a`, oja is worse than riga by 0.01 to 0.03 in every trial, which only a paired test sees: p = 0.003.
/// pca is worse by as much on average, with p = 0.75. On `b`, oja and riga tie.
fn two_datasets() -> Vec<Vec<Record>> {
    vec![
        trials("a", "riga", &[0.1, 0.3, 0.5, 0.7, 0.9]),
        trials("a", "oja", &[0.11, 0.32, 0.52, 0.72, 0.93]),
        trials("a", "pca", &[0.3, 0.2, 0.6, 0.55, 0.96]),
        trials("b", "riga", &[2e-9, 4e-9]),
        trials("b", "oja", &[2e-9, 4e-9]),
        trials("b", "pca", &[1.0, 1.0]),
    ]
}

#[test]
fn the_best_is_bold_and_a_paired_test_marks_its_equals() {
    let (table, numbers) = table(", methods = ['riga', 'oja', 'pca']", &two_datasets());
    let tied = "**(3.00 ± 1.41)×10<sup>−9</sup>**";
    let expected = [
        "Method | a | b | Mean rank".to_owned(),
        format!("riga | **0.500 ± 0.316** | {tied} | **1.25**"),
        format!("oja | 0.520 ± 0.323 | {tied} | 1.75"),
        "pca | 0.522 ± 0.297<sup>†</sup> | 1.00 ± 0.00 | 3.00".into(),
    ];
    assert_eq!(lines(&table), expected);
    assert!(table.latex().contains(r"riga & {\bfseries\boldmath 0.500 $\pm$ 0.316} & "), "{}", table.latex());
    let marks: Vec<String> = rows(&numbers).iter().map(|row| format!("{} {}", row["not_worse"], row["rank"])).collect();
    assert_eq!(marks, ["true 1", "false 2", "true 3", "true 1.5", "true 1.5", "false 3"]);
}

#[test]
fn the_order_is_that_of_the_experiment_file_unless_methods_gives_one() {
    let (mut results, none) = (results(two_datasets().concat()), Default::default());
    results.records.retain(|record| (record.source.as_str(), record.kind.as_str()) != ("b", "riga"));
    results.manifest.config = serde_json::json!({
        "dataset": [{ "name": "b" }, { "name": "a" }],
        "algorithm": [{ "kind": "riga" }, { "kind": "pca" }, { "kind": "oja" }],
    });
    let catalog = Catalog::new(&results).unwrap();
    for (methods, expected) in [("", ["riga", "pca", "oja"]), ("'oja', 'riga', 'pca'", ["oja", "riga", "pca"])] {
        let spec = spec(&format!("name = 't', metric = '{DISTANCE}', methods = [{methods}]"));
        let (table, _) = leaderboard::table(&spec, &catalog, &Titles::new(&catalog, &none).unwrap()).unwrap();
        assert_eq!(table.header, ["Method", "b", "a", "Mean rank"]);
        assert_eq!(table.rows.iter().map(|row| &row[0]).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn datasets_can_be_the_rows() {
    let (table, _) =
        table(", rows = 'datasets', spread = 'none', decimals = 1, methods = ['pca', 'riga']", &two_datasets());
    let expected =
        ["Dataset | pca | riga", "a | 0.5<sup>†</sup> | **0.5**", "b | 1.0 | **0.0**", "Mean rank | 2.00 | **1.00**"];
    assert_eq!(lines(&table), expected);
}

#[test]
fn lost_trials_win_nothing_and_an_absent_method_loses_nothing() {
    let mut records = vec![
        trials("a noise=1", "riga", &[0.5, 0.7]),
        trials("a noise=1", "oja", &[0.1, 0.1]),
        trials("a noise=1", "pca", &[0.1]),
        trials("a noise=2", "oja", &[0.1]),
    ];
    end(&mut records[1][0], Status::Diverged);
    end(&mut records[2][0], Status::Timeout);
    let (table, _) = table("", &records);
    let expected = [
        "Method | a, noise = 1 | a, noise = 2 | Mean rank",
        "oja | 0.100<sup>∗</sup> | **0.100** | 2.00",
        "pca | timeout | – | 3.00",
        "riga | **0.600 ± 0.141** | – | **1.00**",
    ];
    assert_eq!(lines(&table), expected);
    assert!(table.caption.contains("over the 1 of 2 cases") && table.latex().contains(r"\cmidrule(lr){2-3}"));
}

#[test]
fn a_mistake_names_its_key() {
    let cases = [
        ("{ name = 'Summary', metric = 'seconds' }", "table.0.name", "already"),
        ("{ name = '../t', metric = 'seconds' }", "table.0.name", "file name"),
        ("{ name = 't', metric = 'seconds' }, { name = 'T', metric = 'seconds' }", "table.1.name", "twice"),
        ("{ name = 't', metric = 'seconds', methods = ['ojaa'] }", "table.0.methods.0", "did you mean `oja`"),
    ];
    for (tables, key, message) in cases {
        let fault = spec::<Presentation>(&format!("table = [{tables}]")).check(&fixture::known_names()).unwrap_err();
        assert!(fault.key == key && fault.message.contains(message), "{tables}: {fault:?}");
    }
}
