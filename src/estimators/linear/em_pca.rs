//! Online expectation-maximisation for PCA, with the step g = t^-alpha.
//!
//! ```text
//! statistics:  P = V'V + noise I;   y = P^-1 V'x
//!              S0 += g (|x|^2 - S0);   S1 += g (x y' - S1);   S2 += g (y y' + noise P^-1 - S2)
//!              V = S1 S2^-1;   noise = (S0 - trace(V'S1)) / D        from sample max(5, 2K) on
//! printed:     y = (V'V)^-1 V'x;   V = (1 - g) V + g x y' / |y|^2    with t counted from 2
//! ```
//!
//! The model is an average of the V (Polyak-Ruppert), which is never fed back. The printed form takes
//! their plain mean. Its V shrinks without end, so the first iterates outweigh all others and the
//! estimate stays poor. `form = "paper"` is the same rule with that mended: it averages V at unit size
//! and with weight t, as the statistics form does.
//!
//! Cost: O(DK + K^3) a sample. Reference: Cappé, "Online expectation-maximisation", 2010.

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, DeferredMatrix, MatrixOps, VectorOps, small_gemm};
use crate::terms::K;
use crate::{Error, Result};

pub const METHOD: Method = Method::new("em-pca", Family::Linear, "Online EM for probabilistic PCA, averaged", build)
    .cost("O(DK + K^3) a sample")
    .reference("Cappé 2010")
    .params(&[
        Param::number("alpha", 0.6, "The step is t^-alpha, usually with alpha from 0.6 to 0.9")
            .within(f64::MIN_POSITIVE, 1.0),
        Param::choice(
            "form",
            &["statistics", "paper", "printed"],
            "Cappé's running statistics; the paper's Eq. 2 with V kept at unit size; or Eq. 2 exactly as printed",
        ),
    ])
    .memory(|setup, _| setup.bytes(|_, d, k| (8.0 * k + 4.0) * d + 12.0 * k * k));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (alpha, start) = (params.number("alpha")?, setup.start()?.into_basis());
    // The first step has g = 1, so the statistics can start anywhere.
    let (s1, s2) = (DeferredMatrix::new(start.view()), Array2::zeros((setup.k, setup.k)));
    match params.text("form")? {
        "paper" => online::run(setup, Paper { alpha, v: s1 }),
        "printed" => online::run(setup, Printed { rule: Paper { alpha, v: s1 }, size: 1.0 }),
        _ => {
            online::run_from_first_samples(setup, Statistics { alpha, v: V::Start(start), noise: 0.0, s0: 0.0, s1, s2 })
        }
    }
}

fn inverse(matrix: Array2<f64>) -> Result<Array2<f64>> {
    let singular = || Error::Diverged(format!("the estimate became singular: raise alpha or lower {K}"));
    linalg::inverse(matrix, 0.0).ok_or_else(singular)
}

/// A B for K x K matrices, by OpenBLAS even where K is small.
fn square_product(a: &Array2<f64>, b: &Array2<f64>) -> Array2<f64> {
    let mut product = a.clone();
    small_gemm(&mut product, 0.0, 1.0, a, b);
    product
}

#[derive(Serialize, Deserialize)]
struct Statistics {
    alpha: f64,
    v: V,
    /// The variance of the noise in each entry.
    noise: f64,
    s0: f64,
    s1: DeferredMatrix,
    s2: Array2<f64>,
}

#[derive(Serialize, Deserialize)]
enum V {
    /// Orthogonal rows of one length, until the first maximisation.
    Start(Array2<f64>),
    /// V = S1 S2^-1 is never formed. `gram` is V'V.
    Maximised { s2_inverse: Array2<f64>, gram: Array2<f64> },
}

impl Statistics {
    /// The M step: V = S1 S2^-1 and the noise that is left. V joins the average with weight t.
    fn maximise(&mut self, dim: f64, t: f64) -> Result<()> {
        let s2_inverse = inverse(self.s2.clone())?;
        let v_s1 = square_product(&s2_inverse, self.s1.gram());
        let gram = square_product(&v_s1, &s2_inverse);
        // On data of rank K the difference is only rounding error, and must not become negative.
        self.noise = (self.s0 - v_s1.trace()).max(64.0 * f64::EPSILON * self.s0) / dim;
        self.s1.accumulate_product(t, &s2_inverse);
        self.v = V::Maximised { s2_inverse, gram };
        Ok(())
    }
}

impl Online for Statistics {
    fn start_from(&mut self, first: ArrayView2<f64>) {
        let (k, dim) = first.dim();
        self.noise = first.squared_length() / first.len() as f64;
        if let V::Start(v) = &mut self.v {
            v.scale((self.noise * dim as f64 / k as f64).sqrt());
        }
    }

    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let (g, k, dim) = (t.powf(-self.alpha), self.s2.nrows(), x.len() as f64);
        let s1_x = self.s1.times(x);
        let (v_x, mut p) = match &self.v {
            V::Start(v) => (v.times(&x), Array2::eye(k) * (self.noise * dim / k as f64)),
            V::Maximised { s2_inverse, gram } => (s2_inverse.times(&s1_x), gram.clone()),
        };
        p.add_identity(self.noise);
        let p_inverse = inverse(p)?;
        let y = p_inverse.times(&v_x);

        self.s0 += g * (x.squared_length() - self.s0);
        self.s1.blend_outer(1.0 - g, g, &y, x, &s1_x);
        self.s2.blend(1.0 - g, g * self.noise, &p_inverse);
        self.s2.add_outer(g, &y, &y);

        if t as usize >= (2 * k).max(5) { self.maximise(dim, t) } else { Ok(()) }
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(match &self.v {
            V::Start(v) => v.clone(),
            V::Maximised { .. } => self.s1.sum(),
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Paper {
    alpha: f64,
    v: DeferredMatrix,
}

impl Paper {
    /// One step of the rule. The span that it finds doesn't depend on the scale of V, so V is then scaled to a
    /// Frobenius norm of 1. Returns the norm before that scaling.
    fn advance(&mut self, x: ArrayView1<f64>, t: f64) -> Result<f64> {
        let g = (t + 1.0).powf(-self.alpha);
        let v_x = self.v.times(x);
        let mut y = inverse(self.v.gram().clone())?.times(&v_x);
        let length = y.length();
        if length > 0.0 {
            y.scale(length.recip());
            self.v.blend_outer(1.0 - g, g / length, &y, x, &v_x);
        }
        let size = self.v.gram().trace().sqrt();
        self.v.scale(size.recip());
        Ok(size)
    }
}

impl Online for Paper {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        self.advance(x, t)?;
        self.v.accumulate(t);
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.v.sum())
    }
}

/// The printed V is `size` times the V of `rule`. That keeps (V'V)^-1 finite however far the printed V shrinks.
#[derive(Serialize, Deserialize)]
struct Printed {
    rule: Paper,
    size: f64,
}

impl Online for Printed {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        self.size *= self.rule.advance(x, t)?;
        self.rule.v.accumulate(self.size);
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        self.rule.rows()
    }
}
