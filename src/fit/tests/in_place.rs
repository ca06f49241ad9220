//! The block methods on samples in their stored type: their precision, their passes, and their errors.

use super::*;
use crate::fit::Precision;

const KINDS: [&str; 3] = ["riga", "rriga", "isvd"];

fn floats(bench: &Bench, rows: ArrayView2<f64>) -> Input {
    let bytes: Vec<u8> = rows.iter().flat_map(|&x| (x as f32).to_le_bytes()).collect();
    open(&[bench.write("npy", npy("<f4", rows.shape(), &bytes))]).unwrap()
}

/// Samples that f32 holds, with a mean of ten thousand deviations.
fn far_samples(count: usize) -> Array2<f64> {
    (samples(count, 7, 1) + 1e4).mapv(|x| f64::from(x as f32))
}

#[test]
fn narrow_input_gets_f32_unless_f64_is_asked_for() {
    let (bench, rows) = (Bench::new(), far_samples(200));
    for kind in KINDS {
        let with = |precision| FitRequest { precision, ..request(kind, 3, Center::Mean) };
        let narrow = |precision| bench.fit_input(floats(&bench, rows.view()), &with(precision)).unwrap();
        let (single, double) = (narrow(Precision::Auto), bench.fit(rows.view(), &with(Precision::Auto)));
        assert!(single.params.contains(r#""precision":"f32""#) && double.params.contains(r#""precision":"f64""#));
        let loss = subspace(&single).distance(subspace(&double)).unwrap();
        assert!((1e-12..1e-5).contains(&loss) && single.mean == double.mean, "{kind}: {loss:e}");
        assert!(narrow(Precision::F64).model == double.model, "{kind}");
        assert!(bench.fit(rows.view(), &with(Precision::F32)).model == single.model, "{kind}");
        assert_fails(bench.resume(&single, rows.view(), &with(Precision::F64)), "--precision");
        assert_eq!(bench.merge(&[single, double]).unwrap().samples, 400);
    }
    let torn = FitRequest { params: [("precision".into(), "f64".into())].into(), ..request("riga", 2, Center::None) };
    assert_fails(
        bench.fit_input(bench.input(rows.view()), &FitRequest { precision: Precision::F32, ..torn }),
        "disagree",
    );
}

#[test]
fn a_fit_in_f32_is_resumed_bit_for_bit() {
    let (bench, rows) = (Bench::new(), samples(150, 7, 2));
    let (before, after) = rows.view().split_at(Axis(0), 71);
    for (kind, center) in [("riga", Center::None), ("rriga", Center::Running), ("isvd", Center::Mean)] {
        let fit = |rows| bench.fit_input(floats(&bench, rows), &request(kind, 3, center)).unwrap();
        let old = ("old", fit(before));
        let resumed =
            super::super::resume(floats(&bench, after), old, &FitRequest::default(), &Registry::builtin(), &bench);
        assert!(bench.finished(resumed).unwrap().model == fit(rows.view()).model, "{kind}");
    }
}

#[test]
fn a_bad_entry_is_named_by_its_place_in_the_file() {
    let bench = Bench::new();
    for (bad, text) in [(f64::NAN, "is missing"), (f64::INFINITY, "is infinite")] {
        // In a whole block, and in the last short one.
        for row in [40, 61] {
            let mut rows = samples(62, 5, 3);
            rows[[row, 2]] = bad;
            for (kind, center) in [("riga", Center::None), ("riga", Center::Mean), ("isvd", Center::Mean)] {
                let fit = bench.fit_input(floats(&bench, rows.view()), &request(kind, 3, center));
                assert_fails(fit, &format!("sample {}, entry 3 (counted from 1) {text}", row + 1));
            }
        }
    }
}

#[test]
fn isvd_finds_the_exact_mean_in_its_one_pass_and_merges_with_a_fit_that_was_centred_first() {
    let (bench, mut rows) = (Bench::new(), samples(90, 6, 4));
    rows.slice_mut(s![50.., ..2]).mapv_inplace(|x| x + 5.0);
    let (before, after) = rows.view().split_at(Axis(0), 50);
    let request = request("isvd", 4, Center::Mean);
    let own = bench.fit(after, &request);
    assert!(own.center == Some(Center::Mean) && own.params.contains(r#""center":true"#));
    assert_is_pca(&own, after, 1e-9);

    // This is how a fit of two passes was stored.
    let mut first = bench.fit(centred(before).view(), &FitRequest { center: Some(Center::None), ..request });
    let mut state = crate::fit::state::FitState::take_from(&mut first).unwrap().unwrap();
    (first.mean, first.center) = (before.mean_axis(Axis(0)).unwrap(), Some(Center::Mean));
    state.standardizer.offset = crate::stream::Offset::Fixed(first.mean.clone());
    first.state = Some(state.to_bytes().unwrap());

    let more = samples(20, 6, 5);
    let all = ndarray::concatenate![Axis(0), rows, more];
    for parts in [[first.clone(), own.clone()], [own, first]] {
        let merged = bench.merge(&parts).unwrap();
        assert_is_pca(&merged, rows.view(), 1e-9);
        assert_is_pca(&bench.resume(&merged, more.view(), &FitRequest::default()).unwrap(), all.view(), 1e-9);
    }
}
