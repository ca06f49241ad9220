//! Accelerated alternating projections: X = L + S, with L of rank K and S sparse.
//!
//! ```text
//! S = hard(X, beta_init |X|_2);   L = the top K of X - S;   S = hard(X - L, beta s_1)
//! for n = 1, 2, ...:   U diag(s) V' = the SVD of X - S, projected on the tangent space at L
//!                      L = its top K;   S = hard(X - L, beta (s_(K+1) + gamma^n s_1))
//! until |X - L - S| < tol |X|
//! ```
//!
//! That projection has rank 2K, which makes its SVD cheap. The rows of U and V are not trimmed, as in the authors'
//! program. The threshold falls toward 0, so the test passes even where L is wrong: then some column of S is dense
//! and large, which draws a warning. A new sample's low-rank part is the point of the model with the least |s|_1.
//!
//! Cost: 6NDK an iteration. Reference: Cai, Cai and Wei, "Accelerated alternating projections for robust principal
//! component analysis", 2019.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip, concatenate, s};

use super::lengths::median;
use crate::Result;
use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod, unit_scaled};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::fit_each;
use crate::linalg::{self, VectorOps, multiply, orthonormalise, principal_axes, set_multiplied};
use crate::terms::K;

pub const METHOD: Method =
    Method::new("acc-alt-proj", Family::Robust, "Splits the data into rank K plus sparse", build)
        .cost("O(NDK) an iteration")
        .without_start()
        .reference("Cai, Cai and Wei 2019")
        .batch()
        .params(&[
            Param::number("beta", 1.0, "The threshold of the sparse part, in singular values")
                .optional("1 / (2 (N D)^(1/4))"),
            Param::number(
                "beta_init",
                1.0,
                "The first threshold, in singular values; it must be below the gross errors",
            )
            .optional("4 beta"),
            Param::number("gamma", 0.7, "The fall of the threshold in an iteration").within(f64::MIN_POSITIVE, 1.0),
            Param::number("tol", 1e-5, "It stops at a relative residual below this"),
            Param::count("iterations", 100, 1, "The most iterations"),
        ])
        .projects_by(|_, subspace, samples| fit_each(subspace, samples, |x| x.least_absolute_converged()))
        .memory(|setup, _| setup.bytes(|n, d, k| 4.0 * n * d + 4.0 * n.min(d).powi(2) + 12.0 * k * (n + d)));

/// The split is in doubt if a column's median entry in X - L is above this fraction of that in X.
const MAX_RESIDUAL_FRACTION: f64 = 0.25;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    batch::run(setup, AccAltProj::new(params)?)
}

pub struct AccAltProj {
    beta: Option<f64>,
    beta_init: Option<f64>,
    gamma: f64,
    tol: f64,
    iterations: usize,
}

/// L = U diag(s) V', with the singular vectors as rows.
pub struct LowRankSvd {
    u: Array2<f64>,
    s: Array1<f64>,
    v: Array2<f64>,
}

impl LowRankSvd {
    fn top_of(z: ArrayView2<f64>, k: usize) -> Result<Self> {
        let v = orthonormalise(linalg::singular_rows(z, k)?.rows.view())?;
        let (rotation, s, u) = linalg::thin_svd(multiply(v.view(), z.t())?.view())?;
        Ok(Self { u, s, v: rotation.t().dot(&v) })
    }

    /// The top K of U U'Z + (I - U U') Z V V', and its next singular value.
    fn top_of_tangent(&self, z: ArrayView2<f64>) -> Result<(Self, f64)> {
        let (Self { u, v, .. }, k) = (self, self.s.len());
        let (u_z, mut z_v) = (multiply(u.view(), z)?, multiply(v.view(), z.t())?);
        z_v -= &z_v.dot(&u.t()).dot(u);
        let left = orthonormalise(concatenate![Axis(0), *u, z_v].view())?;
        let right = orthonormalise(concatenate![Axis(0), *v, u_z].view())?;
        let core = left.dot(&u.t()).dot(&u_z.dot(&right.t())) + left.dot(&z_v.t()).dot(&v.dot(&right.t()));
        let (a, values, b) = linalg::thin_svd(core.view())?;
        let (u, v) = (a.slice(s![.., ..k]).t().dot(&left), b.slice(s![..k, ..]).dot(&right));
        Ok((Self { u, s: values.slice(s![..k]).to_owned(), v }, values.get(k).copied().unwrap_or(0.0)))
    }

