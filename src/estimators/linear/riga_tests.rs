//! The Grassmann averages and the incremental SVD against their equations, written out plainly.

use ndarray::{Array2, ArrayView2, Axis, array, concatenate, s};
use ndarray_linalg::{Inverse, JobSvd, QR, SVDDC};

use crate::estimators::{Registry, Setup, Value};
use crate::{Subspace, linalg, seed};

fn fit(kind: &str, params: &[(&str, Value)], x: ArrayView2<f64>, k: usize) -> Subspace {
    let mut estimator = Registry::builtin().get(kind).unwrap().start(&Setup::new(x.ncols(), k, 0), params).unwrap();
    x.axis_chunks_iter(Axis(0), 3 * k + 1).for_each(|batch| estimator.update(batch).unwrap());
    estimator.model().unwrap().subspace().unwrap().clone()
}

/// Eq. 4 as printed, with D x K matrices: U S V' = (I - M M') Y (M'Y)^-1 and th = arctan(S).
fn printed(x: ArrayView2<f64>, k: usize, mut share: impl FnMut(f64, f64) -> f64) -> Subspace {
    let mut spans = x.axis_chunks_iter(Axis(0), k).map(|block| block.t().qr().unwrap().0);
    let mut m = spans.next().unwrap();
    for (n, y) in (2..).zip(spans) {
        let overlap = m.t().dot(&y);
        let (u, tangents, vt) = (&y - m.dot(&overlap)).dot(&overlap.inv().unwrap()).svddc(JobSvd::Some).unwrap();
        let th = tangents.mapv(f64::atan);
        let turn = &th * share(f64::from(n), th.dot(&th).sqrt());
        m = (m.dot(&vt.unwrap().t()) * turn.cos() + u.unwrap() * turn.sin()).qr().unwrap().0;
    }
    Subspace::from_rows(m.t()).unwrap()
}

fn decaying(samples: usize, dim: usize) -> Array2<f64> {
    linalg::gaussian(samples, dim, &mut seed::rng(5, "data"))
        / ndarray::Array1::range(1.0, dim as f64 + 0.5, 1.0).sqrt()
}

fn assert_follows_the_equations(x: ArrayView2<f64>, k: usize, tolerance: f64) {
    let x = x.slice(s![..x.nrows() / k * k, ..]);
    let mean = fit("riga", &[], x, k).distance(&printed(x, k, |n, _| 1.0 / n)).unwrap();
    let median = fit("rriga", &[], x, k).distance(&printed(x, k, |n, d| 1.0 / (n * d))).unwrap();
    assert!(mean < tolerance && median < tolerance, "K = {k}: riga is off by {mean:e}, rriga by {median:e}");
}

#[test]
fn riga_and_rriga_follow_eq_8_and_16() {
    for (samples, dim, k) in [(900, 12, 1), (900, 40, 3), (1500, 301, 10), (120, 9000, 4)] {
        assert_follows_the_equations(decaying(samples, dim).view(), k, 1e-9);
    }
}

#[test]
fn they_do_so_under_a_large_common_offset() {
    for offset in [1e1, 1e2, 3e2, 1e3, 1e5] {
        assert_follows_the_equations((decaying(600, 50) + offset).view(), 5, 1e-6);
    }
}

#[test]
fn the_scaled_step_and_batches_follow_their_definitions() {
    let x = decaying(404, 20);
    let mut sum = 0.0;
    let scaled = printed(x.view(), 4, |n, d| {
        sum += d;
        (sum / (n - 1.0) / (n * d)).min(1.0)
    });
    assert!(fit("rriga", &[("step", "scaled".into())], x.view(), 4).distance(&scaled).unwrap() < 1e-9);

    let spans: Vec<_> = x.axis_chunks_iter(Axis(0), 4).map(|block| Subspace::from_rows(block).unwrap()).collect();
    let mut m = spans[0].clone();
    for (n, batch) in (2..).zip(spans[1..].chunks(5)) {
        let units = batch.iter().map(|y| m.log(y).unwrap() / m.distance(y).unwrap());
        m = m.exp((units.reduce(|a, b| a + b).unwrap() / f64::from(5 * n)).view()).unwrap();
    }
    assert!(fit("rriga", &[("batch", 5.into())], x.view(), 4).distance(&m).unwrap() < 1e-9);
}

#[test]
fn blocks_that_are_short_of_rank_count_unless_they_are_zero() {
    // Block 1 needs four samples to reach rank 2. Then a zero block, and one of rank 1 at 45 degrees.
    let (a, b, zero) = ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3]);
    let x = array![zero, a, a, b, zero, zero, [1.0, 0.0, 1.0], [2.0, 0.0, 2.0]];
    let (sin, cos) = std::f64::consts::FRAC_PI_8.sin_cos();
    let expected = Subspace::from_rows(array![[cos, 0.0, sin], b].view()).unwrap();
    assert!(fit("riga", &[], x.view(), 2).distance(&expected).unwrap() < 1e-14);
    assert!(fit("riga", &[], x.slice(s![..7, ..]), 2).distance(&expected).unwrap() < 1e-14);
}

#[test]
fn a_right_angle_is_halved() {
    let half = fit("riga", &[], array![[1.0, 0.0], [0.0, 3.0]].view(), 1);
    assert!(half.basis().iter().all(|x| (x.abs() - 0.5f64.sqrt()).abs() < 1e-14));
}

#[test]
fn lines_in_the_plane_average_to_their_mean_and_median_angle() {
    let line = |angle: f64| [angle.cos(), angle.sin()];
    let x = Array2::from([0.1, 0.9, 0.2, 0.0, 0.3].map(line).to_vec());
    for (kind, angle) in [("riga", 0.3), ("iga", 0.3), ("roiga", 0.2)] {
        let expected = Subspace::from_rows(array![line(angle)].view()).unwrap();
        assert!(fit(kind, &[], x.view(), 1).distance(&expected).unwrap() < 1e-6, "{kind}");
    }
}

#[test]
fn the_logarithms_cancel_at_the_batch_mean() {
    let x = decaying(300, 10) * array![9.0, 9.0, 9.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    let mean = fit("iga", &[], x.view(), 3);
    let logs = x.axis_chunks_iter(Axis(0), 3).map(|block| mean.log(&Subspace::from_rows(block).unwrap()).unwrap());
    assert!(logs.reduce(|a, b| a + b).unwrap().iter().all(|entry| entry.abs() < 1e-6));
}

#[test]
fn isvd_equals_one_plain_svd_a_block_also_when_ill_conditioned() {
    for offset in [0.0, 1e2, 1e5] {
        let x = decaying(205, 300) + offset;
        let mut sketch = Array2::zeros((0, 300));
        for block in x.axis_chunks_iter(Axis(0), 8) {
            let (_, sigma, vt) = concatenate![Axis(0), sketch, block].svddc(JobSvd::Some).unwrap();
            sketch = (vt.unwrap() * sigma.insert_axis(Axis(1))).slice(s![..6, ..]).to_owned();
        }
        let plain = Subspace::from_rows(sketch.slice(s![..4, ..])).unwrap();
        assert!(fit("isvd", &[], x.view(), 4).distance(&plain).unwrap() < 1e-6, "offset {offset}");
    }
}
