//! Tyler's M-estimator of scatter. The model is the span of its top K eigenvectors.
//!
//! ```text
//! from C = I:   a_i = 1 / (x_i' (C + epsilon I)^-1 x_i);   C = the sum of a_i x_i x_i', over its trace
//! until C changes by at most tol
//! ```
//!
//! The lengths of the samples cancel, so they are set to 1. Without epsilon, exact inliers would make C singular.
//! With N <= D it works in the span of the samples. If those are independent, any weights are a fixed point.
//!
//! Cost: 2ND^2 + D^3 / 3 an iteration. Reference: Tyler, "A distribution-free M-estimator of multivariate scatter",
//! 1987; Zhang, "Robust subspace recovery by Tyler's M-estimator", 2016.

use ndarray::{Array2, ArrayView2, Axis};

use super::lengths::unit_samples;
use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, MatrixOps, VectorOps, multiply, principal_axes};
use crate::terms::K;
use crate::{Error, Result};

pub const METHOD: Method = Method::new("tyler", Family::Robust, "Tyler's M-estimator of scatter, for N > D", build)
    .cost("O(ND^2) an iteration")
    .without_start()
    .reference("Tyler 1987; Zhang 2016")
    .batch()
    .params(&[
        Param::number("epsilon", 1e-10, "Added to the eigenvalues of the scatter, which sum to 1").within(1e-14, 1.0),
        Param::number("tol", 1e-10, "It stops at a change of the scatter below this"),
        Param::count("iterations", 1000, 1, "The most iterations"),
    ])
    .memory(|setup, _| setup.bytes(|n, d, k| 5.0 * n * d + 6.0 * n.min(d).powi(2) + 4.0 * k * d));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (epsilon, tol) = (params.number("epsilon")?, params.number("tol")?);
    batch::run(setup, Tyler { epsilon, tol, iterations: params.count("iterations")? })
}

struct Tyler {
    epsilon: f64,
    tol: f64,
    iterations: usize,
}

impl Tyler {
    /// The rows sqrt(a_i) x_i, and whether the iteration converged.
    fn weighted(&self, x: ArrayView2<f64>) -> Result<(Array2<f64>, bool)> {
        let singular = || Error::Diverged("tyler's scatter became singular: raise `epsilon`".into());
        let (mut c, mut rows) = (Array2::eye(x.ncols()), x.to_owned());
        for _ in 0..self.iterations {
            linalg::check_deadline()?;
            let mut floored = c.clone();
            floored.add_identity(self.epsilon);
            let lengths = linalg::mahalanobis_lengths(x, floored)?.ok_or_else(singular)?;
            rows.assign(&x);
            rows /= &lengths.insert_axis(Axis(1));
            let mut next = linalg::try_gram(rows.t())?;
            next /= next.trace();
            if (std::mem::replace(&mut c, next) - &c).length() <= self.tol {
                return Ok((rows, true));
            }
        }
        Ok((rows, false))
    }

    /// The top K eigenvectors of the scatter, as a fit in the coordinates of `span` if there is one.
    fn top(&self, x: ArrayView2<f64>, span: Option<ArrayView2<f64>>, k: usize) -> Result<FitOutput> {
        let (rows, converged) = self.weighted(x)?;
        let (values, axes) = principal_axes(rows.view(), k)?;
        let mut fit = FitOutput::spanned_by(span.map_or(axes.clone(), |span| axes.dot(&span)).view())?;
        if !converged {
            let count = self.iterations;
            fit = fit.warning(format!("tyler did not settle in {count} iterations: raise `iterations` or `tol`"));
        }
        let rank = values.iter().filter(|&&value| value > 100.0 * self.epsilon * rows.squared_length()).count();
        if rank < k {
            fit = fit.warning(format!(
                "tyler's scatter has rank {rank}, below K = {k}, so the other components are not robust: lower {K} or \
                 `epsilon`, or standardise the columns"
            ));
        }
        Ok(fit)
    }
}

impl BatchMethod for Tyler {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let x = unit_samples(x, setup.k)?;
        let (n, dim) = x.dim();
        if n > dim {
            return self.top(x.view(), None, setup.k);
        }
        let few = |effect: &str| {
            format!("tyler needs more samples than entries, but N = {n} and D = {dim}, so {effect}: use `fast-median`")
        };
        let span = linalg::span_basis(x.view())?;
        // Centring takes one dimension from independent samples.
        if span.nrows() + 1 >= n || span.nrows() < setup.k {
            let fit = FitOutput::spanned_by(principal_axes(x.view(), setup.k)?.1.view())?;
            return Ok(fit.warning(few("this is only the PCA of the samples at length 1")));
        }
        let fit = self.top(multiply(x.view(), span.t())?.view(), Some(span.view()), setup.k)?;
        Ok(fit.warning(few("it withstands outliers only if the inliers have no noise")))
    }
}
