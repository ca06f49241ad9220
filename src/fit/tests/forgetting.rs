//! What forgetting means for a fit's centre, and for resuming and merging it.

use super::*;

fn forgetful(kind: &str) -> FitRequest {
    FitRequest { params: [("forgetting".into(), 0.9.into())].into(), center: None, ..request(kind, 2, Center::Mean) }
}

#[test]
fn the_centre_forgets_too_and_a_resumed_fit_goes_on_forgetting() {
    let (bench, rows) = (Bench::new(), samples(75, 5, 1));
    let weights = Array1::from_shape_fn(75, |t| 0.9_f64.powi(74 - t as i32));
    let (before, after) = rows.view().split_at(Axis(0), 62);
    for kind in ["riga", "isvd"] {
        let uncut = bench.fit(rows.view(), &forgetful(kind));
        assert!(gap(&uncut.mean, &(weights.dot(&rows) / weights.sum())) < 1e-12, "{kind}");

        let old = bench.fit(before, &forgetful(kind));
        let resumed = bench.resume(&old, after, &FitRequest::default()).unwrap();
        assert_eq!((&resumed.model, &resumed.mean, &resumed.variance), (&uncut.model, &uncut.mean, &uncut.variance));
        assert_fails(bench.merge(&[old, uncut]), "fits that forget can't be merged");

        let about_all = bench.fit(rows.view(), &FitRequest { center: Some(Center::Mean), ..forgetful(kind) });
        assert!(gap(&about_all.mean, &rows.mean_axis(Axis(0)).unwrap()) < 1e-12, "{kind}");
    }
}

#[test]
fn a_model_from_before_the_key_merges_with_a_new_one() {
    let bench = Bench::new();
    let new = bench.fit(samples(40, 5, 2).view(), &request("riga", 2, Center::Mean));
    let old = SavedModel { params: "{}".into(), ..new.clone() };
    assert_eq!(bench.merge(&[new, old]).unwrap().samples, 80);
}
