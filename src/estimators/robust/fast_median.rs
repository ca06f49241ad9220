//! The fast median subspace (FMS): the least sum of the p-th powers of the samples' distances, by reweighted PCA.
//!
//! ```text
//! d_i = |x_i - V V'x_i|;   V = the top K right singular vectors of the rows x_i / max(d_i^(1 - p/2), epsilon)
//! until V moves by at most tol
//! ```
//!
//! The distances are in units of a typical sample, so the data's scale doesn't matter.
//!
//! Cost: one truncated SVD an iteration. Reference: Lerman and Maunu, "Fast, robust and non-convex subspace
//! recovery", 2018.

use ndarray::{Array2, ArrayView2, Zip};

use super::lengths::{median_scaled, unit_samples};
use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, VectorOps, multiply, principal_axes, set_multiplied};
use crate::{Result, Subspace};

pub const METHOD: Method = Method::new("fast-median", Family::Robust, "The least sum of distances (FMS)", build)
    .cost("O(NDK) to O(ND min(N, D)) an iteration")
    .reference("Lerman and Maunu 2018")
    .batch()
    .params(&[
        Param::number("p", 1.0, "The power of the distances; 2 is PCA, and less is more robust")
            .within(f64::MIN_POSITIVE, 2.0),
        Param::flag("spherize", true, "Whether each sample is first scaled to length 1"),
        Param::number("epsilon", 1e-10, "The least that a sample is divided by").within(1e-14, 1.0),
        Param::number("tol", 1e-9, "It stops at a step below this, in radians"),
        Param::count("iterations", 100, 1, "The most iterations"),
    ])
    .memory(|setup, _| setup.bytes(|n, d, k| 4.0 * n * d + 4.0 * n.min(d).powi(2) + 6.0 * k * (n + d)));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (p, epsilon, tol) = (params.number("p")?, params.number("epsilon")?, params.number("tol")?);
    let (spherize, iterations) = (params.flag("spherize")?, params.count("iterations")?);
    batch::run(setup, FastMedian { p, spherize, epsilon, tol, iterations })
}

struct FastMedian {
    p: f64,
    spherize: bool,
    epsilon: f64,
    tol: f64,
    iterations: usize,
}

impl FastMedian {
    /// The rows x_i / max(d_i^(1 - p/2), epsilon), for the distances d_i from the span of `v`.
    fn reweighted(&self, x: &Array2<f64>, v: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut rows = x.clone();
        set_multiplied(rows.view_mut(), 1.0, -1.0, multiply(x.view(), v.t())?.view(), v)?;
        Zip::from(rows.rows_mut()).and(x.rows()).for_each(|mut residual, x| {
            let divisor = residual.length().powf(1.0 - self.p / 2.0).max(self.epsilon);
            residual.blend(0.0, divisor.recip(), &x);
        });
        Ok(rows)
    }
}

impl BatchMethod for FastMedian {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let x = if self.spherize { unit_samples(x, setup.k)? } else { median_scaled(x, setup.k)? };
        if !x.squared_length().is_finite() {
            return Err(linalg::unresolved());
        }
        let (mut v, mut step) = (setup.start()?, f64::INFINITY);
        for _ in 0..self.iterations {
            linalg::check_deadline()?;
            let next = Subspace::from_orthonormal(principal_axes(self.reweighted(&x, v.basis())?.view(), setup.k)?.1);
            (step, v) = (v.distance(&next)?, next);
            if step <= self.tol {
                return Ok(FitOutput::of(v));
            }
        }
        Ok(FitOutput::of(v).warning(format!(
            "fast-median did not settle in {} iterations, and its last step was about {:.0e} rad: raise `iterations` \
             or `tol`",
            self.iterations,
            10_f64.powf(step.log10().round())
        )))
    }
}
