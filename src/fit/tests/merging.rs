//! Fits of parts with different means, joined.

use super::*;

/// Three parts of unequal size. The last has fewer samples than entries.
fn parts() -> (Array2<f64>, [std::ops::Range<usize>; 3]) {
    let mut rows = samples(105, 6, 1);
    rows.slice_mut(s![70.., ..3]).mapv_inplace(|x| x - 4.0);
    rows.slice_mut(s![100.., 2..]).mapv_inplace(|x| x + 9.0);
    (rows, [0..70, 70..100, 100..105])
}

#[test]
fn merged_pca_and_roomy_sketches_equal_one_fit_and_go_on() {
    let (bench, (rows, ranges)) = (Bench::new(), parts());
    let more = samples(20, 6, 2);
    let all = ndarray::concatenate![Axis(0), rows, more];
    for kind in ["pca", "isvd", "frequent-directions"] {
        for center in [Center::Mean, Center::Running] {
            let models = ranges.clone().map(|range| bench.fit(rows.slice(s![range, ..]), &request(kind, 4, center)));
            let merged = bench.merge(&models).unwrap();
            assert_is_pca(&merged, rows.view(), 1e-9);
            let in_steps = bench.merge(&[models[2].clone(), bench.merge(&models[..2]).unwrap()]).unwrap();
            assert_is_pca(&in_steps, rows.view(), 1e-9);
            assert_is_pca(&bench.resume(&merged, more.view(), &FitRequest::default()).unwrap(), all.view(), 1e-9);
        }
    }
}

#[test]
fn uncentred_parts_stay_uncentred() {
    let (bench, (rows, ranges)) = (Bench::new(), parts());
    let models = ranges.map(|range| bench.fit(rows.slice(s![range, ..]), &request("pca", 2, Center::None)));
    let (merged, (squares, axes)) = (bench.merge(&models).unwrap(), by_svd(rows.view(), 2));
    assert!(merged.mean.iter().all(|&x| x == 0.0) && subspace(&merged).distance(&axes).unwrap() < 1e-10);
    assert!(gap(&merged.total_variance, &[squares.sum()]) < 1e-12);
}

#[test]
fn grassmann_means_meet_on_their_geodesic_by_weight_with_or_without_states() {
    let (bench, rows) = (Bench::new(), samples(120, 6, 3));
    let (most, rest) = rows.view().split_at(Axis(0), 90);
    // With their states, the batch averages find the centre of all the blocks instead.
    for (kind, with_state) in [("riga", true), ("riga", false), ("rriga", true), ("iga", false)] {
        let [a, b] = [most, rest].map(|part| bench.fit(part, &request(kind, 2, Center::Mean)));
        let expected = subspace(&a).geodesic(subspace(&b), 0.25).unwrap();
        let merged = bench.merge(&[a, SavedModel { state: b.state.filter(|_| with_state), ..b }]).unwrap();
        assert!(subspace(&merged).distance(&expected).unwrap() < 1e-9, "{kind}");
        assert!(merged.samples == 120 && gap(&merged.mean, &rows.mean_axis(Axis(0)).unwrap()) < 1e-12);
    }
}

#[test]
fn what_can_t_be_merged_says_why() {
    let (bench, rows) = (Bench::new(), samples(60, 4, 4));
    let (a, b) = rows.view().split_at(Axis(0), 30);
    let pair = |first: &FitRequest, second: &FitRequest| bench.merge(&[bench.fit(a, first), bench.fit(b, second)]);
    let (pca, oja) = (request("pca", 2, Center::Mean), request("oja", 2, Center::Mean));
    let (scaled, median) = (FitRequest { standardize: true, ..pca.clone() }, request("pca", 2, Center::Median));
    assert_fails(pair(&oja, &oja), "the fits of oja can't be merged");
    assert_fails(pair(&pca, &oja), "its method is oja");
    assert_fails(pair(&pca, &request("pca", 3, Center::Mean)), "its K is 3");
    assert_fails(pair(&pca, &request("pca", 2, Center::None)), "only one of them is centred");
    assert_fails(pair(&scaled, &scaled), "--standardize");
    assert_fails(pair(&median, &median), "median");
    let stateless = SavedModel { state: None, ..bench.fit(b, &pca) };
    assert_fails(bench.merge(&[bench.fit(a, &pca), stateless]), "--keep-state");
}
