//! Candid covariance-free incremental PCA: each component is a running mean of (x . u) x.
//!
//! ```text
//! f = max(1, t - amnesia) / (t + 1);   for j = 1..K:
//!     v = f l_j u_j + (1 - f)(x . u_j) x;   l_j = |v|;   u_j = v / |v|;   x -= (x . u_j) u_j
//! ```
//!
//! Cost: 9DK a sample. Reference: Weng, Zhang and Hwang, "Candid covariance-free incremental
//! principal component analysis", 2003.

use crate::Result;
use crate::estimators::support::{Rule, after_first_samples, start_from};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::dot;
use crate::linalg::vectorised;

pub const METHOD: Method = Method::new("ccipca", Family::Linear, "Covariance-free incremental PCA", build)
    .cost("O(DK) a sample")
    .reference("Weng, Zhang and Hwang 2003")
    .params(&[Param::number("amnesia", 2.0, "How much more the recent samples weigh").within(0.0, f64::MAX)]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let amnesia = params.number("amnesia")?;
    after_first_samples(setup, move |setup, first| {
        Ok(Ccipca { amnesia, u: start_from(setup, first), l: vec![1e-8; setup.k], x: vec![0.0; setup.dim] })
    })
}

struct Ccipca {
    amnesia: f64,
    u: Vec<f64>,
    l: Vec<f64>,
    x: Vec<f64>,
}

impl Rule for Ccipca {
    fn step(&mut self, sample: &[f64], t: f64) -> Result<()> {
        let (f, x) = ((t - self.amnesia).max(1.0) / (t + 1.0), &mut self.x);
        x.copy_from_slice(sample);
        for (u, l) in self.u.chunks_exact_mut(sample.len()).zip(&mut self.l) {
            // v = a u + b x. Its length and its product with x follow from those of u and x.
            let (xu, xx) = (dot(x, u), dot(x, x));
            let (a, b) = (f * *l, (1.0 - f) * xu);
            *l = (a + b * xu).hypot(b * (xx - xu * xu).max(0.0).sqrt()).max(f64::MIN_POSITIVE);
            let (a, b) = (a / *l, b / *l);
            let along = a * xu + b * xx;
            vectorised(|| {
                for (u, x) in u.iter_mut().zip(x.iter_mut()) {
                    *u = a * *u + b * *x;
                    *x -= along * *u;
                }
            });
        }
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.u.clone())
    }
}
