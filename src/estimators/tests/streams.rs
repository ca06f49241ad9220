//! Samples and checks that the tests of several methods share.

use ndarray::{concatenate, s};
use ndarray_linalg::{Inverse, JobSvd, QR, SVDDC};

use super::*;

pub const K: usize = 5;

/// Ordinary samples, and ones with a common offset that makes them ill-conditioned.
pub fn streams() -> [Array2<f64>; 2] {
    [power_law(150, 23), power_law(150, 23) + 30.0]
}

pub fn random_start(x: &Array2<f64>) -> Array2<f64> {
    setup(x, K).start().unwrap().into_basis()
}

pub fn first_normalised(x: &Array2<f64>) -> Array2<f64> {
    let first = x.slice(s![..K, ..]);
    &first / &first.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
}

pub fn numbered(x: &Array2<f64>) -> impl Iterator<Item = (f64, Array1<f64>)> {
    x.outer_iter().enumerate().map(|(i, x)| (i as f64 + 1.0, x.to_owned()))
}

/// A tenth of the samples are large, and lie along other directions.
pub fn with_outliers(n: usize, dim: usize) -> (Array2<f64>, Array2<f64>) {
    let (mut x, truth) = planted(n, dim, 3, 0.01);
    let directions = Subspace::random(3, dim, 5).unwrap().into_basis();
    x.slice_mut(s![..;10, ..]).assign(&(normal(n / 10, 3, "outliers").dot(&directions) * 10.0));
    (x, truth)
}

pub fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

/// Points near three concentric circles.
pub fn circles(n: usize, name: &str) -> Array2<f64> {
    let z = normal(n, 2, name);
    let radii = Array2::from_shape_fn((n, 1), |(i, _)| (1 + 2 * (i % 3)) as f64);
    &z / &z.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1)) * radii + normal(n, 2, "jitter") * 0.1
}

pub fn pairwise(a: &Array2<f64>, b: &Array2<f64>, of: impl Fn(Array1<f64>) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((a.nrows(), b.nrows()), |(i, j)| of(&a.row(i) - &b.row(j)))
}

pub fn gaussian(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    pairwise(a, b, |d| (-d.dot(&d) / 2.0).exp())
}

pub fn centred(x: &Array2<f64>) -> Array2<f64> {
    x - &x.mean_axis(Axis(0)).unwrap()
}

pub fn scores(kind: &str, k: usize, params: Given, x: &Array2<f64>) -> Array2<f64> {
    fit(kind, k, params, x).transform(x.view()).unwrap()
}

pub fn products(scores: &Array2<f64>) -> Array2<f64> {
    scores.dot(&scores.t())
}

/// Eq. 4 as printed, with D x K matrices: U S V' = (I - M M') Y (M'Y)^-1 and th = arctan(S).
pub fn printed(x: ArrayView2<f64>, k: usize, mut fraction: impl FnMut(f64, f64) -> f64) -> Subspace {
    let mut spans = x.axis_chunks_iter(Axis(0), k).map(|block| block.t().qr().unwrap().0);
    let mut m = spans.next().unwrap();
    for (n, y) in (2..).zip(spans) {
        let overlap = m.t().dot(&y);
        let (u, tangents, vt) = (&y - m.dot(&overlap)).dot(&overlap.inv().unwrap()).svddc(JobSvd::Some).unwrap();
        let th = tangents.mapv(f64::atan);
        let angles = &th * fraction(f64::from(n), th.dot(&th).sqrt());
        m = (m.dot(&vt.unwrap().t()) * angles.cos() + u.unwrap() * angles.sin()).qr().unwrap().0;
    }
    Subspace::from_rows(m.t()).unwrap()
}

pub fn decaying(samples: usize, dim: usize) -> Array2<f64> {
    linalg::gaussian(samples, dim, &mut seed::rng(5, "data"))
        / ndarray::Array1::range(1.0, dim as f64 + 0.5, 1.0).sqrt()
}

/// The subspace of samples that come in batches of no whole number of blocks.
pub fn fit_blocks(kind: &str, params: &[(&str, Value)], x: ArrayView2<f64>, k: usize) -> Subspace {
    let mut estimator = Registry::builtin().get(kind).unwrap().start(&Setup::new(x.ncols(), k, 0), params).unwrap();
    x.axis_chunks_iter(Axis(0), 3 * k + 1).for_each(|batch| estimator.update(batch).unwrap());
    estimator.model().unwrap().subspace().unwrap().clone()
}

/// An online method finds a clear subspace, and zero samples change nothing.
pub fn assert_learns(kind: &str, params: Given) {
    let (x, truth) = planted(3000, 20, 3, 0.02);
    assert_below!(angle(&fit(kind, 3, params, &x), truth.view()), 0.06);
    let x = power_law(60, 9);
    assert_eq!(fit(kind, 2, params, &x), fit(kind, 2, params, &concatenate![Axis(0), Array2::zeros((4, 9)), x]));
}

