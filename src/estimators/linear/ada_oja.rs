//! AdaOja: Oja's rule on blocks, with AdaGrad's step for each column of V.
//!
//! ```text
//! G = the sum of x (x'V) / block over a block;   b_j = sqrt(b_j^2 + |G_j|^2);   V_j += G_j / b_j
//! V <- the Q of V's QR, in the order of its columns
//! ```
//!
//! A short last block is also divided by `block`.
//!
//! Cost: 4DK a sample, and 4DK^2 a block. Reference: Henriksen and Ward, "AdaOja: adaptive learning rates for
//! streaming PCA", 2019.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use serde::{Deserialize, Serialize};

use crate::estimators::online::{self, Online};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{self, MatrixOps, VectorOps};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("ada-oja", Family::Linear, "Oja's rule with a step that sets itself", build)
    .cost("O(DK) a sample, and O(DK^2) a block")
    .reference("Henriksen and Ward 2019")
    .params(&[
        Param::count("block", 10, 1, "The samples in a step"),
        Param::number("b0", 1e-5, "The first divisor of the step; keep it below the data's variance"),
    ])
    .memory(|setup, _| setup.bytes(|_, d, k| 7.0 * k * d));

/// `relative_step` is a mean over about this many blocks.
const WINDOW: f64 = 8.0;

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (v, b) = (setup.start()?.into_basis(), Array1::from_elem(setup.k, params.number("b0")?));
    online::run(
        setup,
        AdaOja { block: params.count("block")? as f64, g: Array2::zeros(v.dim()), v, b, relative_step: 1.0 },
    )
}

#[derive(Serialize, Deserialize)]
struct AdaOja {
    block: f64,
    v: Array2<f64>,
    b: Array1<f64>,
    /// G, summed over the samples of the present block.
    g: Array2<f64>,
    /// The length of step n in the first column, times sqrt(n). It is near 1 unless the method has stalled.
    #[serde(rename = "pace")]
    relative_step: f64,
}

impl AdaOja {
    /// V and b after the block so far.
    fn advanced(&self) -> Result<(Array2<f64>, Array1<f64>)> {
        let b: Array1<f64> = self.g.outer_iter().zip(&self.b).map(|(g_j, b_j)| b_j.hypot(g_j.length())).collect();
        if !b.all_finite() {
            return Err(Error::Diverged("ada-oja's gradient overflowed: rescale the data".into()));
        }
        let v = &self.g / &b.view().insert_axis(Axis(1)) + &self.v;
        Ok((linalg::orthonormalise(v.view())?, b))
    }
}

impl Online for AdaOja {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        self.g.add_outer(self.block.recip(), &self.v.times(&x), &x);
        if t % self.block == 0.0 {
            (self.v, self.b) = self.advanced()?;
            let n = t / self.block;
            self.relative_step += (self.g.row(0).length() / self.b[0] * n.sqrt() - self.relative_step) / n.min(WINDOW);
            self.g.fill(0.0);
        }
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.advanced()?.0)
    }

    fn warnings(&self) -> Vec<String> {
        let warning = "the last samples have hardly moved ada-oja, as their variance is tiny beside `b0` or beside an \
                       earlier sample: lower `b0`, rescale the data, or remove the huge samples";
        Vec::from_iter((self.relative_step < 0.05).then(|| warning.to_owned()))
    }
}
