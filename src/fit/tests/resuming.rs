//! A fit that is cut and resumed, by choice or by an interrupt.

use rand::Rng as _;

use super::*;
use crate::fit::Extras;

/// In radians for subspaces. Kernel models are compared by the inner products of their scores.
fn distance(a: &SavedModel, b: &SavedModel, rows: ArrayView2<f64>) -> f64 {
    assert!(a.samples == b.samples && gap(&a.mean, &b.mean) < 1e-12);
    assert!(gap(a.variance.iter().flatten(), b.variance.iter().flatten()) < 1e-9);
    assert!(gap(&a.total_variance, &b.total_variance) < 1e-9);
    match (a.model.subspace(), b.model.subspace()) {
        (Some(a), Some(b)) => a.distance(b).unwrap(),
        _ => {
            let (a, b) = (scores(a, rows), scores(b, rows));
            gap(&a.dot(&a.t()), &b.dot(&b.t()))
        }
    }
}

#[test]
fn every_online_method_goes_on_from_random_rows_as_if_uncut() {
    let (bench, rows, mut rng) = (Bench::new(), samples(140, 8, 1), seed::rng(0, "cuts"));
    for kind in kinds(true).into_iter().chain(["pca", "tga", "kpca"]) {
        for center in [Center::None, Center::Running] {
            let request = FitRequest { seed: Some(3), ..request(kind, 3, center) };
            let uncut = bench.fit(rows.view(), &request);
            // Those that can't have a running centre get the mean.
            if uncut.center != Some(center) {
                continue;
            }
            let (first, second) = (rng.random_range(20..70), rng.random_range(70..140));
            let mut model = bench.fit(rows.slice(s![..first, ..]), &request);
            for part in [s![first..second, ..], s![second.., ..]] {
                model = bench.resume(&model, rows.slice(part), &FitRequest::default()).expect(kind);
            }
            let distance = distance(&model, &uncut, rows.view());
            assert!(distance < 1e-8, "{kind} with {center:?}, cut at {first} and {second}: {distance}");
        }
    }
}

#[test]
fn the_mean_moves_on_for_methods_of_the_scatter_and_stays_for_others() {
    let (bench, mut rows) = (Bench::new(), samples(90, 6, 2));
    rows.slice_mut(s![40.., ..2]).mapv_inplace(|x| x + 5.0);
    let (before, after) = rows.view().split_at(Axis(0), 40);
    for kind in ["pca", "isvd"] {
        let old = bench.fit(before, &request(kind, 4, Center::Mean));
        assert_is_pca(&bench.resume(&old, after, &FitRequest::default()).unwrap(), rows.view(), 1e-9);
    }
    let old = bench.fit(before, &FitRequest { standardize: true, ..request("riga", 2, Center::Mean) });
    let new = bench.resume(&old, after, &FitRequest::default()).unwrap();
    assert!(bench.has_said("centred as those of old") && (&new.mean, &new.deviation) == (&old.mean, &old.deviation));
    let expected = bench.fit(old.prepare(rows.view()).view(), &request("riga", 2, Center::None));
    assert!(subspace(&new).distance(subspace(&expected)).unwrap() < 1e-9);
}

#[test]
fn a_model_that_was_cut_to_a_fraction_keeps_its_k() {
    let (bench, rows) = (Bench::new(), samples(90, 6, 3));
    let fraction = FitRequest { components: Some(Components::Fraction(0.7)), ..request("pca", 1, Center::Mean) };
    let old = bench.fit(rows.slice(s![..50, ..]), &fraction);
    let new = bench.resume(&old, rows.slice(s![50.., ..]), &FitRequest::default()).unwrap();
    assert!(new.model.rank() == old.model.rank() && old.model.rank() < 6);
    assert_is_pca(&new, rows.view(), 1e-9);
}

#[test]
fn an_interrupted_fit_ends_as_the_whole_one_does() {
    // A batch has 256 of these samples.
    let rows = linalg::gaussian(700, 512, &mut seed::rng(4, "wide")) + 2.0;
    for (kind, center) in [("riga", Center::Mean), ("isvd", Center::Mean), ("riga", Center::Running)] {
        let extras = Extras { shuffle: true, axes: true, keep_state: false };
        let (calm, request) = (Bench::new(), FitRequest { extras, ..request(kind, 2, center) });
        let whole = calm.fit(rows.view(), &request);

        let bench = Bench { checkpointing: true, interrupt: Some(Interrupt::new()), ..Bench::new() };
        let outcome = crate::fit::fit(bench.input(rows.view()), &request, &Registry::builtin(), &bench);
        assert!(matches!(outcome, Err(crate::Error::Interrupted)));
        let checkpoint = bench.checkpoints.take().pop().unwrap();
        assert!(checkpoint.unfinished && (256..700).contains(&checkpoint.samples));

        let resumed = calm.resume(&checkpoint, rows.view(), &FitRequest::default()).unwrap();
        assert!(calm.has_said("going on from there") && !resumed.unfinished);
        assert!(distance(&resumed, &whole, rows.view()) < 1e-8, "{kind} {center:?}");

        // Another file of the same size is not mistaken for it.
        let other = calm.resume(&checkpoint, (&rows + 1.0).view(), &FitRequest::default()).unwrap();
        assert_eq!(other.samples, checkpoint.samples + 700);
        assert_fails(calm.merge(&[whole, checkpoint]), "unfinished");
    }
}

#[test]
fn what_would_not_be_the_same_fit_is_refused() {
    let (bench, mut rows) = (Bench::new(), samples(30, 4, 5));
    let same = request("oja", 2, Center::None);
    let old = bench.fit(rows.view(), &same);
    assert_eq!(bench.resume(&old, rows.view(), &same).unwrap().samples, 60);
    for (changed, option) in [
        (request("riga", 2, Center::None), "--algorithm"),
        (request("oja", 3, Center::None), "-k"),
        (request("oja", 2, Center::Mean), "--center"),
        (FitRequest { standardize: true, ..same.clone() }, "--standardize"),
        (FitRequest { params: [("alpha".into(), 7.into())].into(), ..same.clone() }, "--param"),
    ] {
        assert_fails(bench.resume(&old, rows.view(), &changed), option);
    }
    assert_fails(bench.resume(&old, rows.slice(s![.., ..3]), &same), "3 entries, not 4");
    assert_fails(bench.resume(&SavedModel { state: None, ..old.clone() }, rows.view(), &same), "--keep-state");
    let mut damaged = old.clone();
    damaged.state.as_mut().unwrap()[100] ^= 1;
    assert_fails(bench.resume(&damaged, rows.view(), &same), "damaged");

    let complete = rows.clone();
    rows.column_mut(1).fill(f64::NAN);
    assert_fails(bench.resume(&old, rows.view(), &same), "is missing");
    let masked = bench.fit(rows.view(), &same);
    assert_eq!(bench.resume(&masked, rows.view(), &same).unwrap().left_out, [1]);
    assert_fails(bench.resume(&masked, complete.view(), &same), "leaves that column out");
}

#[test]
fn a_large_state_is_kept_only_when_asked_for() {
    let (bench, rows) = (Bench::new(), linalg::gaussian(3, 400_000, &mut seed::rng(6, "large")));
    let request = request("pca", 1, Center::None);
    assert!(bench.fit(rows.view(), &request).state.is_none());
    let extras = Extras { keep_state: true, ..Extras::default() };
    assert!(bench.fit(rows.view(), &FitRequest { extras, ..request }).state.is_some());
}
