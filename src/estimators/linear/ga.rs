//! Grassmann averages: each component is the average line through the samples.
//!
//! ```text
//! repeat q = normalise(mean of sign(x_i . q) x_i) until no sign changes;   x_i -= (x_i . q) q
//! ```
//!
//! Each q starts at random, with three power steps. Cost: 2ND an iteration, since the sum changes only
//! by the samples whose sign did. Reference: Hauberg, Feragen and Black, "Grassmann averages for
//! scalable robust PCA", 2014.

use ndarray::{Array1, ArrayRef1, ArrayRef2, ArrayView2, Axis};

use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod, unit_scaled};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, MatrixOps, RANK_TOLERANCE, VectorOps};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("ga", Family::Linear, "Extrinsic Grassmann averages, one line at a time", build)
    .cost("O(NDK) an iteration")
    .reference("Hauberg, Feragen and Black 2014")
    .batch()
    .params(&[ITERATIONS])
    .memory(|setup, _| setup.bytes(|n, d, k| (2.0 * n + 4.0 * k) * d));

pub const ITERATIONS: Param = Param::count("iterations", 300, 1, "The most iterations for one component");

/// What deflation leaves of the samples is mostly rounding error below this fraction of their norm.
const RESOLUTION: f64 = 1e-14;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    batch::run(setup, Ga { iterations: params.count("iterations")? })
}

struct Ga {
    iterations: usize,
}

impl BatchMethod for Ga {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        components(setup, x, self.iterations, |sum, x, signs, before| {
            for ((x, sign), before) in x.outer_iter().zip(signs).zip(before) {
                if sign != before {
                    sum.add_scaled(sign - before, &x);
                }
            }
            Ok(())
        })
    }
}

/// Finds the K lines in turn. `average(sum, x, signs, before)` sets `sum` to a multiple of the average
/// of the signed samples. On entry it holds that for the signs `before`, and both start at zero.
pub fn components(
    setup: &Setup,
    samples: ArrayView2<f64>,
    iterations: usize,
    average: impl Fn(&mut Array1<f64>, &ArrayRef2<f64>, &ArrayRef1<f64>, &ArrayRef1<f64>) -> Result<()>,
) -> Result<FitOutput> {
    let mut x = unit_scaled(samples, setup.k)?;
    let mut rows = setup.start()?.into_basis();
    let (size, mut rank) = (x.length(), None);
    for found in 0..setup.k {
        let left = x.length() / size;
        if left <= RANK_TOLERANCE {
            if rank.is_none() {
                rank = Some(linalg::scale_free_rank(samples)?);
            }
            if rank <= Some(found) {
                return Err(Error::Rank { found, needed: setup.k });
            } else if left <= RESOLUTION {
                return Err(linalg::unresolved());
            }
        }
        let (earlier, mut later) = rows.view_mut().split_at(Axis(0), found);
        let q = &mut later.row_mut(0);
        for _ in 0..3 {
            linalg::count_work(2 * x.len())?;
            let image = x.combination(&x.times(q));
            point_along(q, &image);
        }
        let (mut sum, mut before) = (Array1::zeros(x.ncols()), Array1::zeros(x.nrows()));
        for _ in 0..iterations {
            linalg::count_work(x.len())?;
            let signs = x.times(q).mapv_into(|score| if score == 0.0 { 0.0 } else { score.signum() });
            if signs == before {
                break;
            }
            average(&mut sum, &x, &signs, &before)?;
            point_along(q, &sum);
            before = signs;
        }
        // A trimmed mean can leave the span of what is averaged.
        let mut orthogonal = q.to_owned();
        earlier.project_out(&mut orthogonal);
        point_along(q, &orthogonal);
        let scores = x.times(q);
        x.add_outer(-1.0, &scores, q);
    }
    FitOutput::spanned_by(rows.view())
}

/// q = v / |v|, unless v is zero.
fn point_along(q: &mut ArrayRef1<f64>, v: &ArrayRef1<f64>) {
    let length = v.length();
    if length > 0.0 {
        q.assign(v);
        q.scale(length.recip());
    }
}
