//! Fast similarity matching, on samples divided by their running mean length.
//!
//! ```text
//! y = M^-1 W x;   W = (1 - a) W + a y x';   M = (1 - a) M + a y y';   a = 2 / (t + 4)
//! ```
//!
//! M^-1 is kept by Sherman-Morrison, and the model is the span of the rows of W.
//!
//! Cost: 4DK a sample. Reference: Giovannucci, Minden, Pehlevan and Chklovskii, "Efficient principal
//! subspace projection of streaming data through fast similarity matching", 2018.

use crate::Result;
use crate::estimators::support::{Rule, after_first_samples, start_from};
use crate::estimators::{Estimator, Family, Method, Params, Setup};
use crate::linalg::{add_outer, dot, norm, project, scale};

pub const METHOD: Method = Method::new("fsm", Family::Linear, "Fast similarity matching", build)
    .cost("O(DK) a sample")
    .reference("Giovannucci, Minden, Pehlevan and Chklovskii 2018");

/// W and M start this small, so that the samples soon outweigh them.
const START: f64 = 0.01;

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    after_first_samples(setup, |setup, first| {
        let (k, w) = (setup.k, start_from(setup, first));
        let mut m_inverse = vec![0.0; k * k];
        m_inverse.iter_mut().step_by(k + 1).for_each(|entry| *entry = START.recip());
        Ok(Fsm { w, w_scale: START, m_inverse, mean_length: 0.0, y: vec![0.0; k], z: vec![0.0; k] })
    })
}

struct Fsm {
    /// W is `w_scale` times this, which spares a pass to shrink it.
    w: Vec<f64>,
    w_scale: f64,
    m_inverse: Vec<f64>,
    mean_length: f64,
    y: Vec<f64>,
    z: Vec<f64>,
}

impl Rule for Fsm {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        let Self { w, w_scale, m_inverse, mean_length, y, z } = self;
        let a = 2.0 / (t + 4.0);
        *mean_length += (norm(x) - *mean_length) / t;
        project(z, w, x);
        project(y, m_inverse, z);
        scale(y, *w_scale / *mean_length);

        *w_scale *= 1.0 - a;
        add_outer(w, a / (*w_scale * *mean_length), y, x);

        scale(m_inverse, (1.0 - a).recip());
        project(z, m_inverse, y);
        let c = a / (1.0 + a * dot(z, y));
        // Written so that M^-1 stays exactly symmetric: any asymmetry would grow like t^2.
        for (row, z_i) in m_inverse.chunks_exact_mut(z.len()).zip(&*z) {
            row.iter_mut().zip(&*z).for_each(|(entry, z_j)| *entry -= c * (z_i * z_j));
        }
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.w.clone())
    }
}
