//! Principal component pursuit: X = L + S with the least |L|_* + lam |S|_1, by the inexact augmented
//! Lagrangian method.
//!
//! ```text
//! S = soft(X - L + Y/mu, lam/mu);   L = X - S + Y/mu, with its singular values shrunk by 1/mu
//! Z = X - L - S;   Y += mu Z;   mu = min(1.5 mu, 1e7 mu0);   until |Z| < tolerance |X|
//! ```
//!
//! The model is the top K of L. The shrinking goes through the smaller Gram matrix, which resolves
//! singular values down to 1e-8 of the largest: below the least 1/mu.
//!
//! Cost: O(ND min(N, D)) an iteration. Reference: Candès, Li, Ma and Wright, "Robust principal
//! component analysis?", 2011; Lin, Chen and Ma 2010 for the solver.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, Zip, s};

use crate::estimators::support::{all_at_once, principal, soft, span, unit_scaled};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::{Error, Result, linalg};

pub const METHOD: Method = Method::new("pcp", Family::Robust, "Splits the data into low rank plus sparse", build)
    .cost("O(ND min(N, D)) an iteration")
    .without_start()
    .reference("Candès, Li, Ma and Wright 2011")
    .batch()
    .params(&[
        Param::number("sparsity", 1.0, "The weight of the sparse part is this over sqrt(max(N, D))"),
        Param::number("tolerance", 1e-7, "It stops at a relative residual below this"),
        Param::count("iterations", 500, 1, "The most iterations"),
    ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (sparsity, tolerance) = (params.number("sparsity")?, params.number("tolerance")?);
    let pursuit = Pursuit { sparsity, tolerance, iterations: params.count("iterations")? };
    all_at_once(setup, move |setup, x| {
        // L has the singular vectors of the matrix it was shrunk from, which go on where L's rank is below K.
        let (_, unshrunk) = pursuit.split(setup, unit_scaled(x, setup.k)?.view())?;
        span(principal(setup, unshrunk.view())?.1.view())
    })
}

pub struct Pursuit {
    pub sparsity: f64,
    pub tolerance: f64,
    pub iterations: usize,
}

impl Pursuit {
    /// L, and the matrix that it was shrunk from.
    pub fn split(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<(Array2<f64>, Array2<f64>)> {
        let lam = self.sparsity / (x.nrows().max(x.ncols()) as f64).sqrt();
        let spectral = principal(&Setup { k: 1, ..setup.clone() }, x)?.0[0].sqrt();
        let (largest, squares) = x.fold((0.0, 0.0), |(top, sum): (f64, f64), x| (top.max(x.abs()), sum + x * x));
        let (mut y, mut mu) = (&x / spectral.max(largest / lam), 1.25 / spectral);
        let (mut low, mut unshrunk, max_mu) = (Array2::zeros(x.dim()), Array2::zeros(x.dim()), 1e7 * mu);
        for _ in 0..self.iterations {
            setup.check_deadline()?;
            let slack = mu.recip();
            Zip::from(&mut unshrunk).and(x).and(&low).and(&y).for_each(|unshrunk, x, low, y| {
                *unshrunk = x + y * slack - soft(x - low + y * slack, lam * slack);
            });
            shrink(&mut low, &unshrunk, slack)?;
            let residual = Zip::from(&mut y).and(&unshrunk).and(&low).fold(0.0, |sum, y, unshrunk, low| {
                let z = unshrunk - *y * slack - low;
                *y += mu * z;
                sum + z * z
            });
            if residual < self.tolerance.powi(2) * squares {
                return Ok((low, unshrunk));
            }
            mu = max_mu.min(1.5 * mu);
        }
        Err(Error::Diverged(format!(
            "pcp did not settle in {} iterations: raise `iterations` or `tolerance`",
            self.iterations
        )))
    }
}

/// Sets `low` to `a` with its singular values lowered by `by`, but not below zero.
fn shrink(low: &mut Array2<f64>, a: &Array2<f64>, by: f64) -> Result<()> {
    let (a, mut low) = match a.nrows() <= a.ncols() {
        true => (a.view(), low.view_mut()),
        false => (a.t(), low.view_mut().reversed_axes()),
    };
    let (squares, ut) = linalg::top_eigen(linalg::gram(a), a.nrows())?;
    let rank = squares.iter().take_while(|&&square| square > by * by).count();
    let ut = ut.slice(s![..rank, ..]);
    let u = &ut.t() * &squares.slice(s![..rank]).mapv(|square| 1.0 - by / square.sqrt());
    match rank {
        0 => low.fill(0.0),
        _ if 2 * rank < a.nrows() => general_mat_mul(1.0, &u, &ut.dot(&a), 0.0, &mut low),
        _ => general_mat_mul(1.0, &u.dot(&ut), &a, 0.0, &mut low),
    }
    Ok(())
}
