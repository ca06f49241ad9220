//! Columns that are missing, constant or in other units.

use ndarray::array;

use super::*;

#[test]
fn every_method_leaves_out_columns_that_are_always_missing() {
    let (bench, narrow) = (Bench::new(), samples(60, 5, 1));
    let (kept, mut rows) = ([1, 2, 4, 5, 6], Array2::from_elem((60, 7), f64::NAN));
    kept.iter().zip(narrow.columns()).for_each(|(&entry, column)| rows.column_mut(entry).assign(&column));
    for kind in kinds(false) {
        for center in [Center::Mean, Center::None, Center::Running] {
            let model = bench.fit(rows.view(), &request(kind, 2, center));
            assert!(model.left_out == [0, 3] && bench.has_said("2 columns (1, 4) are missing"), "{kind}");
            if let Some(subspace) = model.model.subspace() {
                assert!(subspace.basis().select(Axis(1), &[0, 3]).iter().all(|&x| x == 0.0), "{kind}");
            }
            assert_eq!(model.format_version(), if model.model.subspace().is_some() { 1 } else { 2 });
            // One that takes gaps anywhere can't know of whole columns before the end of a single pass.
            if center == Center::Mean || !model.takes_missing {
                let expected = scores(&bench.fit(narrow.view(), &request(kind, 2, center)), narrow.view());
                assert!(gap(&scores(&model, rows.view()), &expected) < 1e-9, "{kind} {center:?}");
                let filled = rows.mapv(|x| if x.is_nan() { 9.0 } else { x });
                assert!(gap(&scores(&model, filled.view()), &expected) < 1e-9, "{kind} {center:?}");
            }
        }
    }
    assert_fails(bench.fit_input(bench.input(rows.view()), &request("pca", 6, Center::Mean)), "5 columns that have");
}

#[test]
fn centres_and_deviations_are_of_the_entries_that_are_there() {
    let (bench, nan) = (Bench::new(), f64::NAN);
    let rows = array![[1., nan, nan], [3., 2., nan], [8., 6., nan], [nan, 4., nan]];
    let model = bench.fit(rows.view(), &FitRequest { standardize: true, ..request("grouse", 1, Center::Mean) });
    assert!(gap(&model.mean, &[4., 4., 0.]) < 1e-15);
    assert!(gap(&model.deviation.unwrap().pow2(), &[26. / 3., 8. / 3., 1.]) < 1e-15);
    assert_eq!(bench.fit(rows.view(), &request("grouse", 1, Center::Median)).mean, array![3., 4., 0.]);
    for center in [Center::None, Center::Mean, Center::Median, Center::Running] {
        let refused = bench.fit_input(bench.input(rows.view()), &request("pca", 1, center));
        assert_fails(refused, "sample 1, entry 2 (counted from 1) is missing");
    }
}

#[test]
fn a_constant_column_is_left_unscaled() {
    let (bench, mut rows) = (Bench::new(), samples(40, 4, 2));
    rows.column_mut(1).assign(&Array1::from_shape_fn(40, |row| if row % 2 == 0 { 0.1 + 0.2 } else { 0.3 }));
    let model = bench.fit(rows.view(), &FitRequest { standardize: true, ..request("pca", 2, Center::Mean) });
    assert!(bench.has_said("column 2 is constant") && model.deviation.as_ref().unwrap()[1] == 1.0);
    assert_is_pca(&model, rows.view(), 1e-12);
    for factor in [1e-170, 1e170] {
        let request = FitRequest { standardize: true, ..request("pca", 2, Center::Mean) };
        assert_fails(bench.fit_input(bench.input((&rows * factor).view()), &request), "--scale");
    }
}

#[test]
fn other_units_get_a_note() {
    let (bench, rows) = (Bench::new(), samples(40, 4, 3));
    let mixed = &rows * &array![1.0, 1e3, 1.0, 1.0];
    for (kind, center) in [("pca", Center::Mean), ("riga", Center::None), ("oja", Center::Running)] {
        bench.fit(rows.view(), &request(kind, 2, center));
        assert!(!bench.has_said("--standardize"));
        bench.fit(mixed.view(), &request(kind, 2, center));
        assert!(bench.has_said("in column 2, so the large ones decide"), "{kind}");
        bench.fit(mixed.view(), &FitRequest { standardize: true, ..request(kind, 2, center) });
        assert!(!bench.has_said("--standardize"));
    }
}
