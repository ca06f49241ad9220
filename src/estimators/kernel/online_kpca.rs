//! Online kernel PCA: Sanger's rule on a growing dictionary of samples, with Gram matrix G.
//!
//! ```text
//! k = kernel values with the dictionary;   b = G^-1 k;   y = A'k
//! if k(x, x) - k . b > threshold, x joins the dictionary, and b is the last unit vector
//! A += eta (b y' - A triu(y y')),   eta = step / (1 + t / decay)
//! ```
//!
//! With G = L L', the rule runs on V = L'A and the coordinates c = L^-1 k, where it needs one triangular
//! solve and no inverse: y = V'c, and V += eta (c y' - V triu(y y')). Features are not centred.
//!
//! Cost: O(m (m + D + K)) a sample, for m in the dictionary. Reference: Honeine, "Online kernel
//! principal component analysis: a reduced-order model", 2012.

use ndarray::{Array1, Array2, ArrayView2};

use super::KernelModel;
use super::choice::{DEGREE, KERNEL, SIGMA, with_kernel};
use super::function::Kernel;
use crate::estimators::support::entries;
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use crate::linalg::{self, add_combination, dot};
use crate::{Error, Result, seed};

pub const METHOD: Method =
    Method::new("online-kpca", Family::Kernel, "Sanger's rule on a dictionary of samples", build)
        .cost("O(m (m + D + K)) a sample, for a dictionary of m")
        .reference("Honeine 2012")
        .params(&[
            KERNEL,
            SIGMA,
            DEGREE,
            Param::number(
                "threshold",
                0.01,
                "A sample joins the dictionary if its squared distance from it is above this",
            ),
            Param::number("step", 0.5, "The first step size"),
            Param::number("decay", 100.0, "The samples after which the step has halved"),
        ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (threshold, step, decay) = (params.number("threshold")?, params.number("step")?, params.number("decay")?);
    with_kernel(setup, params, move |setup, kernel| {
        let ([points, lower, v, c], y) = (Default::default(), vec![0.0; setup.k]);
        Ok(Box::new(OnlineKpca {
            setup: setup.clone(),
            kernel,
            threshold,
            step,
            decay,
            t: 0.0,
            points,
            lower,
            v,
            c,
            y,
        }))
    })
}

struct OnlineKpca {
    setup: Setup,
    kernel: Kernel,
    threshold: f64,
    step: f64,
    decay: f64,
    t: f64,
    points: Vec<f64>,
    /// L, whose row i has i + 1 entries.
    lower: Vec<f64>,
    /// m x K, so that it grows by a row.
    v: Vec<f64>,
    c: Vec<f64>,
    y: Vec<f64>,
}

impl OnlineKpca {
    fn take(&mut self, x: &[f64]) -> Result<()> {
        let Self { setup, kernel, threshold, step, decay, t, points, lower, v, c, y } = self;
        c.clear();
        for (i, point) in points.chunks_exact(x.len()).enumerate() {
            let row = &lower[i * (i + 1) / 2..];
            c.push((kernel.value(x, point) - dot(&row[..i], c)) / row[i]);
        }
        let novelty = kernel.value(x, x) - dot(c, c);
        if !novelty.is_finite() {
            return Err(Error::Diverged("the kernel overflowed: rescale the data".into()));
        }
        if novelty > *threshold {
            c.push(novelty.sqrt());
            points.extend_from_slice(x);
            lower.extend_from_slice(c);
            if v.is_empty() {
                v.extend(linalg::gaussian(1, setup.k, &mut seed::rng(setup.seed, "online-kpca")) * (0.1 * c[0]));
            }
            v.resize(c.len() * setup.k, 0.0);
        }
        if c.iter().all(|&entry| entry == 0.0) {
            return Ok(());
        }
        *t += 1.0;
        let eta = *step / (1.0 + *t / *decay);
        y.fill(0.0);
        add_combination(y, 1.0, c, v);
        for (row, &entry) in v.chunks_exact_mut(setup.k).zip(c.iter()) {
            let mut rest = entry;
            for (v, y) in row.iter_mut().zip(y.iter()) {
                rest -= *v * y;
                *v += eta * y * rest;
            }
        }
        Ok(())
    }
}

impl Estimator for OnlineKpca {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in entries(batch)?.chunks_exact(self.setup.dim) {
            self.setup.check_deadline()?;
            self.take(x)?;
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        let Setup { k, dim, .. } = self.setup;
        let m = self.points.len() / dim;
        if m < k {
            return Err(Error::Rank { found: m, needed: k });
        }
        let basis = linalg::orthonormalise(ArrayView2::from_shape((m, k), &self.v)?.t())?;
        let lower = Array2::from_shape_fn((m, m), |(i, j)| if j <= i { self.lower[i * (i + 1) / 2 + j] } else { 0.0 });
        let points = Array2::from_shape_vec((m, dim), self.points.clone())?;
        KernelModel::from_coordinates(self.kernel, points, lower.view(), basis.view(), Array1::zeros(k))
    }
}
