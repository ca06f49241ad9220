//! Trimmed Grassmann averages: `ga`, with a trimmed mean of each entry in place of the mean.
//!
//! ```text
//! repeat q = normalise(trimmed mean of sign(x_i . q) x_i) until no sign changes;   x_i -= (x_i . q) q
//! ```
//!
//! Cost: O(ND) an iteration, by selection. Reference: Hauberg, Feragen and Black, "Grassmann averages
//! for scalable robust PCA", 2014.

use ndarray::ArrayView2;

use crate::Result;
use crate::estimators::drivers::FitOutput;
use crate::estimators::drivers::batch::{self, BatchMethod};
use crate::estimators::linear::ga::{ITERATIONS, components};
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup};
use crate::linalg::signed_trimmed_sums;

pub const METHOD: Method = Method::new("tga", Family::Robust, "Grassmann averages with each entry trimmed", build)
    .cost("O(NDK) an iteration")
    .reference("Hauberg, Feragen and Black 2014")
    .batch()
    .params(&[
        Param::number("trim", 0.25, "The fraction cut from each end; 0.5 is the median").within(0.0, 0.5),
        ITERATIONS,
    ])
    .memory(|setup, _| setup.bytes(|n, d, k| (2.0 * n + 4.0 * k) * d + 11.0 * n));

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    batch::run(setup, Tga { trim: params.number("trim")?, iterations: params.count("iterations")? })
}

struct Tga {
    trim: f64,
    iterations: usize,
}

impl BatchMethod for Tga {
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput> {
        let cut = ((self.trim * x.nrows() as f64) as usize).min((x.nrows() - 1) / 2);
        components(setup, x, self.iterations, |sum, x, signs, _| {
            *sum = signed_trimmed_sums(x, signs, cut)?;
            Ok(())
        })
    }
}
