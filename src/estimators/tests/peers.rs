//! Against scikit-learn, called directly and not through the adapter.

use std::process::{Command, Stdio};

use super::kernel::circles;
use super::*;

/// The matrix that a Python expression makes of `x` and `y`, with `sklearn.decomposition` as `d`.
fn sklearn(expression: &str, x: &Array2<f64>, y: &Array2<f64>) -> Array2<f64> {
    let script = format!(
        "import json, sys, numpy, sklearn.decomposition as d\n\
         x, y = map(numpy.array, json.load(sys.stdin))\nprint(json.dumps(({expression}).tolist()))"
    );
    let mut child =
        Command::new("python3").args(["-c", &script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let lists = [x, y].map(|matrix| matrix.outer_iter().map(|row| row.to_vec()).collect::<Vec<_>>());
    serde_json::to_writer(std::io::BufWriter::new(child.stdin.take().unwrap()), &lists).unwrap();
    let rows: Vec<Vec<f64>> = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    Array2::from_shape_vec((rows.len(), rows[0].len()), rows.concat()).unwrap()
}

#[test]
#[ignore = "needs scikit-learn"]
fn kpca_scores_new_points_as_scikit_learn_does() {
    let (x, y) = (circles(300, "train"), circles(50, "test"));
    let cases = [
        ("gaussian", "kernel='rbf', gamma=0.125"),
        ("laplacian", "kernel=lambda a, b: numpy.exp(-abs(a - b).sum() / 2)"),
        ("polynomial", "kernel='poly', gamma=1, coef0=1, degree=3"),
    ];
    for (kernel, arguments) in cases {
        let expected =
            sklearn(&format!("d.KernelPCA(5, eigen_solver='dense', {arguments}).fit(x).transform(y)"), &x, &y);
        for solver in ["iterative", "dense"] {
            let model =
                fit("kpca", 5, &[("kernel", kernel.into()), ("sigma", 2.into()), ("solver", solver.into())], &x);
            assert_below!(score_gap(&model.transform(y.view()).unwrap(), &expected), 1e-6, "{kernel}, {solver}");
        }
    }
}

#[test]
#[ignore = "needs scikit-learn"]
fn isvd_without_oversampling_is_incremental_pca() {
    for (x, block) in [(power_law(600, 40), 10), (power_law(612, 40) + 1e3, 50)] {
        let expected = sklearn(&format!("d.IncrementalPCA(5, batch_size={block}).fit(x).components_"), &x, &x);
        let model = fit("isvd", 5, &[("oversample", 0.into()), ("center", true.into()), ("block", block.into())], &x);
        assert_below!(score_gap(&basis(&model).t().to_owned(), &expected.reversed_axes()), 1e-8);
    }
}

#[test]
#[ignore = "needs scikit-learn"]
fn isvd_is_no_less_accurate_than_incremental_pca_on_the_same_batches() {
    let wishart = normal(1000, 40, "samples").dot(&normal(40, 40, "mixing"));
    for (x, k) in [(power_law(1000, 60), 2), (power_law(1000, 60), 10), (wishart, 5), (planted(1000, 60, 8, 0.3).0, 4)]
    {
        let x = &x - &x.mean_axis(Axis(0)).unwrap();
        let peer = sklearn(&format!("d.IncrementalPCA({k}, batch_size={}).fit(x).components_", 2 * k), &x, &x);
        let ours = fit("isvd", k, &[], &x).transform(x.view()).unwrap();
        assert_below!(x.dot(&peer.t()).pow2().sum(), ours.pow2().sum(), "K = {k}");
    }
}

#[test]
#[ignore = "needs scikit-learn"]
fn the_adapter_runs_scikit_learn_s_classes_as_they_are() {
    // The last batch is shorter than K.
    let x = power_law(303, 12);
    let cases = [
        ("IncrementalPCA", ("batch_size", Value::from(20)), "batch_size=20"),
        ("PCA", ("svd_solver", "full".into()), "svd_solver='full'"),
        ("TruncatedSVD", ("n_oversamples", 1.into()), "n_oversamples=1, random_state=1"),
    ];
    for (class, param, arguments) in cases {
        let expected = sklearn(&format!("d.{class}(4, {arguments}).fit(x).components_"), &x, &x);
        let model = fit("python", 4, &[("class", format!("sklearn.decomposition.{class}").into()), param], &x);
        assert_below!(angle(&model, expected.view()), 1e-12, "{class}");
    }
}
