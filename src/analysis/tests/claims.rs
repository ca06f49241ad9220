use crate::analysis::ClaimVerdict::{self, *};
use crate::analysis::fixture::{self, VARIANCE, finals, record, results, spec, study};
use crate::analysis::{Catalog, Finding, judge};
use crate::config::ClaimSpec;
use crate::store::{Record, Results, Status};

/// A claim about `riga`'s expressed variance, unless the keys say otherwise.
fn claim(keys: &str) -> ClaimSpec {
    let mut table: toml::Table = spec("says = 'It holds.', method = 'riga', metric = 'expressed_variance'");
    table.extend(spec::<toml::Table>(keys));
    table.try_into().unwrap()
}

fn judged(keys: &str, results: &Results) -> Finding {
    let claim = claim(keys);
    claim.check(&fixture::known_names()).unwrap();
    judge(&[claim], &Catalog::new(results).unwrap()).unwrap().remove(0)
}

fn expect(results: &Results, cases: &[(&str, ClaimVerdict)]) {
    for &(keys, verdict) in cases {
        let finding = judged(keys, results);
        assert_eq!(finding.verdict, verdict, "{keys}: {finding}");
    }
}

/// The trials vary far more than the methods differ. The paired lead is 0.02, within 0.0112 to 0.0288.
fn close_race() -> Vec<Record> {
    [finals("riga", &[0.11, 0.32, 0.52, 0.72, 0.93]), finals("oja", &[0.1, 0.3, 0.5, 0.7, 0.9])].concat()
}

#[test]
fn the_paired_interval_decides_against_the_margin() {
    expect(
        &results(close_race()),
        &[
            ("test = 'beats', rivals = ['oja'], margin = 0.011", Reproduced),
            ("test = 'beats', rivals = ['oja'], margin = 0.012", Inconclusive),
            ("test = 'beats', rivals = ['oja'], margin = 0.029", NotReproduced),
            ("test = 'beats', method = 'oja', rivals = ['riga']", NotReproduced),
            ("test = 'matches', rivals = ['oja'], margin = 0.029", Reproduced),
            ("test = 'matches', rivals = ['oja'], margin = 0.028", Inconclusive),
            ("test = 'matches', rivals = ['oja'], margin = 0.011", NotReproduced),
            ("test = 'no-worse', rivals = ['oja'], margin = 0", Reproduced),
            ("test = 'no-worse', method = 'oja', rivals = ['riga'], margin = 0.029", Reproduced),
            ("test = 'no-worse', method = 'oja', rivals = ['riga'], margin = 0.011", NotReproduced),
            ("test = 'value', at_least = 0.1", Reproduced),
            ("test = 'value', at_least = 0.5", Inconclusive),
            ("test = 'value', at_most = 0.1", NotReproduced),
        ],
    );
}

#[test]
fn each_test_finds_what_was_planted() {
    expect(
        &study(),
        &[
            ("test = 'beats', rivals = ['oja'], metric = 'subspace_distance'", Reproduced),
            ("test = 'beats', rivals = ['oja', 'pca']", NotReproduced),
            ("test = 'beats', rivals = ['oja', 'pca'], metric = 'seconds', factor = 3", Reproduced),
            ("test = 'beats', rivals = ['oja'], metric = 'seconds', factor = 5", NotReproduced),
            ("test = 'steadier', rivals = ['oja alpha=0.005'], metric = 'subspace_distance'", Reproduced),
            // The true factor is 30, but at K = 5 one outlier makes most of riga's variance, and the interval is wide.
            ("test = 'steadier', rivals = ['oja alpha=0.005'], metric = 'subspace_distance', factor = 5", Inconclusive),
            ("test = 'steadier', method = 'oja alpha=0.005', rivals = ['riga']", NotReproduced),
            ("test = 'slope', metric = 'subspace_distance', x = 'seen', at_least = -0.53, at_most = -0.47", Reproduced),
            ("test = 'slope', metric = 'subspace_distance', x = 'seen', at_most = -1", NotReproduced),
            ("test = 'slope', metric = 'seconds', x = 'k', at_least = 0.9, at_most = 1.1", Reproduced),
            ("test = 'improves', x = 'seen', margin = 0.2", Reproduced),
            ("test = 'improves', x = 'seen', margin = 0.2, where = { seen = '1000..' }", NotReproduced),
            ("test = 'improves', x = 'k'", NotReproduced),
            ("test = 'gap-shrinks', rivals = ['oja'], metric = 'subspace_distance', x = 'seen'", Reproduced),
            ("test = 'gap-shrinks', rivals = ['pca'], x = 'k'", NotReproduced),
            ("test = 'gap-shrinks', method = 'oja', rivals = ['riga'], x = 'alpha'", Reproduced),
            ("test = 'sensitive', method = 'oja', x = 'alpha', margin = 0.2", Reproduced),
            ("test = 'insensitive', method = 'oja', x = 'alpha', margin = 0.2", NotReproduced),
            ("test = 'insensitive', method = 'oja', x = 'alpha', margin = 0.6", Reproduced),
            ("test = 'value', at_least = 0.967", NotReproduced),
            ("test = 'value', at_least = 0.967, where = { k = '..5' }", Reproduced),
            ("test = 'value', at_least = 0.967, where = { k = 2, seen = 100 }", NotReproduced),
            ("test = 'value', at_least = 0.967, where = { k = 3 }", NotRun),
            ("test = 'slope', method = 'pca', x = 'seen', at_least = 0", NotRun),
        ],
    );
}

