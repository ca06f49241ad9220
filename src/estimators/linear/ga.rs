//! Grassmann averages: each component is the average line through the samples.
//!
//! ```text
//! repeat q = normalise(mean of sign(x_i . q) x_i) until no sign changes;   x_i -= (x_i . q) q
//! ```
//!
//! Each q starts at random, with three power steps. Cost: 2ND an iteration, since the sum changes only
//! by the samples whose sign did. Reference: Hauberg, Feragen and Black, "Grassmann averages for
//! scalable robust PCA", 2014.

use ndarray::ArrayView2;

use crate::estimators::support::{all_at_once, span, unit_scaled};
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::linalg::{RANK_TOLERANCE, add_combination, add_outer, axpy, norm, project, scale};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("ga", Family::Linear, "Extrinsic Grassmann averages, one line at a time", build)
    .cost("O(NDK) an iteration")
    .reference("Hauberg, Feragen and Black 2014")
    .batch()
    .params(&[ITERATIONS]);

pub const ITERATIONS: Param = Param::count("iterations", 300, 1, "The most iterations for one component");

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let iterations = params.count("iterations")?;
    all_at_once(setup, move |setup, x| {
        components(setup, x, iterations, |sum, x, signs, before| {
            for ((x, sign), before) in x.chunks_exact(sum.len()).zip(signs).zip(before) {
                if sign != before {
                    axpy(sum, sign - before, x);
                }
            }
        })
    })
}

/// Finds the K lines in turn. `average(sum, x, signs, before)` sets `sum` to a multiple of the average
/// of the signed samples. On entry it holds that for the signs `before`, and both start at zero.
pub fn components(
    setup: &Setup,
    samples: ArrayView2<f64>,
    iterations: usize,
    mut average: impl FnMut(&mut [f64], &[f64], &[f64], &[f64]),
) -> Result<Model> {
    let (n, dim) = samples.dim();
    let mut x = unit_scaled(samples, setup.k)?.into_raw_vec_and_offset().0;
    let mut rows = setup.start()?.into_basis().into_raw_vec_and_offset().0;
    let (size, mut signs) = (norm(&x), vec![0.0; n]);
    for found in 0..setup.k {
        let (earlier, rest) = rows.split_at_mut(found * dim);
        let q = &mut rest[..dim];
        if norm(&x) <= RANK_TOLERANCE * size {
            return Err(Error::Rank { found, needed: setup.k });
        }
        let (mut sum, mut before) = (vec![0.0; dim], vec![0.0; n]);
        for _ in 0..3 {
            project(&mut signs, &x, q);
            add_combination(&mut sum, 1.0, &signs, &x);
            point_along(q, &sum);
            sum.fill(0.0);
        }
        for _ in 0..iterations {
            setup.check_deadline()?;
            project(&mut signs, &x, q);
            signs.iter_mut().filter(|score| **score != 0.0).for_each(|score| *score = score.signum());
            if signs == before {
                break;
            }
            average(&mut sum, &x, &signs, &before);
            point_along(q, &sum);
            before.copy_from_slice(&signs);
        }
        // A trimmed mean can leave the span of what is averaged.
        let mut overlap = vec![0.0; found];
        project(&mut overlap, earlier, q);
        sum.copy_from_slice(q);
        add_combination(&mut sum, -1.0, &overlap, earlier);
        point_along(q, &sum);
        project(&mut signs, &x, q);
        add_outer(&mut x, -1.0, &signs, q);
    }
    span(ArrayView2::from_shape((setup.k, dim), &rows)?)
}

/// q = v / |v|, unless v is zero.
fn point_along(q: &mut [f64], v: &[f64]) {
    let length = norm(v);
    if length > 0.0 {
        q.copy_from_slice(v);
        scale(q, length.recip());
    }
}
