//! Online robust PCA: each sample is split as L r + e with e sparse, and L follows by coordinate descent.
//!
//! ```text
//! alternate   r = (L'L + l1 I)^-1 L'(x - e);   e = soft(x - L r, l2)   until they settle
//! A += r r';   B += (x - e) r';   At = A + l1 I;   for each j: L_j += (B_j - L At_j) / At_jj
//! ```
//!
//! Cost: O(DK^2) a sample, and 4DK an alternation. Reference: Feng, Xu and Yan, "Online robust PCA via
//! stochastic optimization", 2013.

use rand::Rng as _;

use crate::estimators::support::{Rule, add_product, invert_gram, one_by_one, soft, solve_lower};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{add_combination, add_outer, axpy, norm, project, vectorised};
use crate::{Error, Result, seed};

pub const METHOD: Method = Method::new("or-pca", Family::Robust, "Low rank plus sparse, one sample at a time", build)
    .cost("O(DK^2) a sample")
    .reference("Feng, Xu and Yan 2013")
    .params(&[
        Param::number("ridge", 1.0, "The weight l1 of the low-rank part is this over sqrt(D)"),
        Param::number("sparsity", 1.0, "The weight l2 of the sparse part is this over sqrt(D)"),
    ]);

const ALTERNATIONS: usize = 100;
const TOLERANCE: f64 = 1e-6;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (&Setup { k, dim, .. }, mut rng) = (setup, seed::rng(setup.seed, "or-pca"));
    let l = match &setup.init {
        Some(init) => init.basis().iter().copied().collect(),
        None => (0..k * dim).map(|_| rng.random()).collect(),
    };
    let (l1, l2) = (params.number("ridge")? / (dim as f64).sqrt(), params.number("sparsity")? / (dim as f64).sqrt());
    let mut a = vec![0.0; k * k];
    a.iter_mut().step_by(k + 1).for_each(|entry| *entry = l1);
    let ([b, change], [r, last_r, z]) = ([(); 2].map(|()| vec![0.0; k * dim]), [(); 3].map(|()| vec![0.0; k]));
    let [clean, rest] = [(); 2].map(|()| vec![0.0; dim]);
    one_by_one(setup, OrPca { l1, l2, l, inverse: a.clone(), a, b, change, r, last_r, z, clean, rest })
}

struct OrPca {
    l1: f64,
    l2: f64,
    l: Vec<f64>,
    /// A + l1 I
    a: Vec<f64>,
    b: Vec<f64>,
    inverse: Vec<f64>,
    change: Vec<f64>,
    r: Vec<f64>,
    last_r: Vec<f64>,
    z: Vec<f64>,
    /// x - e
    clean: Vec<f64>,
    rest: Vec<f64>,
}

impl OrPca {
    /// Finds r and x - e.
    fn split(&mut self, x: &[f64]) -> Result<()> {
        let Self { l1, l2, l, inverse, r, last_r, z, clean, rest, .. } = self;
        if !invert_gram(inverse, l, *l1, 0.0)? {
            return Err(Error::Diverged("the basis became singular: raise `ridge` or rescale the data".into()));
        }
        let (settled, l2) = (TOLERANCE * norm(x), *l2);
        clean.copy_from_slice(x);
        r.fill(0.0);
        for _ in 0..ALTERNATIONS {
            last_r.copy_from_slice(r);
            project(z, l, clean);
            project(r, inverse, z);
            axpy(last_r, -1.0, r);
            rest.copy_from_slice(x);
            add_combination(rest, -1.0, r, l);
            // Afterwards `rest` holds the change in e.
            vectorised(|| {
                for ((rest, clean), x) in rest.iter_mut().zip(clean.iter_mut()).zip(x) {
                    let next = x - soft(*rest, l2);
                    (*rest, *clean) = (*clean - next, next);
                }
            });
            if norm(last_r).max(norm(rest)) < settled {
                break;
            }
        }
        Ok(())
    }
}

impl Rule for OrPca {
    fn step(&mut self, x: &[f64], _: f64) -> Result<()> {
        self.split(x)?;
        let Self { l, a, b, change, r, clean, .. } = self;
        add_outer(a, 1.0, r, r);
        add_outer(b, 1.0, r, clean);
        // The sweep over j is one step of Gauss-Seidel: L += lower(At)^-1 (B - At L), in rows.
        change.copy_from_slice(b);
        add_product(change, 1.0, -1.0, a, l, r.len());
        solve_lower(change, a, false);
        axpy(l, 1.0, change);
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.l.clone())
    }
}