    /// Sets Z to X - S, where S = hard(X - L, threshold). Returns |X - L - S|.
    fn clean(&self, z: &mut Array2<f64>, x: ArrayView2<f64>, threshold: f64) -> Result<f64> {
        set_multiplied(z.view_mut(), 0.0, 1.0, (&self.u.t() * &self.s).view(), self.v.view())?;
        let squares = Zip::from(z).and(x).fold(0.0, |sum, l, &x| {
            let (kept, left) = if (x - *l).abs() > threshold { (*l, 0.0) } else { (x, x - *l) };
            *l = kept;
            sum + left * left
        });
        Ok(squares.sqrt())
    }

    pub fn matrix(&self) -> Result<Array2<f64>> {
        multiply((&self.u.t() * &self.s).view(), self.v.view())
    }
}

impl AccAltProj {
    pub fn new(params: &Params) -> Result<Self> {
        let (gamma, tol, iterations) = (params.number("gamma")?, params.number("tol")?, params.count("iterations")?);
        Ok(Self { beta: params.get("beta"), beta_init: params.get("beta_init"), gamma, tol, iterations })
    }

    /// L, and the iteration at which it converged, if it did.
    pub fn split(&self, x: ArrayView2<f64>, k: usize) -> Result<(LowRankSvd, Option<usize>)> {
        let beta = self.beta.unwrap_or(0.5 / (x.len() as f64).powf(0.25));
        let first = self.beta_init.unwrap_or(4.0 * beta) * principal_axes(x, k)?.0[0].sqrt();
        let (mut z, size) = (x.mapv(|x| if x.abs() > first { 0.0 } else { x }), x.length());
        let mut l = LowRankSvd::top_of(z.view(), k)?;
        l.clean(&mut z, x, beta * l.s[0])?;
        for n in 1..=self.iterations {
            linalg::check_deadline()?;
            let next;
            (l, next) = l.top_of_tangent(z.view())?;
            if l.clean(&mut z, x, beta * (next + self.gamma.powf(n as f64) * l.s[0]))? < self.tol * size {
                return Ok((l, Some(n)));
            }
        }
        Ok((l, None))
    }
}

impl BatchMethod for AccAltProj {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let (x, k) = (unit_scaled(x, setup.k)?, setup.k);
        let (l, converged) = self.split(x.view(), k)?;
        let mut fit = FitOutput::spanned_by(l.v.view())?;
        if converged.is_none() {
            let count = self.iterations;
            fit =
                fit.warning(format!("acc-alt-proj did not settle in {count} iterations: raise `iterations` or `tol`"));
        }
        let rank = l.s.iter().filter(|&&value| value > self.tol * l.s[0]).count();
        if rank < k {
            fit = fit.warning(format!(
                "acc-alt-proj's low-rank part has rank {rank}, below K = {k}, so the other components are arbitrary: \
                 lower {K} or `tol`"
            ));
        }
        if has_dense_column(&(l.matrix()? - &x), &x) {
            fit = fit.warning(
                "acc-alt-proj's sparse part is dense and large in some columns, so its low-rank part may be wrong: \
                 if the data is of rank K but for gross errors, lower `beta_init` or `tol`, or use `pcp`",
            );
        }
        Ok(fit)
    }
}

/// Whether the residual is large in most rows of some column. A failed split often spends a component on the errors of
/// one column, and fits all the others.
fn has_dense_column(residual: &Array2<f64>, x: &Array2<f64>) -> bool {
    let typical = |x: &Array2<f64>| x.map_axis(Axis(0), |column| median(column.iter().map(|x| x.abs()).collect()));
    let sizes = typical(x);
    let usual = median(sizes.to_vec());
    typical(residual).iter().zip(sizes).any(|(&left, size)| left > MAX_RESIDUAL_FRACTION * size.max(usual))
}
