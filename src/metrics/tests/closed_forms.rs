//! Every metric against a value worked out by hand or from singular values.

use ndarray::{Axis, array, s};

use super::*;
use crate::datasets::{Covariance, TestFrame, Truth};
use crate::io::Layout;
use crate::metrics::parts::spectrum::SpectrumSolver;
use crate::{linalg, seed};

#[test]
fn pca_attains_the_error_of_the_singular_values() {
    for (n, d) in [(60, 9), (9, 60)] {
        let x = linalg::gaussian(n, d, &mut seed::rng(1, "x"));
        let squares = linalg::thin_svd(x.view()).unwrap().1.pow2();
        let tail = squares.slice(s![3..]).sum();
        let (rmse, relative) = ((tail / 540.0).sqrt(), (tail / squares.sum()).sqrt());
        let expected = [
            ("reconstruction_rmse", rmse),
            ("reconstruction_relative", relative),
            ("expressed_variance", 1.0),
            ("subspace_distance", 0.0),
        ];
        assert_scores(&data_of(x.clone()), &fit("pca", &x, 3), &expected);
        let iterated = SpectrumSolver::SubspaceIteration.decompose(&Samples::from_array(x), 3).unwrap();
        assert!((iterated.covariance.values.slice(s![..3]).sum() * n as f64 - (squares.sum() - tail)).abs() < 1e-8);
    }
}

#[test]
fn a_known_covariance_gives_closed_forms() {
    let mut data = data_of(Array2::zeros((1, 4)));
    let vectors = Array2::eye(4).slice_move(s![..2, ..]);
    data.truth = Some(Truth::covariance(Covariance { values: array![5.0, 3.0], vectors, floor: 1.0 }));
    let ((s1, c1), (s2, c2)) = (0.3f64.sin_cos(), 0.4f64.sin_cos());
    let fraction = (2.0 + 4.0 * c1 * c1 + 2.0 * c2 * c2) / 8.0;
    let expected = [
        ("expressed_variance", fraction),
        ("subspace_distance", 0.5),
        ("largest_angle", 0.4),
        ("unexpressed_variance", 1.0 - fraction),
        ("tracking_distance", 0.5),
        ("projection_error", 2.0 * (s1 * s1 + s2 * s2)),
        ("mean_squared_sine", (s1 * s1 + s2 * s2) / 2.0),
    ];
    assert_scores(&data, &span(array![[c1, 0.0, s1, 0.0], [0.0, c2, 0.0, s2]]), &expected);
}

#[test]
fn residuals_are_summed_by_entry_by_vertex_and_around_missing_entries() {
    let first = span(array![[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]]);
    let expected = [("reconstruction_mae", 8.0 / 6.0), ("vertex_distance", 3.0)];
    let mut meshes = data_of(array![[9.0, 3.0, -4.0, 0.0, 1.0, 0.0]]);
    meshes.layout = Layout::Vertices;
    assert_scores(&meshes, &first, &expected);
    let one_outlier = data_of(array![[5.0, 1.0], [0.0, -2.0], [1.0, 900.0]]);
    assert_scores(&one_outlier, &span(array![[1.0, 0.0]]), &[("reconstruction_median", 2.0_f64.sqrt())]);
    // The best multiple of (1, 1) for (1, 3) is 2.
    assert_scores(
        &data_of(array![[1.0, f64::NAN, 3.0]]),
        &span(array![[1.0, 1.0, 1.0]]),
        &[("reconstruction_rmse", 1.0)],
    );
}

#[test]
fn the_test_frame_is_scored_against_its_background_and_mask() {
    let mut data = data_of(Array2::zeros((1, 4)));
    let (frame, background) = (array![0.8, 0.5, 0.5, 0.05], array![0.2, 0.0, 0.0, 0.0]);
    data.test_frame = Some(TestFrame { frame, background, mask: vec![true, true, false, false] });
    assert_scores(&data, &span(array![[1.0, 0.0, 0.0, 0.0]]), &[("background_rmse", 0.3), ("foreground_f1", 0.5)]);
}

#[test]
fn kpca_leaves_the_tail_of_the_centred_gram_matrix() {
    let x = linalg::gaussian(40, 2, &mut seed::rng(2, "x"));
    let gram = Array2::from_shape_fn((40, 40), |(i, j)| (-(&x.row(i) - &x.row(j)).pow2().sum() / 2.0).exp());
    let centring = Array2::eye(40) - 1.0 / 40.0;
    let tail = linalg::thin_svd(centring.dot(&gram).dot(&centring).view()).unwrap().1.slice(s![4..]).sum() / 40.0;
    let x = &x - x.mean_axis(Axis(0)).unwrap();
    assert_scores(&data_of(x.clone()), &fit("kpca", &x, 4), &[("kernel_are", tail), ("kernel_residual", tail)]);
}

#[test]
fn neighbours_vote_on_the_scores_without_the_sample_itself() {
    // Along the first axis there are two groups of six, and one sample of the first has the class of the second.
    // The other axis would mix the groups.
    let x = Array2::from_shape_fn((12, 2), |(i, j)| if j == 0 { i + 100 * (i / 6) } else { 1000 * (i % 6) } as f64);
    let labelled = |labels: [i64; 12]| TrialData::of(Samples::from_array(x.clone()).with_labels(labels.into()));
    let first = span(array![[1.0, 0.0]]);
    assert_scores(&labelled([0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1, 1]), &first, &[("neighbour_accuracy", 11.0 / 12.0)]);
    // Each would win if it voted for itself.
    assert_scores(&labelled([0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1]), &first, &[("neighbour_accuracy", 0.0)]);
    // A tie goes to the nearer neighbour, which is right for the first three samples.
    assert_scores(&labelled([0, 0, 0, 2, 1, 1, 3, 3, 3, 3, 3, 3]), &first, &[("neighbour_accuracy", 9.0 / 12.0)]);
}