#[test]
fn every_variant_and_rank_is_a_comparison() {
    let finding = judged("test = 'beats', rivals = ['oja', 'pca'], where = { k = [2, 20] }", &study());
    assert_eq!(finding.evidence.len(), 10);
    assert_eq!(finding.rule, "In expressed_variance, riga must lead oja and pca, where k is 2 or 20.");
    assert!(
        finding.ours.starts_with("It holds in 8 of 10 comparisons. The weakest is on toy, K = 20, riga against pca")
    );
}

#[test]
fn time_joins_the_sizes_of_a_dataset() {
    let cubic = |(n, trial): (usize, usize)| Record {
        seconds: (n as f64).powi(3) * (1 + trial) as f64,
        ..record(&format!("toy samples={n}"), "riga", 2, trial, &[(n, VARIANCE, 1.0)])
    };
    let results = results([(100, 0), (100, 1), (900, 0), (900, 1)].map(cubic));
    for x in ["samples", "seen"] {
        let finding = judged(&format!("test = 'slope', metric = 'seconds', x = '{x}', at_least = 2.5"), &results);
        assert!(finding.verdict == Reproduced && (finding.evidence[0].value.unwrap() - 3.0).abs() < 1e-12);
    }
}

#[test]
fn lost_trials_never_help_the_method_that_lost_them() {
    let cases = [
        (0..1, Status::Diverged, Inconclusive),
        (0..5, Status::Diverged, NotReproduced),
        (5..6, Status::Diverged, Reproduced),
        (5..10, Status::Diverged, Reproduced),
        (0..10, Status::Diverged, Inconclusive),
        (5..6, Status::Failed, Inconclusive),
        (5..10, Status::Timeout, NotRun),
        (0..10, Status::Skipped, NotRun),
    ];
    for (lost, status, verdict) in cases {
        let mut records = close_race();
        records[lost.clone()].iter_mut().for_each(|record| fixture::end(record, status));
        let finding = judged("test = 'beats', rivals = ['oja']", &results(records));
        assert_eq!(finding.verdict, verdict, "{lost:?}: {finding}");
        assert!(finding.ours.contains(status.name()), "{finding}");
    }
}

#[test]
fn too_little_evidence_is_no_verdict() {
    expect(
        &results([finals("riga", &[0.9]), finals("oja", &[0.1])].concat()),
        &[("test = 'beats', rivals = ['oja']", Inconclusive)],
    );
    expect(&results(close_race()), &[("test = 'beats', rivals = ['oja', 'pca']", Inconclusive)]);
    let zeros = results([finals("riga", &[0.9, 0.8]), finals("oja", &[0.0, 0.1])].concat());
    expect(
        &zeros,
        &[
            ("test = 'beats', rivals = ['oja'], factor = 2", Inconclusive),
            ("test = 'steadier', rivals = ['oja']", Inconclusive),
        ],
    );
    let rounding = results([finals("riga", &[0.1 + 0.2; 4]), finals("oja", &[0.3; 4])].concat());
    expect(
        &rounding,
        &[("test = 'beats', rivals = ['oja']", NotReproduced), ("test = 'steadier', rivals = ['oja']", NotReproduced)],
    );
}

#[test]
fn a_verdict_on_a_stand_in_says_so() {
    let finding = judged("test = 'beats', rivals = ['oja']", &results(close_race().into_iter().map(fixture::stand_in)));
    assert_eq!(
        finding.to_string(),
        "reproduced on a stand-in: It holds. On toy (stand-in), K = 2, riga against oja: \
         0.520 against 0.500, a lead of 0.0200 (95%: 0.0112 to 0.0288, 5 trials)."
    );
}

#[test]
fn a_mistake_names_its_key() {
    let cases = [
        ("test = 'beats'", "test", "needs `rivals`"),
        ("test = 'beats', rivals = ['pca', 'ojaa']", "rivals.1", "did you mean `oja`"),
        ("test = 'beats', rivals = ['oja alhpa=1']", "rivals.0", "did you mean `alpha`"),
        ("test = 'beats', rivals = ['oja'], metric = 'seconds', margin = 1", "margin", "use `factor`"),
        ("test = 'beats', rivals = ['oja'], factor = 0.5", "factor", "1 or more"),
        ("test = 'beats', rivals = ['oja'], margin = nan", "margin", "finite"),
        ("test = 'matches', rivals = ['oja']", "test", "needs a `margin`"),
        ("test = 'value', at_least = 2, at_most = 1", "at_most", "not below"),
        ("test = 'value', at_least = 2, metric = 'kernel_are'", "metric", "add it to `metrics`"),
        ("test = 'value', at_least = 2, where = { k = '5-20' }", "where.k", "range"),
        ("test = 'value', at_least = 2, control = 'pcaa'", "control", "did you mean `pca`"),
        ("test = 'value', at_least = 2, control = 'riga'", "control", "another method"),
        ("test = 'slope', at_least = 2", "test", "needs `x`"),
    ];
    for (keys, key, message) in cases {
        let fault = claim(keys).check(&fixture::known_names()).unwrap_err();
        assert!(fault.key == key && fault.message.contains(message), "{keys}: {fault:?}");
    }
}

