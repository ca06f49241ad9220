//! Oja's rule: stochastic gradient ascent on the expressed variance.
//!
//! ```text
//! V <- orthonormalise(V + g x (x'V)),   g = alpha / (D sqrt(t))
//! ```
//!
//! Cost: 6DK a sample. Reference: Oja, "Simplified neuron model as a principal component analyzer", 1982.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use grassbench::Result;
use grassbench::estimators::online::{self, Online};
use grassbench::estimators::{Basis, Estimator, Family, Method, Param, Params, Setup};

pub const METHOD: Method = Method::new("oja", Family::Linear, "Stochastic gradient ascent on the variance", build)
    .cost("O(DK) a sample")
    .reference("Oja 1982")
    .params(&[Param::number(
        "alpha",
        0.05,
        "The step is alpha / (D sqrt(t)); the best value depends on the data's scale",
    )])
    .memory(|setup, _| setup.bytes(|_, d, k| 5.0 * k * d));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    online::run(setup, Oja { alpha: params.number("alpha")?, v: setup.start()?.into() })
}

#[derive(Serialize, Deserialize)]
struct Oja {
    alpha: f64,
    v: Basis,
}

impl Online for Oja {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let g = self.alpha / (x.len() as f64 * t.sqrt());
        let y = self.v.coordinates(x);
        self.v.add_outer_and_orthonormalise(g, x, &y);
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.v.rows().clone())
    }
}
