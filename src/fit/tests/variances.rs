//! Variances, shares, axes and centres, against an SVD.

use super::*;
use crate::fit::Extras;

#[test]
fn exact_methods_have_the_variances_of_an_svd_under_every_mean() {
    let (bench, rows) = (Bench::new(), samples(90, 6, 1) + 1e3);
    for center in [Center::Mean, Center::Running] {
        for standardize in [false, true] {
            // With K = 4, the sketch of isvd has room for all 6 directions.
            for kind in ["pca", "isvd", "auto"] {
                let model = bench.fit(rows.view(), &FitRequest { standardize, ..request(kind, 4, center) });
                assert_is_pca(&model, rows.view(), 1e-9);
                assert_eq!(model.format_version(), if standardize { 2 } else { 1 });
            }
        }
    }
}

#[test]
fn a_centre_that_the_method_removes_is_in_the_model() {
    let (bench, rows) = (Bench::new(), samples(90, 6, 2) * 3.0 + 1e6);
    for (center, standardize) in [(Center::None, false), (Center::None, true), (Center::Median, true)] {
        let params = [("center".into(), true.into())].into();
        let model = bench.fit(rows.view(), &FitRequest { params, standardize, ..request("isvd", 4, center) });
        assert_is_pca(&model, rows.view(), 1e-7);
    }
}

#[test]
fn without_a_centre_the_variances_are_mean_squares() {
    let (bench, rows) = (Bench::new(), samples(50, 5, 3));
    let squares = by_svd(rows.view(), 4).0;
    for kind in ["pca", "isvd"] {
        let model = bench.fit(rows.view(), &request(kind, 4, Center::None));
        assert!(gap(&model.variance.unwrap(), squares.slice(s![..4])) < 1e-12);
        assert!(gap(&model.total_variance, &[squares.sum()]) < 1e-12);
    }
}

#[test]
fn axes_keep_the_span_and_leave_the_scores_uncorrelated_and_in_order() {
    let (bench, rows) = (Bench::new(), samples(120, 7, 4));
    let total = centred(rows.view()).pow2().sum() / 119.0;
    for (kind, center) in [("riga", Center::Mean), ("oja", Center::Running), ("online-kriga", Center::Mean)] {
        let span = bench.fit(rows.view(), &request(kind, 3, center));
        assert!(span.variance.is_none() && span.total_variance.is_none());
        let extras = Extras { axes: true, ..Extras::default() };
        let turned = bench.fit(rows.view(), &FitRequest { extras, ..request(kind, 3, center) });
        let (before, after) = (scores(&span, rows.view()), scores(&turned, rows.view()));
        assert!(gap(&after.dot(&after.t()), &before.dot(&before.t())) < 1e-12, "{kind}");
        let variance = turned.variance.unwrap();
        assert!(gap(&(after.t().dot(&after) / 119.0), &Array2::from_diag(&variance)) < 1e-12, "{kind}");
        assert!(variance.iter().is_sorted_by(|a, b| a > b));
        assert!(turned.total_variance.map_or(kind == "online-kriga", |own| (own - total).abs() < 1e-12));
    }
}

#[test]
fn a_fraction_keeps_the_fewest_components_that_explain_it() {
    let bench = Bench::new();
    let share_of =
        |kind, share| FitRequest { components: Some(Components::Fraction(share)), ..request(kind, 1, Center::Mean) };
    // The copied columns make the rank lower than both N and D.
    let narrow = samples(80, 6, 5);
    let rows = ndarray::concatenate![Axis(1), narrow, narrow];
    let flat = linalg::gaussian(150, 40, &mut seed::rng(6, "flat"));
    for (rows, kind) in [(&rows, "pca"), (&rows, "isvd"), (&flat, "pca"), (&flat, "isvd")] {
        let variance = by_svd(centred(rows.view()).view(), 1).0;
        for share in [0.3, 0.9, 0.999] {
            let model = bench.fit(rows.view(), &share_of(kind, share));
            let (k, shares) = (model.model.rank(), model.explained_variance_ratio().unwrap());
            assert!(shares.sum() > share && shares.sum() - shares[k - 1] <= share, "{kind} {share}: {shares}");
            assert!(variance.slice(s![..k]).sum() > share * variance.sum());
            if kind == "pca" {
                assert_is_pca(&model, rows.view(), 1e-9);
            }
        }
    }
    assert_fails(bench.fit_input(bench.input(flat.view()), &share_of("riga", 0.5)), "--axes");
    let extras = Extras { axes: true, ..Extras::default() };
    let model = bench.fit(flat.view(), &FitRequest { extras, ..share_of("riga", 0.8) });
    let explained = scores(&model, flat.view()).pow2().sum() / centred(flat.view()).pow2().sum();
    assert!(explained > 0.8 && model.model.rank() < 32 && model.state.is_none());
}
