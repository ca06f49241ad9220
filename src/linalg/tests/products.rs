//! Products that are cut into several calls, and the deadline between them.

use std::time::Instant;

use super::*;
use crate::linalg::lapack::products::ONE_CALL;
use crate::linalg::lapack::qr::lq_in_steps;
use crate::linalg::lapack::tridiagonal::eigen_in_steps;
use crate::{Error, Result};

#[test]
fn a_gram_matrix_in_tiles_is_the_whole_one() {
    let x = normal(2100, 3, "tiles");
    let (tiled, probe) = (try_gram(x.view()).unwrap(), normal(2, 2100, "probe"));
    assert!(gap(&probe.dot(&tiled), &probe.dot(&x).dot(&x.t())) < 1e-9);
    let whole = normal(9, 40, "strides");
    for x in [whole.slice(s![.., 3..30]), whole.slice(s![..;2, ..;3]), whole.slice(s![..;-1, ..]), whole.t()] {
        assert!(gap(&try_gram(x).unwrap(), &x.dot(&x.t())) < 1e-12);
    }
}

#[test]
fn a_product_in_halves_is_the_whole_one() {
    let entry = |(i, j): (usize, usize)| ((3 * i + j * j) % 7) as f64;
    for (m, inner, n) in [(1700, 1600, 1600), (1600, 1700, 1600), (1600, 1600, 1700)] {
        assert!(m * inner * n > ONE_CALL);
        let (a, b) = (Array2::from_shape_fn((m, inner), entry), Array2::from_shape_fn((inner, n), entry));
        let probe = Array1::range(0.0, n as f64, 1.0);
        assert_eq!(multiply(a.view(), b.view()).unwrap().dot(&probe), a.dot(&b.dot(&probe)));
    }
}

#[test]
fn long_work_stops_at_the_deadline_and_only_under_it() {
    let works: [fn(Array2<f64>) -> Result<()>; 6] = [
        |a| try_gram(a.view()).map(drop),
        |a| multiply(a.view(), a.view()).map(drop),
        |a| eigen_in_steps(a, 3).map(drop),
        |a| lq_in_steps(a).map(drop),
        |a| pivoted_cholesky(a, 0.0).map(drop),
        |a| BlockUpdate { keep: Some(a.view()), add: None }.apply(&mut a.clone()),
    ];
    let (a, late) =
        (gram(normal(140, 150, "late").view()), Resources { deadline: Some(Instant::now()), parallel: false });
    for (number, work) in works.into_iter().enumerate() {
        assert!(matches!(late.grant(|| work(a.clone())), Err(Error::Timeout)), "work {number}");
        work(a.clone()).unwrap();
    }
}
