//! Online expectation-maximisation for PCA, with the step g = t^-alpha.
//!
//! ```text
//! statistics:  P = V'V + s2 I;   y = P^-1 V'x
//!              S0 += g (|x|^2 - S0);   S1 += g (x y' - S1);   S2 += g (y y' + s2 P^-1 - S2)
//!              V = S1 S2^-1;   s2 = (S0 - trace(V'S1)) / D           from sample max(5, 2K) on
//! paper:       y = (V'V)^-1 V'x;   V = (1 - g) V + g x y' / |y|^2    with t counted from 2
//! ```
//!
//! The model is the average of the V with weight t (Polyak-Ruppert), which is never fed back. The
//! paper's form shrinks V without end, so that its first iterates would outweigh all others. Its
//! rule is blind to the scale of V, so V is kept at unit size.
//!
//! Cost: O(DK + K^3) a sample. Reference: Cappé, "Online expectation-maximisation", 2010.

use crate::estimators::support::{Averaged, Rule, add_product, after_first_samples, blend, invert, one_by_one};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{add_outer, dot, norm, project, scale};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("em-pca", Family::Linear, "Online EM for probabilistic PCA, averaged", build)
    .cost("O(DK + K^3) a sample")
    .reference("Cappé 2010")
    .params(&[
        Param::number("alpha", 0.6, "The step is t^-alpha, usually with alpha from 0.6 to 0.9")
            .within(f64::MIN_POSITIVE, 1.0),
        Param::choice(
            "form",
            &["statistics", "paper"],
            "Average the sufficient statistics, or V itself as in the paper's Eq. 2",
        ),
    ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (alpha, k) = (params.number("alpha")?, setup.k);
    let start: Vec<f64> = setup.start()?.basis().iter().copied().collect();
    if params.text("form")? == "paper" {
        let v = Averaged::new(&start, k);
        return one_by_one(setup, Paper { alpha, v, inverse: vec![0.0; k * k], y: vec![0.0; k], z: vec![0.0; k] });
    }
    after_first_samples(setup, move |setup, first| Ok(Statistics::new(alpha, start.clone(), setup.k, first)))
}

fn inverted(matrix: &mut [f64]) -> Result<()> {
    let singular = || Error::Diverged("the estimate became singular: raise alpha or lower K".into());
    invert(matrix, 0.0).then_some(()).ok_or_else(singular)
}

struct Statistics {
    alpha: f64,
    /// V until the first maximisation.
    start: Vec<f64>,
    maximised: bool,
    noise: f64,
    s0: f64,
    s1: Averaged,
    s2: Vec<f64>,
    s2_inverse: Vec<f64>,
    /// V'V, then P, then P^-1.
    p: Vec<f64>,
    vs1: Vec<f64>,
    vx: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
}

impl Statistics {
    fn new(alpha: f64, mut start: Vec<f64>, k: usize, first: &[f64]) -> Self {
        // The first step has g = 1, so the statistics can start anywhere.
        let (s1, square, short) = (Averaged::new(&start, k), vec![0.0; k * k], vec![0.0; k]);
        let noise = dot(first, first) / first.len() as f64;
        let length = (noise * (start.len() / k) as f64 / k as f64).sqrt();
        scale(&mut start, length);
        let (s2, s2_inverse, p, vs1) = (square.clone(), square.clone(), square.clone(), square);
        let (vx, y, z) = (short.clone(), short.clone(), short);
        Self { alpha, start, maximised: false, noise, s0: 0.0, s1, s2, s2_inverse, p, vs1, vx, y, z }
    }
}

impl Rule for Statistics {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        let Self { alpha, start, maximised, noise, s0, s1, s2, s2_inverse, p, vs1, vx, y, z } = self;
        let (g, k, dim) = (t.powf(-*alpha), y.len(), x.len() as f64);

        s1.project(z, x);
        if *maximised {
            project(vx, s2_inverse, z);
            add_product(p, 0.0, 1.0, vs1, s2_inverse, k);
        } else {
            project(vx, start, x);
            p.fill(0.0);
            p.iter_mut().step_by(k + 1).for_each(|entry| *entry = *noise * dim / k as f64);
        }
        p.iter_mut().step_by(k + 1).for_each(|entry| *entry += *noise);
        inverted(p)?;
        project(y, p, vx);

        *s0 += g * (dot(x, x) - *s0);
        s1.blend(1.0 - g, g, y, x, z);
        blend(s2, 1.0 - g, g * *noise, p);
        add_outer(s2, g, y, y);

        *maximised = t as usize >= (2 * k).max(5);
        if *maximised {
            s2_inverse.copy_from_slice(s2);
            inverted(s2_inverse)?;
            add_product(vs1, 0.0, 1.0, s2_inverse, s1.gram(), k);
            let explained: f64 = vs1.iter().step_by(k + 1).sum();
            // On data of rank K the difference is only rounding, and must not turn negative.
            *noise = (*s0 - explained).max(64.0 * f64::EPSILON * *s0) / dim;
            s1.accumulate(t, Some(s2_inverse));
        }
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(if self.maximised { self.s1.sum() } else { self.start.clone() })
    }
}

struct Paper {
    alpha: f64,
    v: Averaged,
    inverse: Vec<f64>,
    y: Vec<f64>,
    z: Vec<f64>,
}

impl Rule for Paper {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        let Self { alpha, v, inverse, y, z } = self;
        let g = (t + 1.0).powf(-*alpha);
        v.project(z, x);
        inverse.copy_from_slice(v.gram());
        inverted(inverse)?;
        project(y, inverse, z);
        let length = norm(y);
        if length > 0.0 {
            scale(y, length.recip());
            v.blend(1.0 - g, g / length, y, x, z);
        }
        let size: f64 = v.gram().iter().step_by(y.len() + 1).sum();
        v.scale(size.sqrt().recip());
        v.accumulate(t, None);
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.v.sum())
    }
}
