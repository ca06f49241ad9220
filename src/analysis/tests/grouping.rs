use statrs::statistics::Statistics;

use super::fixture::{self, VARIANCE, record, results};
use crate::analysis::{Catalog, ExperimentSummary, Sweep, group};
use crate::config::Selector;

#[test]
fn groups_and_members_keep_their_order() {
    // Long enough for polars to use its threads.
    let items: Vec<usize> = (0..5000).map(|i| (4999 - i) * 7).collect();
    let expected: Vec<Vec<usize>> =
        items[..13].iter().map(|first| items.iter().copied().filter(|i| i % 13 == first % 13).collect()).collect();
    assert_eq!(group::by_number(&items, |i| i % 13).unwrap(), expected);
    assert_eq!(group::by(&items, |i| [String::new(), (i % 13).to_string()]).unwrap(), expected);
    assert_eq!(group::by(&[["a", "bc"], ["ab", "c"]], |&keys| keys).unwrap().len(), 2);
}

#[test]
fn the_summary_agrees_with_statrs() {
    let results = fixture::study();
    let summary = ExperimentSummary::of(&results).unwrap();
    assert_eq!(summary.metrics, ["expressed_variance", "subspace_distance", "seconds"]);
    assert_eq!(summary.catalog.cases.len(), 18);
    for (case, estimates) in summary.catalog.cases.iter().zip(&summary.estimates) {
        let id = &case.head.id;
        let same =
            results.records.iter().filter(|r| (&r.kind, &r.id.params, r.id.k) == (&id.algorithm, &id.params, id.k));
        for (metric, found) in summary.metrics.iter().zip(estimates) {
            let (found, values) = (found.unwrap(), same.clone().map(|record| record.last(metric).unwrap()));
            assert_eq!(found.count, 10);
            assert!((found.mean - values.clone().mean()).abs() + (found.std_dev - values.std_dev()).abs() < 1e-12);
        }
    }
}

#[test]
fn a_key_of_both_the_dataset_and_the_method_pools_nothing() {
    let trial = |data| {
        let mut trial = record(data, "grouse step=9", 2, 0, &[(1, VARIANCE, 0.5)]);
        trial.settings.insert("step".into(), "9".into());
        trial
    };
    let (results, all) = (results(["toy step=1", "toy step=2"].map(trial)), Selector::default());
    let catalog = Catalog::new(&results).unwrap();
    let cases = catalog.select(&all, &[]);
    for x in ["seen", "step"] {
        let lines = Sweep::new(&catalog, &cases, Some(x), VARIANCE, &all).unwrap().lines(&catalog, &cases).unwrap();
        assert_eq!(lines.iter().map(|line| &line.data).collect::<Vec<_>>(), ["toy step=1", "toy step=2"]);
    }
}
