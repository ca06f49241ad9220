//! What every method says to bad input.

use super::*;

fn refusal(kind: &str, setup: &Setup, params: Given, x: &Array2<f64>) -> String {
    try_fit(kind, setup, params, x).unwrap_err().to_string()
}

#[test]
fn a_bad_entry_is_named_by_its_place() {
    for method in Registry::builtin().methods().iter().filter(|method| method.family != Family::External) {
        // The last sample is one that a block method only holds.
        for row in [120, 200] {
            let mut x = power_law(201, 6);
            x[[row, 4]] = f64::INFINITY;
            let message = refusal(method.kind, &setup(&x, 2), &[], &x);
            assert!(message.starts_with(&format!("sample {row}, entry 4")), "{}: {message}", method.kind);
            x[[row, 4]] = f64::NAN;
            match try_fit(method.kind, &setup(&x, 2), &[], &x) {
                Ok(_) => assert!(method.missing, "{}", method.kind),
                Err(error) => {
                    assert!(error.to_string().ends_with("(`grouse`, `petrels`, `grasta`)"), "{}: {error}", method.kind)
                }
            }
        }
    }
}

#[test]
fn a_bad_problem_is_refused() {
    let x = power_law(20, 6);
    let with_init = |k| Setup { init: Some(Subspace::random(k, 6, 0).unwrap()), ..setup(&x, 2) };
    let cases: [(&str, Setup, Given, &str); 8] = [
        ("oja", setup(&x, 0), &[], "at least 1"),
        ("pca", setup(&x, 7), &[], "K = 7 is more than the 6 entries"),
        ("oja", Setup::new(5, 2, 0), &[], "samples of 5 entries, but these have 6"),
        ("oja", with_init(3), &[], "is 3 x 6, but K x D is 2 x 6"),
        ("kpca", with_init(2), &[], "no starting basis"),
        ("pca", setup(&x, 2), &[("sigma", 2.into())], "add `features"),
        ("online-kriga", setup(&x, 5), &[("features", 2.into())], "at least 3"),
        ("frequent-directions", setup(&x, 3), &[("sketch", 3.into())], "above K = 3"),
    ];
    for (kind, setup, params, expected) in cases {
        let message = refusal(kind, &setup, params, &x);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn column_major_batches_give_the_same_model_with_fixed_signs() {
    let x = power_law(50, 6);
    let by_columns = x.t().as_standard_layout().into_owned().reversed_axes();
    let model = fit("oja", 3, &[], &x);
    assert_eq!(fit("oja", 3, &[], &by_columns), model);
    assert!(basis(&model).outer_iter().all(|row| row.iter().max_by(|a, b| a.abs().total_cmp(&b.abs())) > Some(&0.0)));
}

#[test]
fn rows_with_gaps_or_in_reverse_give_the_same_model() {
    let mut wide = power_law(61, 9);
    // A repeat sends one block to the fallback step.
    let repeated = wide.row(30).to_owned();
    wide.row_mut(31).assign(&repeated);
    let cases: [(&str, Given); 5] = [
        ("riga", &[]),
        ("rriga", &[]),
        ("rriga", &[("batch", 5.into())]),
        ("isvd", &[]),
        ("isvd", &[("center", true.into())]),
    ];
    for (kind, params) in cases {
        for step in [1, -1] {
            let x = wide.clone().slice_move(ndarray::s![..;step, 1..7]);
            let packed = fit(kind, 3, params, &x.as_standard_layout().into_owned());
            let difference = &basis(&fit(kind, 3, params, &x)) - &basis(&packed);
            assert!(difference.iter().all(|entry| entry.abs() < 1e-12), "{kind} {params:?}, step {step}");
        }
    }
}

#[test]
fn a_batch_whose_squares_overflow_changes_nothing() {
    let x = power_law(30, 6);
    let mut bad = x.clone();
    bad[[29, 0]] = 1e200;
    let mut estimator = start("oja", &setup(&x, 2), &[]).unwrap();
    assert!(estimator.update(bad.view()).unwrap_err().to_string().contains("overflowed"));
    estimator.update(x.view()).unwrap();
    assert_eq!(estimator.model().unwrap(), fit("oja", 2, &[], &x));
}

#[test]
fn a_sample_with_no_entries_has_no_coordinates() {
    let (subspace, mut x) = (Subspace::random(2, 6, 0).unwrap(), power_law(3, 6));
    x.row_mut(1).fill(f64::NAN);
    x.slice_mut(ndarray::s![2, 1..]).fill(f64::NAN);
    for kind in ["grouse", "grasta", "pcp", "or-pca", "acc-alt-proj"] {
        let found = reconstruction(kind, &[], &subspace, &x);
        assert!(found.indexed_iter().all(|((row, _), entry)| entry.is_nan() == (row == 1)), "{kind}: {found}");
    }
}
