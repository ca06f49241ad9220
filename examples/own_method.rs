//! The whole grassbench command, with one more method in it.

use std::process::ExitCode;

use grassbench::estimators::online::{self, Online};
use grassbench::estimators::{Estimator, Family, Method, Param, Params, Setup};
use grassbench::{Result, Subspace};
use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

const METHOD: Method = Method::new("own-method", Family::Linear, "A power iteration that never forgets", build)
    .cost("O(DK) a sample")
    .params(&[Param::count("block", 20, 1, "The samples between two changes of the basis")]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (v, sum) = (setup.start()?.into_basis(), Array2::zeros((setup.k, setup.dim)));
    online::run(setup, OwnMethod { block: params.count("block")?, v, sum })
}

/// Adds (V x) x' to a sum, and after each block takes the span of the sum as V.
#[derive(Serialize, Deserialize)]
struct OwnMethod {
    block: usize,
    v: Array2<f64>,
    sum: Array2<f64>,
}

impl Online for OwnMethod {
    fn step(&mut self, x: ArrayView1<f64>, t: f64) -> Result<()> {
        for (mut row, score) in self.sum.rows_mut().into_iter().zip(self.v.dot(&x)) {
            row.scaled_add(score, &x);
        }
        // Until the sum has rank K, the random start stays.
        if (t as usize).is_multiple_of(self.block)
            && let Ok(v) = self.rows()
        {
            self.v = v;
        }
        Ok(())
    }

    fn rows(&self) -> Result<Array2<f64>> {
        Ok(Subspace::from_rows(self.sum.view())?.into_basis())
    }
}

fn main() -> ExitCode {
    grassbench::cli::main_with([METHOD])
}
