//! What `auto` chooses, and how near to the best its further passes come.

use super::*;
use crate::estimators::auto::{Problem, choose};
use crate::fit::drive::Drive;
use crate::fit::estimate::SampleForm;
use crate::fit::recipe::Recipe;
use crate::fit::survey::survey;
use crate::fit::training::Training;

#[test]
fn the_choice_follows_the_shape_the_source_and_the_memory() {
    let chosen = |samples, dim, rereadable, sparse, memory| {
        let choice = choose(&Problem { dim, k: 10, samples, rereadable, sparse, memory });
        (choice.method.kind, choice.refine)
    };
    assert_eq!(chosen(Some(10_000_000), 784, true, false, 8e9), ("pca", false));
    assert_eq!(chosen(Some(500), 100_000, true, false, 8e9), ("pca", false));
    assert_eq!(chosen(Some(500), 100_000, true, false, 5e8), ("isvd", true));
    assert_eq!(chosen(Some(100_000), 20_000, true, false, 8e9), ("isvd", true));
    assert_eq!(chosen(Some(100_000), 20_000, true, true, 8e9), ("pca", false));
    assert_eq!(chosen(None, 4000, false, false, 8e9), ("pca", false));
    assert_eq!(chosen(None, 100_000, false, false, 8e9), ("isvd", false));
}

#[test]
fn further_passes_reach_the_best_variance_where_one_pass_falls_short() {
    let bench = Bench::new();
    let noise = linalg::gaussian(400, 300, &mut seed::rng(1, "noise"));
    // The strongest direction comes in many small pieces after the others, and a sketch drops each of them.
    let mut hidden = Array2::zeros((400, 300));
    (0..20).for_each(|axis| hidden[[axis, axis]] = 10.0 - axis as f64 / 10.0);
    hidden.slice_mut(s![20.., 299]).fill(0.8);
    for (rows, center) in [(noise, Center::Mean), (hidden, Center::None)] {
        let input = bench.input(rows.view());
        let prepared = if center == Center::Mean { centred(rows.view()) } else { rows };
        let best = by_svd(prepared.view(), 5).0.slice(s![..5]).sum();
        let share_of_best = |refine| {
            let recipe = Recipe { refine, ..Recipe::asked(&request("isvd", 5, center), &Registry::builtin()).unwrap() };
            let form = SampleForm::of_input(&input);
            let drive = Drive { input: &input, form: &form, observer: &bench, surveyed: false, skip: 0, k: Some(5) };
            let preparation = survey(&input, &recipe, &bench).unwrap().preparation;
            let driven = drive.run(Training::start(&recipe, 300, 5, None).unwrap(), preparation).unwrap().unwrap();
            let variance = driven.estimate.model.transform(prepared.view()).unwrap().pow2().sum_axis(Axis(0)) / 399.0;
            assert!(!refine || gap(&driven.estimate.variance.unwrap(), &variance) < 1e-10);
            variance.sum() / best
        };
        assert!(share_of_best(false) < 0.95);
        assert!(share_of_best(true) > 0.9995, "{}", share_of_best(true));
    }
}

#[test]
fn further_passes_leave_out_a_column_that_is_always_missing() {
    let (bench, mut rows) = (Bench::new(), linalg::gaussian(200, 151, &mut seed::rng(2, "noise")));
    rows.column_mut(150).fill(f64::NAN);
    let (input, prepared) = (bench.input(rows.view()), centred(rows.slice(s![.., ..150])));
    let recipe =
        Recipe { refine: true, ..Recipe::asked(&request("isvd", 5, Center::Mean), &Registry::builtin()).unwrap() };
    let form = SampleForm::of_input(&input);
    let drive = Drive { input: &input, form: &form, observer: &bench, surveyed: false, skip: 0, k: Some(5) };
    let preparation = survey(&input, &recipe, &bench).unwrap().preparation;
    let driven = drive.run(Training::start(&recipe, 151, 5, None).unwrap(), preparation).unwrap().unwrap();
    let variance = driven.estimate.model.transform(prepared.view()).unwrap().pow2().sum() / 199.0;
    assert!(variance >= 0.999 * by_svd(prepared.view(), 5).0.slice(s![..5]).sum());
}
