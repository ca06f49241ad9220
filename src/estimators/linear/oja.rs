//! Oja's rule: stochastic gradient ascent on the expressed variance.
//!
//! ```text
//! V <- orthonormalise(V + g x (x'V)),   g = alpha / (D sqrt(t))
//! ```
//!
//! The update has rank one. With y = V'x and a = y / |y|, only the direction V a changes, to
//! V a + g |y| x, and normalising that one vector is all of the orthonormalisation.
//!
//! Cost: 6DK a sample. Reference: Oja, "Simplified neuron model as a principal component analyzer", 1982.

use crate::Result;
use crate::estimators::support::{Rule, blend, one_by_one};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{add_combination, add_outer, dot, norm, project};

pub const METHOD: Method = Method::new("oja", Family::Linear, "Stochastic gradient ascent on the variance", build)
    .cost("O(DK) a sample")
    .reference("Oja 1982")
    .params(&[Param::number(
        "alpha",
        0.05,
        "The step is alpha / (D sqrt(t)); the best value depends on the data's scale",
    )]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let v = setup.start()?.basis().iter().copied().collect();
    one_by_one(setup, Oja { alpha: params.number("alpha")?, v, y: vec![0.0; setup.k], change: vec![0.0; setup.dim] })
}

struct Oja {
    alpha: f64,
    v: Vec<f64>,
    y: Vec<f64>,
    change: Vec<f64>,
}

impl Rule for Oja {
    fn step(&mut self, x: &[f64], t: f64) -> Result<()> {
        let Self { alpha, v, y, change } = self;
        let g = *alpha / (x.len() as f64 * t.sqrt());
        project(y, v, x);
        let (yy, length) = (dot(y, y), norm(y));
        if !yy.is_normal() {
            return Ok(());
        }
        // |V a + g |y| x|, from its parts along V a and across it.
        let stretch = (1.0 + g * yy).hypot(g * length * (dot(x, x) - yy).max(0.0).sqrt());
        change.fill(0.0);
        add_combination(change, length.recip(), y, v);
        blend(change, stretch.recip() - 1.0, g * length / stretch, x);
        add_outer(v, length.recip(), y, change);
        Ok(())
    }

    fn rows(&self) -> Result<Vec<f64>> {
        Ok(self.v.clone())
    }
}
