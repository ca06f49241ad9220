//! The robust incremental SVD against plain SVDs, and on planted subspaces.

use ndarray::{concatenate, s};
use ndarray_linalg::{JobSvd, SVDDC};
use rand::seq::index::sample;

use crate::Error;
use crate::estimators::tests::*;

fn unguarded() -> [(&'static str, Value); 1] {
    [("guards", false.into())]
}

#[test]
fn conforms() {
    assert_conforms("risvd", &[]);
    assert_conforms("risvd", &[("guards", false.into()), ("oversample", 0.into()), ("block", 3.into())]);
}

fn row_lengths(x: &Array2<f64>) -> Array1<f64> {
    x.pow2().sum_axis(Axis(1)).sqrt()
}

fn unit(x: &Array2<f64>) -> Array2<f64> {
    x / &row_lengths(x).insert_axis(Axis(1))
}

/// A `fraction` of the samples are replaced by ones `size` times as long, which span `rank` random directions.
fn contaminated(n: usize, dim: usize, k: usize, fraction: f64, rank: usize, size: f64) -> (Array2<f64>, Array2<f64>) {
    let (mut x, truth) = planted(n, dim, k, 0.1 * (k as f64 / dim as f64).sqrt());
    let directions = Subspace::random(rank, dim, 5).unwrap().into_basis();
    let outliers = normal(n, rank, "outliers").dot(&directions) * size * (k as f64 / rank as f64).sqrt();
    for i in sample(&mut seed::rng(0, "places"), n, (fraction * n as f64) as usize) {
        x.row_mut(i).assign(&outliers.row(i));
    }
    (x, truth)
}

#[test]
fn without_guards_it_follows_its_equations_also_when_ill_conditioned() {
    for x in [contaminated(207, 30, 4, 0.3, 30, 10.0).0, decaying(207, 300) + 1e1, decaying(207, 30) + 1e3] {
        let (mut sketch, mut axes) = (Array2::zeros((0, x.ncols())), Array2::zeros((0, x.ncols())));
        for (n, block) in (1..).map(f64::from).zip(unit(&x).axis_chunks_iter(Axis(0), 20)) {
            let d = row_lengths(&(&block - block.dot(&axes.t()).dot(&axes)));
            let ranked = sorted(d.to_vec());
            let median = (ranked[(d.len() - 1) / 2] + ranked[d.len() / 2]) / 2.0;
            let weighted = &block * &d.mapv(|d| (median / d).min(1.0).powi(4)).insert_axis(Axis(1));
            let stack = concatenate![Axis(0), sketch * (1.0 - 1.0 / n), weighted];
            let (_, sigma, vt) = stack.svddc(JobSvd::Some).unwrap();
            let vt = vt.unwrap();
            axes = vt.slice(s![..4, ..]).to_owned();
            sketch = (vt * sigma.insert_axis(Axis(1))).slice_move(s![..6, ..]);
        }
        let model = fit("risvd", 4, &[("guards", false.into()), ("fade", 1.into())], &x);
        assert_below!(angle(&model, axes.view()), 1e-5);
    }
}

#[test]
fn with_equal_trust_it_is_the_weighted_pca_of_the_unit_samples() {
    let x = power_law(103, 5);
    let weights = Array2::from_shape_fn((103, 1), |(t, _)| 0.95_f64.powi(102 - t as i32));
    let axes = svd(&(unit(&x) * weights.sqrt())).1;
    let model = fit("risvd", 3, &[("power", 0.into()), ("fade", 0.into()), ("forgetting", 0.95.into())], &x);
    assert_below!(angle(&model, axes.slice(s![..3, ..])), 1e-10);
}

#[test]
fn finds_the_planted_subspace_among_30_percent_of_outliers() {
    for k in [10, 30] {
        let (x, truth) = contaminated(3000, 100, k, 0.3, 100, 10.0);
        assert_below!(angle(&fit("risvd", k, &[], &x), truth.view()), 0.05, "K = {k}");
        assert_below!(1.0, angle(&fit("pca", k, &[], &x), truth.view()), "K = {k}");
    }
}

#[test]
fn without_noise_it_goes_on_converging() {
    let (mut x, truth) = planted(2000, 20, 3, 0.0);
    x.slice_mut(s![..;4, ..]).assign(&normal(500, 20, "outliers"));
    assert_below!(angle(&fit("risvd", 3, &[("fade", 2.into())], &x), truth.view()), 1e-8);
}

#[test]
fn the_guards_win_back_the_axes_that_long_outliers_hold() {
    let (x, truth) = contaminated(2000, 60, 8, 0.25, 2, 10.0);
    assert_below!(angle(&fit("risvd", 8, &[], &x), truth.view()), 0.05);
    assert_below!(1.0, angle(&fit("risvd", 8, &unguarded(), &x), truth.view()));
}

#[test]
fn the_guards_outlast_a_block_of_outliers() {
    let (mut x, truth) = planted(200, 30, 3, 0.01);
    x.slice_mut(s![180.., ..]).assign(&(normal(20, 1, "scores").dot(&normal(1, 30, "direction"))));
    assert_below!(angle(&fit("risvd", 3, &[], &x), truth.view()), 0.01);
    assert_below!(0.05, angle(&fit("risvd", 3, &unguarded(), &x), truth.view()));
}

#[test]
fn scales_change_nothing() {
    let x = contaminated(200, 12, 3, 0.25, 1, 10.0).0;
    let plain = fit("risvd", 3, &[], &x);
    for size in [1e-300, 1e-60, 1e40, 1e300] {
        assert_below!(angle(&fit("risvd", 3, &[], &(&x * size)), basis(&plain)), 1e-9, "{size:e}");
    }
    // Only the guards look at lengths.
    let sizes = Array2::from_shape_fn((200, 1), |(i, _)| 1e150_f64.powi(i as i32 % 5 - 2));
    let [plain, scaled] = [x.clone(), x * sizes].map(|x| fit("risvd", 3, &unguarded(), &x));
    assert_below!(angle(&scaled, basis(&plain)), 1e-9);
}

#[test]
fn zero_samples_are_left_out() {
    let x = contaminated(200, 12, 3, 0.25, 12, 10.0).0;
    // Two blocks of zeros, and then twice as many zeros as samples in each.
    let mut sparse = Array2::zeros((720, 12));
    sparse.slice_mut(s![120..;3, ..]).assign(&x);
    assert_below!(angle(&fit("risvd", 3, &[("block", 60.into())], &sparse), basis(&fit("risvd", 3, &[], &x))), 1e-9);
}

#[test]
fn gives_the_rank_that_it_found() {
    let x = planted(140, 12, 2, 0.0).0;
    let error = try_fit("risvd", &setup(&x, 4), &[], &x).unwrap_err();
    assert!(matches!(error, Error::Rank { found: 2, needed: 4 }), "{error}");
}

#[test]
fn merged_sketches_with_room_for_all_directions_are_one_fit() {
    let (x, params) = (power_law(103, 5), [("power", 0.into()), ("fade", 0.into())]);
    let [mut whole, other] =
        [s![..70, ..], s![70.., ..]].map(|part| trained("risvd", 3, &params, &x.slice(part).to_owned()).1);
    whole.merge(&other.save().unwrap().unwrap(), None).unwrap();
    assert_below!(angle(&whole.model().unwrap(), svd(&unit(&x)).1.slice(s![..3, ..])), 1e-10);
}
