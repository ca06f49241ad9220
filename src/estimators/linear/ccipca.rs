//! Candid covariance-free incremental PCA: each component is a running mean of (x . u) x.
//!
//! ```text
//! f = max(1, t - amnesia) / (t + 1);   for j = 1..K:
//!     v = f l_j u_j + (1 - f)(x . u_j) x;   l_j = |v|;   u_j = v / |v|;   x -= (x . u_j) u_j
//! ```
//!
//! Cost: 9DK a sample. Reference: Weng, Zhang and Hwang, "Candid covariance-free incremental
//! principal component analysis", 2003.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::estimators::online::{self, Online, given_start, unit_start};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::{VectorOps, entrywise};

pub const METHOD: Method = Method::new("ccipca", Family::Linear, "Covariance-free incremental PCA", build)
    .cost("O(DK) a sample")
    .reference("Weng, Zhang and Hwang 2003")
    .params(&[Param::number("amnesia", 2.0, "How much more the recent samples weigh").within(0.0, f64::MAX)])
    .memory(|setup, _| setup.bytes(|_, d, k| 5.0 * k * d));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (amnesia, l) = (params.number("amnesia")?, Array1::from_elem(setup.k, 1e-8));
    online::run_from_first_samples(setup, Ccipca { amnesia, u: given_start(setup), l })
}

#[derive(Serialize, Deserialize)]
struct Ccipca {
    amnesia: f64,
    #[serde(deserialize_with = "crate::linalg::read_padded")]
    u: Array2<f64>,
    l: Array1<f64>,
}

impl Online for Ccipca {
    fn start_from(&mut self, first: ArrayView2<f64>) {
        self.u = unit_start(&self.u, first);
    }

    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        let f = (t - self.amnesia).max(1.0) / (t + 1.0);
        let mut x = x.to_owned();
        for (mut u, l) in self.u.outer_iter_mut().zip(&mut self.l) {
            // v = a u + b x. Its length and its product with x follow from those of u and x.
            let (xu, xx) = (x.inner(&u), x.squared_length());
            let (a, b) = (f * *l, (1.0 - f) * xu);
            *l = (a + b * xu).hypot(b * (xx - xu * xu).max(0.0).sqrt()).max(f64::MIN_POSITIVE);
            let (a, b) = (a / *l, b / *l);
            let along = a * xu + b * xx;
            entrywise([&mut u, &mut x], [], move |[u, x], []| {
                *u = a * *u + b * *x;
                *x -= along * *u;
            });
        }
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(self.u.clone())
    }
}