#[test]
fn a_test_that_the_control_passes_decides_nothing() {
    // At K = 2 the expressed variance is about 0.99 for riga and pca, and from 0.70 to 0.98 for oja.
    let cases = [
        ("test = 'value', at_least = 0.9, control = 'pca'", Inconclusive),
        ("test = 'value', at_least = 0.9, control = 'oja alpha=0.005'", Reproduced),
        ("test = 'value', at_least = 0.9, control = 'oja'", Inconclusive),
        ("test = 'value', at_least = 0.9, control = 'oja alpha=7'", Inconclusive),
        ("test = 'value', at_least = 0.999, control = 'pca'", NotReproduced),
        ("test = 'beats', rivals = ['oja'], control = 'pca'", Inconclusive),
        ("test = 'beats', rivals = ['oja alpha=0.2'], control = 'oja alpha=0.05'", Reproduced),
        ("test = 'beats', rivals = ['oja alpha=0.2'], control = 'oja alpha=0.2'", Reproduced),
    ];
    let results = study();
    for (keys, verdict) in cases {
        let finding = judged(&format!("{keys}, where = {{ k = 2 }}"), &results);
        assert_eq!(finding.verdict, verdict, "{keys}: {finding}");
    }
    let finding = judged("test = 'value', at_least = 0.9, control = 'pca'", &results);
    assert!(finding.ours.starts_with("The control, pca, passes the same test"), "{finding}");
    assert!(finding.evidence.iter().all(|row| row.verdict == Reproduced && row.methods == "riga"));
    assert_eq!(finding.control.unwrap().verdict, Reproduced);
}

#[test]
fn a_claim_that_holds_somewhere_says_where_and_keeps_its_verdict() {
    let results = study();
    let cases = [
        ("test = 'beats', rivals = ['oja', 'pca']", Some(("against oja alpha=0.005", "against pca"))),
        ("test = 'value', at_least = 0.967", Some(("at K = 2; at K = 5", "at K = 20"))),
        ("test = 'beats', rivals = ['pca']", None),
        ("test = 'beats', rivals = ['oja']", None),
        // The control leads this rival too, so nothing is left to the method's credit.
        ("test = 'beats', rivals = ['oja alpha=0.005', 'pca'], control = 'oja alpha=0.2'", None),
    ];
    for (keys, expected) in cases {
        let finding = judged(keys, &results);
        assert_eq!(finding.partly.is_some(), expected.is_some(), "{finding}");
        let (Some(partly), Some((holds, fails))) = (&finding.partly, expected) else { continue };
        assert!(partly.holds.join("; ").starts_with(holds) && partly.fails == [fails], "{finding}");
        assert!(finding.to_string().starts_with("partly: "));
        assert_eq!(serde_json::to_value(&finding).unwrap()["verdict"], "not-reproduced");
    }
}

#[test]
fn where_a_claim_holds_names_no_comparison_that_fails_or_is_undecided() {
    let at = |k, method, values: [f64; 3]| {
        values.into_iter().enumerate().map(move |(trial, x)| record("toy", method, k, trial, &[(100, VARIANCE, x)]))
    };
    let (low, middle, high, wide) = ([0.1, 0.11, 0.13], [0.5; 3], [0.9, 0.91, 0.93], [0.1, 0.5, 0.9]);
    let cases = [
        (2, "riga", middle),
        (2, "oja", low),
        (2, "pca", low),
        (5, "riga", middle),
        (5, "oja", wide),
        (5, "pca", high),
    ];
    let results = results(cases.into_iter().flat_map(|(k, method, values)| at(k, method, values)));
    let partly = judged("test = 'beats', rivals = ['oja', 'pca']", &results).partly.unwrap();
    assert_eq!(partly.to_string(), "It holds at K = 2. It fails at K = 5 against pca.");
}

#[test]
fn only_the_source_s_claims_on_its_own_data_are_counted() {
    let (real, standing_in) = (results(close_race()), results(close_race().into_iter().map(fixture::stand_in)));
    let keys = "test = 'beats', rivals = ['oja']";
    assert!(judged(keys, &real).is_counted() && !judged(keys, &standing_in).is_counted());
    let own = judged(&format!("{keys}, whose = 'ours', revised = 'It had a margin.'"), &real);
    assert!(!own.is_counted() && own.to_string().ends_with("own test. The rule was revised after a result was seen."));
}
