//! Principal component pursuit: X = L + S with the least |L|_* + lam |S|_1, by the inexact augmented
//! Lagrangian method.
//!
//! ```text
//! S = soft(X - L + Y/mu, lam/mu);   L = X - S + Y/mu, with its singular values shrunk by 1/mu
//! Z = X - L - S;   Y += mu Z;   mu = min(1.5 mu, 1e7 mu0);   until |Z| < tolerance |X|
//! ```
//!
//! The model is the top K of L. The shrinking goes through the smaller Gram matrix, which resolves
//! singular values down to 1e-8 of the largest: below the least 1/mu. A new sample's low-rank part is
//! the point of the model that leaves the least |s|_1.
//!
//! Cost: O(ND min(N, D)) an iteration. Reference: Candès, Li, Ma and Wright, "Robust principal
//! component analysis?", 2011; Lin, Chen and Ma 2010 for the solver.

use ndarray::{Array2, ArrayView2, Zip, s};

use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod, unit_scaled};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::fit_each;
use crate::linalg::{self, multiply, principal_axes, set_multiplied, soft_threshold};
use crate::terms::K;
use crate::{Error, Result};

pub const METHOD: Method = Method::new("pcp", Family::Robust, "Splits the data into low rank plus sparse", build)
    .cost("O(ND min(N, D)) an iteration")
    .without_start()
    .reference("Candès, Li, Ma and Wright 2011")
    .batch()
    .params(&[
        Param::number("sparsity", 1.0, "The weight of the sparse part is this over sqrt(max(N, D))"),
        Param::number("tolerance", 1e-7, "It stops at a relative residual below this"),
        Param::count("iterations", 500, 1, "The most iterations"),
    ])
    .projects_by(|_, subspace, samples| fit_each(subspace, samples, |x| x.least_absolute_converged()))
    .memory(|setup, _| setup.bytes(|n, d, k| 5.5 * n * d + 4.0 * n.min(d).powi(2) + 3.0 * k * d));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (sparsity, tolerance) = (params.number("sparsity")?, params.number("tolerance")?);
    batch::run(setup, Pcp { sparsity, tolerance, iterations: params.count("iterations")? })
}

pub struct Pcp {
    pub sparsity: f64,
    pub tolerance: f64,
    pub iterations: usize,
}

/// L and its rank, and the matrix whose singular values were shrunk to give L.
pub struct LowRankPart {
    pub l: Array2<f64>,
    pub rank: usize,
    pub unshrunk: Array2<f64>,
}

impl BatchMethod for Pcp {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        // L has the singular vectors of the matrix it was shrunk from, and that has K of them even where L has fewer.
        let LowRankPart { l, rank, unshrunk } = self.split(unit_scaled(x, setup.k)?.view())?;
        drop(l);
        let mut fit = FitOutput::spanned_by(principal_axes(unshrunk.view(), setup.k)?.1.view())?;
        if rank < setup.k {
            fit.details.warnings.push(format!(
                "pcp's low-rank part has rank {rank}, below K = {}, so the other components are not robust: \
                 lower {K}, or raise `sparsity`",
                setup.k
            ));
        }
        Ok(fit)
    }
}

impl Pcp {
    pub fn split(&self, x: ArrayView2<f64>) -> Result<LowRankPart> {
        let lam = self.sparsity / (x.nrows().max(x.ncols()) as f64).sqrt();
        let spectral = principal_axes(x, 1)?.0[0].sqrt();
        let (largest, squares) = x.fold((0.0, 0.0), |(top, sum): (f64, f64), x| (top.max(x.abs()), sum + x * x));
        let (mut y, mut mu) = (&x / spectral.max(largest / lam), 1.25 / spectral);
        let (mut low, mut unshrunk, max_mu) = (Array2::zeros(x.dim()), Array2::zeros(x.dim()), 1e7 * mu);
        for _ in 0..self.iterations {
            linalg::check_deadline()?;
            let threshold = mu.recip();
            Zip::from(&mut unshrunk).and(x).and(&low).and(&y).for_each(|unshrunk, x, low, y| {
                *unshrunk = x + y * threshold - soft_threshold(x - low + y * threshold, lam * threshold);
            });
            let rank = shrink(&mut low, &unshrunk, threshold)?;
            let residual = Zip::from(&mut y).and(&unshrunk).and(&low).fold(0.0, |sum, y, unshrunk, low| {
                let z = unshrunk - *y * threshold - low;
                *y += mu * z;
                sum + z * z
            });
            if residual < self.tolerance.powi(2) * squares {
                return Ok(LowRankPart { l: low, rank, unshrunk });
            }
            mu = max_mu.min(1.5 * mu);
        }
        Err(Error::Diverged(format!(
            "pcp did not settle in {} iterations: raise `iterations` or `tolerance`",
            self.iterations
        )))
    }
}

/// Sets `low` to `a` with its singular values lowered by `by`, but not below zero. Returns its rank.
fn shrink(low: &mut Array2<f64>, a: &Array2<f64>, by: f64) -> Result<usize> {
    let (a, mut low) = match a.nrows() <= a.ncols() {
        true => (a.view(), low.view_mut()),
        false => (a.t(), low.view_mut().reversed_axes()),
    };
    let (squares, ut) = linalg::top_eigen(linalg::try_gram(a)?, a.nrows())?;
    let rank = squares.iter().take_while(|&&square| square > by * by).count();
    let ut = ut.slice(s![..rank, ..]);
    let u = &ut.t() * &squares.slice(s![..rank]).mapv(|square| 1.0 - by / square.sqrt());
    match rank {
        0 => low.fill(0.0),
        _ if 2 * rank < a.nrows() => set_multiplied(low, 0.0, 1.0, u.view(), multiply(ut, a)?.view())?,
        _ => set_multiplied(low, 0.0, 1.0, multiply(u.view(), ut)?.view(), a)?,
    }
    Ok(rank)
}
