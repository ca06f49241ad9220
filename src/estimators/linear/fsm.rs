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

use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::online::{self, Online, given_start, unit_start};
use crate::estimators::{Estimator, Family, Method, Params, Setup};
use crate::linalg::{MatrixOps, VectorOps};

pub const METHOD: Method = Method::new("fsm", Family::Linear, "Fast similarity matching", build)
    .cost("O(DK) a sample")
    .reference("Giovannucci, Minden, Pehlevan and Chklovskii 2018")
    .memory(|setup, _| setup.bytes(|_, d, k| 5.0 * k * d + 2.0 * k * k));

/// W and M start this small, so that the samples soon outweigh them.
const START_SCALE: f64 = 0.01;

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    let m_inverse = Array2::eye(setup.k) / START_SCALE;
    online::run_from_first_samples(
        setup,
        Fsm { w: given_start(setup), w_scale: START_SCALE, m_inverse, mean_length: 0.0 },
    )
}

#[derive(Serialize, Deserialize)]
struct Fsm {
    /// W is `w_scale` times this, which spares a pass to shrink it.
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    w: Array2<f64>,
    w_scale: f64,
    m_inverse: Array2<f64>,
    mean_length: f64,
}

impl Online for Fsm {
    fn start_from(&mut self, first: ArrayView2<f64>) {
        self.w = unit_start(&self.w, first);
    }

    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let a = 2.0 / (t + 4.0);
        self.mean_length += (x.length() - self.mean_length) / t;
        let mut y = self.m_inverse.times(&self.w.times(&x));
        y.scale(self.w_scale / self.mean_length);

        self.w_scale *= 1.0 - a;
        self.w.add_outer(a / (self.w_scale * self.mean_length), &y, &x);

        // M^-1 must stay exactly symmetric: any asymmetry would grow like t^2.
        self.m_inverse.scale((1.0 - a).recip());
        let z = self.m_inverse.times(&y);
        self.m_inverse.add_square(-a / (1.0 + a * z.inner(&y)), &z);
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.w.clone())
    }
}
