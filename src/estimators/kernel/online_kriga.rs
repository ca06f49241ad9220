//! Online kernel RIGA: `riga` on random Fourier features.
//!
//! ```text
//! riga([cos(W x), sin(W x)] / sqrt(M))
//! ```
//!
//! Cost: O(MD + MK) a sample, however many came before. Reference: Chakraborty, Yang, Hauberg and
//! Vemuri, "Intrinsic Grassmann averages for online linear, robust and nonlinear subspace learning", 2020.

use super::choice::SIGMA;
use super::features::{self, CENTER, KERNEL};
use crate::Result;
use crate::estimators::linear::riga::Riga;
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};

pub const METHOD: Method = Method::new("online-kriga", Family::Kernel, "RIGA on random Fourier features", build)
    .cost("O(MD + MK) a sample, for M features")
    .reference("Chakraborty, Yang, Hauberg and Vemuri 2020")
    .params(&[Param::count("features", 500, 1, "M, the number of random frequencies"), KERNEL, SIGMA, CENTER]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    features::start(setup, params, |setup, _| Ok(Box::new(Riga::new(setup)?)))
}
