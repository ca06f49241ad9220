//! Online robust PCA: each sample is split as L r + e with e sparse, and L follows by coordinate descent.
//!
//! ```text
//! alternate   r = (L'L + l1 I)^-1 L'(x - e);   e = soft(x - L r, l2)   until they converge
//! A += r r';   B += (x - e) r';   At = A + l1 I;   for each j: L_j += (B_j - L At_j) / At_jj
//! ```
//!
//! Cost: O(DK^2) a sample, and 4DK an alternation. Reference: Feng, Xu and Yan, "Online robust PCA via
//! stochastic optimization", 2013.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::grassmann::fit_each;
use crate::linalg::{self, MatrixOps, VectorOps, entrywise, soft_threshold};
use crate::{Error, Result, Subspace, seed};

pub const METHOD: Method = Method::new("or-pca", Family::Robust, "Low rank plus sparse, one sample at a time", build)
    .cost("O(DK^2) a sample")
    .reference("Feng, Xu and Yan 2013")
    .params(&[
        Param::number("ridge", 1.0, "The weight l1 of the low-rank part is this over sqrt(D)"),
        Param::number("sparsity", 1.0, "The weight l2 of the sparse part is this over sqrt(D)"),
    ])
    .projects_by(project)
    .memory(|setup, _| setup.bytes(|_, d, k| 6.0 * k * d + 3.0 * k * k));

const ALTERNATIONS: usize = 100;
const TOLERANCE: f64 = 1e-6;
/// At the default weights, the entries of a typical sample should be below this.
const LARGEST_ENTRY: f64 = 10.0;
/// At the default weights, the length of a typical sample should be above this.
const LEAST_LENGTH: f64 = 1.0 / 3.0;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (&Setup { k, dim, .. }, mut rng) = (setup, seed::rng(setup.seed, "or-pca"));
    let l = match &setup.init {
        Some(init) => linalg::padded_copy(init.basis()),
        None => linalg::padded_copy(Array2::from_shape_simple_fn((k, dim), || rng.random()).view()),
    };
    let (l1, l2) = (weight(params, "ridge", dim)?, weight(params, "sparsity", dim)?);
    online::run(setup, OrPca { l1, l2, l, at: Array2::eye(k) * l1, b: Array2::zeros((k, dim)), log_length: None })
}

fn weight(params: &Params, name: &str, dim: usize) -> Result<f64> {
    Ok(params.number(name)? / (dim as f64).sqrt())
}

#[derive(Serialize, Deserialize)]
struct OrPca {
    l1: f64,
    l2: f64,
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    l: Array2<f64>,
    /// A + l1 I
    at: Array2<f64>,
    b: Array2<f64>,
    /// The mean of ln |x|, which outliers hardly move.
    log_length: Option<f64>,
}

impl OrPca {
    /// Splits x as L r + e, and returns r and x - e.
    fn split(&self, x: ArrayView1<f64>) -> Result<(Array1<f64>, Array1<f64>)> {
        let singular = || Error::Diverged("the basis became singular: raise `ridge` or rescale the data".into());
        let inverse = linalg::inverse_gram(self.l.view(), self.l1, 0.0).ok_or_else(singular)?;
        let (tolerance, l2) = (TOLERANCE * x.length(), self.l2);
        let mut r = Array1::zeros(self.l.nrows());
        let (mut clean, mut rest, mut e_change) = (x.to_owned(), x.to_owned(), x.to_owned());
        for _ in 0..ALTERNATIONS {
            linalg::count_work(2 * self.l.len())?;
            let mut r_change = std::mem::replace(&mut r, inverse.times(&self.l.times(&clean)));
            r_change.add_scaled(-1.0, &r);
            self.l.add_combination_to(&mut rest, -1.0, &r);
            entrywise([&mut rest, &mut clean, &mut e_change], [&x], move |[rest, clean, e_change], [x]| {
                let e = soft_threshold(*rest, l2);
                *e_change = *clean - (x - e);
                *clean = x - e;
                // The next alternation subtracts its L r from this.
                *rest = x;
            });
            if r_change.length() < tolerance && e_change.length() < tolerance {
                break;
            }
        }
        Ok((r, clean))
    }
}

impl Online for OrPca {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let (r, clean) = self.split(x)?;
        self.at.add_outer(1.0, &r, &r);
        self.b.add_outer(1.0, &r, &clean);
        // The sweep over j is one step of Gauss-Seidel: L += lower(At)^-1 (B - At L), in rows.
        let mut gap = self.b.clone();
        linalg::set_multiplied(gap.view_mut(), 1.0, -1.0, self.at.view(), self.l.view())?;
        self.l.add_scaled(1.0, &linalg::solve_lower(self.at.view(), gap));

        let mean = self.log_length.get_or_insert(0.0);
        *mean += (x.length().ln() - *mean) / t;
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.l.clone())
    }

    fn warnings(&self) -> Vec<String> {
        let Some(length) = self.log_length.map(f64::exp) else { return Vec::new() };
        let root = (self.l.ncols() as f64).sqrt();
        let (entry, sparsity) = (length / root, self.l2 * root);
        if entry <= LARGEST_ENTRY * sparsity && length >= LEAST_LENGTH * sparsity {
            return Vec::new();
        }
        vec![format!(
            "or-pca's default weights suit data of unit scale, but a typical entry here is {entry:.1e} with `sparsity` \
             at {sparsity:.1e}: rescale the data, or set `ridge` and `sparsity` near the size of an entry"
        )]
    }
}

/// The coordinates r of new samples, by the split of [`OrPca::split`] with an orthonormal basis in place of L and so
/// with no ridge. Alternating would take many steps to shed a large error, so it starts from the least |e|_1, which is
/// the limit for a small l2.
fn project(params: &Params, subspace: &Subspace, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
    let l2 = weight(params, "sparsity", subspace.dim())?;
    fit_each(subspace, samples, |observed| {
        let mut r = observed.least_absolute_converged()?;
        for _ in 0..ALTERNATIONS {
            let change = observed.least_squares(&observed.residual(&r).mapv(|rest| rest - soft_threshold(rest, l2)));
            r += &change;
            if change.length() <= TOLERANCE * r.length() {
                break;
            }
        }
        Ok(r)
    })
}
