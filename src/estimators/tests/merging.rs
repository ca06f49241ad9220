//! Fits of separate parts, joined.

use ndarray::{concatenate, s};

use super::*;

/// One estimator from parts that were each centred on their own mean, or not at all.
fn merged(kind: &str, k: usize, params: Given, parts: &[Array2<f64>], centre: bool) -> Result<Box<dyn Estimator>> {
    let fitted = |x: &Array2<f64>| {
        let mut estimator = start(kind, &setup(x, k), params)?;
        estimator.update(if centre { centred(x) } else { x.clone() }.view()).map(|()| estimator)
    };
    let (mut whole, mut so_far) = (fitted(&parts[0])?, parts[0].clone());
    for x in &parts[1..] {
        let shift = x.mean_axis(Axis(0)).unwrap() - so_far.mean_axis(Axis(0)).unwrap();
        whole.merge(&fitted(x)?.save()?.unwrap(), centre.then_some(shift.view()))?;
        so_far.append(Axis(0), x.view())?;
    }
    Ok(whole)
}

fn joined(parts: &[Array2<f64>]) -> Array2<f64> {
    concatenate(Axis(0), &parts.iter().map(|x| x.view()).collect::<Vec<_>>()).unwrap()
}

/// The axes and the variances are those of the SVD of `x`.
fn assert_is_svd_of(mut estimator: Box<dyn Estimator>, x: &Array2<f64>, tolerance: f64) {
    let (model, (sigma, vt)) = (estimator.model().unwrap(), svd(x));
    let top = s![..model.rank(), ..];
    assert_below!(score_gap(&basis(&model).t().to_owned(), &vt.slice(top).t().to_owned()), tolerance);
    let variances = sigma.slice(s![..model.rank()]).pow2() / (x.nrows() - 1) as f64;
    assert_below!(length(&(estimator.variances().unwrap() / variances - 1.0)), tolerance);
}

#[test]
fn merged_pca_is_one_fit_whichever_form_the_parts_have() {
    for sizes in [[200, 150, 90], [2, 150, 10], [150, 1, 100], [20, 30, 40]] {
        for scales in [[1.0, 1.0, 1.0], [1.0, 1e4, 1.0], [1e4, 1.0, 1.0]] {
            let part = |i: usize| normal(sizes[i], 6, &i.to_string()) * scales[i] + normal(1, 6, &format!("mean {i}"));
            let parts = [0, 1, 2].map(part);
            assert_is_svd_of(merged("pca", 3, &[], &parts, true).unwrap(), &centred(&joined(&parts)), 1e-9);
            assert_is_svd_of(merged("pca", 3, &[], &parts, false).unwrap(), &joined(&parts), 1e-9);
        }
    }
}

/// Samples of rank 3 about three different means, which makes a rank of 5 in all.
fn parts_of_low_rank() -> [Array2<f64>; 3] {
    let x = planted(230, 20, 3, 0.0).0;
    [(0, 101), (101, 160), (160, 230)].map(|(from, to)| &x.slice(s![from..to, ..]) + normal(1, 20, &to.to_string()))
}

#[test]
fn merged_sketches_are_exact_while_they_hold_the_rank() {
    let parts = parts_of_low_rank();
    for kind in ["isvd", "frequent-directions"] {
        assert_is_svd_of(merged(kind, 4, &[], &parts, true).unwrap(), &centred(&joined(&parts)), 1e-8);
    }
    for centre in [false, true] {
        let mut own = merged("isvd", 4, &[("center", true.into())], &parts, centre).unwrap();
        own.model().unwrap();
        let mean = joined(&parts).mean_axis(Axis(0)).unwrap() * f64::from(!centre);
        assert_below!(length(&(own.center().unwrap() - mean)), 1e-12);
        assert_is_svd_of(own, &centred(&joined(&parts)), 1e-8);
    }
}

#[test]
fn recursive_grassmann_averages_meet_on_the_geodesic_and_go_on_with_both_counts() {
    let x = power_law(120, 9);
    let parts = [x.slice(s![..91, ..]).to_owned(), x.slice(s![91.., ..]).to_owned()];
    for (kind, params) in [("riga", vec![]), ("rriga", vec![]), ("rriga", vec![("batch", 4.into())])] {
        let [a, b] = parts.each_ref().map(|x| fit(kind, 2, &params, x).subspace().unwrap().clone());
        let mut whole = merged(kind, 2, &params, &parts, false).unwrap();
        let expected = a.geodesic(&b, 29.0 / 120.0).unwrap();
        assert_below!(angle(&whole.model().unwrap(), expected.basis()), 1e-12, "{kind}");
        if kind == "riga" {
            // 46 and 15 blocks came before.
            let next = Subspace::random(2, 9, 3).unwrap();
            whole.update(next.basis()).unwrap();
            assert_below!(angle(&whole.model().unwrap(), expected.geodesic(&next, 1.0 / 62.0).unwrap().basis()), 1e-9);
        }
    }
}

#[test]
fn batch_grassmann_averages_find_the_centre_of_all_blocks() {
    let x = planted(120, 9, 2, 0.05).0;
    let parts = [x.slice(s![..90, ..]).to_owned(), x.slice(s![90.., ..]).to_owned()];
    for kind in ["iga", "roiga"] {
        let model = merged(kind, 2, &[], &parts, false).unwrap().model().unwrap();
        assert_below!(angle(&model, basis(&fit(kind, 2, &[], &x))), 1e-7, "{kind}");
    }
}

#[test]
fn the_other_methods_say_that_they_can_t() {
    let parts = parts_of_low_rank();
    for kind in in_process() {
        let method = *Registry::builtin().get(kind).unwrap();
        let never = method.merging(&method.check_pairs(&[]).unwrap()) == crate::estimators::Merging::Never;
        match merged(kind, 2, &[], &parts, true) {
            Ok(_) => assert!(!never, "{kind}"),
            Err(error) => assert!(never && error.to_string().contains("can't be merged"), "{kind}: {error}"),
        }
    }
    assert!(merged("pca", 2, &[("features", 5.into())], &parts, true).is_err());
}
