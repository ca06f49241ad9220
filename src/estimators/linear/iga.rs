//! IGA, the intrinsic Grassmann average: the Fréchet mean of the blocks that RIGA averages one by one.
//!
//! ```text
//! M = argmin sum_i d(M, span(X_i))^2,   by   M <- Exp_M(mean_i Log_M(span(X_i)))   from RIGA's result
//! ```
//!
//! Cost: O(N D K) an iteration, for at most 100, and the memory of all samples.
//! Reference: Chakraborty, Hauberg and Vemuri, Eq. 7 and Algorithm 1.

use ndarray::ArrayView2;

use super::riga::Mean;
use crate::Result;
use crate::estimators::{Estimator, Family, Method, Model, Setup};
use crate::grassmann::Batch;

pub const METHOD: Method =
    Method::new("iga", Family::Linear, "The Fréchet mean of the spans of blocks of K samples", |setup, _| {
        Ok(Box::new(Iga { blocks: Batch::new(setup.k, setup.dim, Mean::START), setup: setup.clone() }))
    })
    .cost("O(NDK) an iteration")
    .reference("Chakraborty, Hauberg and Vemuri, Eq. 7")
    .batch();

struct Iga {
    blocks: Batch<Mean>,
    setup: Setup,
}

impl Estimator for Iga {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.blocks.update(batch)
    }

    fn model(&mut self) -> Result<Model> {
        Ok(self.blocks.centre(self.setup.init.as_ref(), |_| 1.0, || self.setup.check_deadline())?.into())
    }
}
