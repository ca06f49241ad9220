//! RoIGA, the robust intrinsic Grassmann average: the Fréchet median of the blocks' spans.
//!
//! ```text
//! M = argmin sum_i d_i,   by   M <- Exp_M( sum_i Log_M(span(X_i)) / d_i  /  sum_i 1 / d_i )
//! ```
//!
//! with d_i = d(M, span(X_i)). This is Weiszfeld's iteration, started at RIGA's result.
//!
//! Cost: O(N D K) an iteration, for at most 100, and the memory of all samples.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 15.

use ndarray::ArrayView2;

use crate::Result;
use crate::estimators::linear::riga::Mean;
use crate::estimators::{Estimator, Family, Method, Model, Setup};
use crate::grassmann::Batch;

pub const METHOD: Method =
    Method::new("roiga", Family::Robust, "The Fréchet median of the spans of blocks of K samples", |setup, _| {
        Ok(Box::new(Roiga { blocks: Batch::new(setup.k, setup.dim, Mean::START), setup: setup.clone() }))
    })
    .cost("O(NDK) an iteration")
    .reference("Chakraborty, Hauberg and Vemuri, Eq. 15")
    .batch();

/// Blocks nearer than this weigh the same, so one that M has reached doesn't weigh infinitely.
const NEAR: f64 = 1e-7;

struct Roiga {
    blocks: Batch<Mean>,
    setup: Setup,
}

impl Estimator for Roiga {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.blocks.update(batch)
    }

    fn model(&mut self) -> Result<Model> {
        let weight = |distance: f64| 1.0 / distance.max(NEAR);
        Ok(self.blocks.centre(self.setup.init.as_ref(), weight, || self.setup.check_deadline())?.into())
    }
}