/// The lines at these angles in the plane average to the one at `angle`.
pub fn assert_lines_average_to(kind: &str, angles: &[f64], angle: f64) {
    let line = |angle: &f64| [angle.cos(), angle.sin()];
    let (x, expected) = (Array2::from(angles.iter().map(line).collect::<Vec<_>>()), Array2::from(vec![line(&angle)]));
    assert_below!(super::angle(&fit(kind, 1, &[], &x), expected.view()), 1e-6);
}

/// The first component is the average of the signed samples, without `cut` at each end of each entry.
pub fn assert_fixed_point(kind: &str, params: Given, cut: usize) {
    let x = power_law(101, 11);
    let q = basis(&fit(kind, 2, params, &x)).row(0).to_owned();
    let signed = &x * &x.dot(&q).mapv(f64::signum).insert_axis(Axis(1));
    let average = signed.map_axis(Axis(0), |column| sorted(column.to_vec())[cut..101 - cut].iter().sum::<f64>());
    assert_below!(length(&(&average / length(&average) - q)), 1e-12);
}

/// The block steps follow Eq. 4 with this fraction for block n at distance d, also on ill-conditioned blocks.
pub fn assert_follows_eq_4(kind: &str, fraction: fn(f64, f64) -> f64) {
    let ordinary = [(900, 12, 1), (900, 40, 3), (1500, 301, 10), (120, 9000, 4)];
    let ordinary = ordinary.map(|(samples, dim, k)| (decaying(samples, dim), k, 1e-9));
    let offset = [1e1, 1e2, 3e2, 1e3, 1e5].map(|offset| (decaying(600, 50) + offset, 5, 1e-6));
    for (x, k, tolerance) in ordinary.into_iter().chain(offset) {
        assert_below!(fit_blocks(kind, &[], x.view(), k).distance(&printed(x.view(), k, fraction)).unwrap(), tolerance);
    }
}

/// Samples near a plane, without and with gross errors in a twentieth of their entries, and rows that span it.
pub fn with_gross_errors(n: usize, dim: usize) -> [Array2<f64>; 3] {
    let (clean, truth) = planted(n, dim, 2, 0.0);
    let corrupt = &clean + normal(n, dim, "spikes").mapv(|z| if z.abs() > 2.0 { 4.0 * z } else { 0.0 });
    [clean, corrupt, truth]
}

/// The low-rank part of samples, by the method's own projection.
pub fn reconstruction(kind: &str, params: Given, subspace: &Subspace, x: &Array2<f64>) -> Array2<f64> {
    let method = *Registry::builtin().get(kind).unwrap();
    method.coordinates(&method.check_pairs(params).unwrap(), subspace, x.view()).unwrap().dot(&subspace.basis())
}

/// Inliers in a subspace of rank 3, then as many outliers of the same mean length, and rows that span the subspace.
pub fn haystack(n: usize, dim: usize) -> (Array2<f64>, Array2<f64>) {
    let (inliers, truth) = planted(n / 2, dim, 3, 0.0);
    (concatenate![Axis(0), inliers, normal(n / 2, dim, "hay") * (3.0 / dim as f64).sqrt()], truth)
}

/// A tracker that forgets by halves would overflow within 1,100 samples along a direction that none of them excites.
/// It must say that it has such a direction, keep the others, and take up a new subspace afterwards.
pub fn assert_outlasts_a_lack_of_rank(kind: &str) {
    let ((flat, plane), (full, truth)) = (planted(1500, 8, 2, 0.0), planted(300, 8, 3, 0.0));
    let (model, mut estimator) = trained(kind, 3, &[("forgetting", 0.5.into())], &flat);
    assert!(estimator.warnings().concat().contains("lower K"));
    assert_below!(largest(&(model.transform(plane.view()).unwrap().dot(&basis(&model)) - &plane)), 1e-9);
    estimator.update(full.view()).unwrap();
    assert_below!(angle(&estimator.model().unwrap(), truth.view()), 1e-9);
    assert_eq!(estimator.warnings(), [""; 0]);
}

/// At any scale a tracker either finds a clear subspace and says nothing, or warns that it has hardly moved.
pub fn assert_learns_or_warns_at_any_scale(kind: &str, params: Given) {
    let (x, truth) = planted(600, 10, 2, 0.01);
    for scale in [1e-40, 1e-9, 1.0, 1e9, 1e40] {
        let (model, estimator) = trained(kind, 2, params, &(&x * scale));
        if scale < 1.0 {
            assert!(estimator.warnings().concat().contains("hardly moved"), "at {scale:e}");
        } else {
            assert_below!(angle(&model, truth.view()), 0.05, "at {scale:e}");
            assert_eq!(estimator.warnings(), [""; 0], "at {scale:e}");
        }
    }
}
