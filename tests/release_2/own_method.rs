//! The whole grassbench command, with one more method in it.

use std::process::ExitCode;

use grassbench::estimators::{Estimator, Family, Method, Model, Param, Params, Setup};
use grassbench::ndarray::{Array2, ArrayView2};
use grassbench::{Result, Subspace};

const METHOD: Method = Method::new("own-method", Family::Linear, "A power iteration that never forgets", build)
    .cost("O(DK) a sample")
    .params(&[Param::count("block", 20, 1, "The samples between two changes of the basis")]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let sum = Array2::zeros((setup.k, setup.dim));
    Ok(Box::new(OwnMethod { block: params.count("block")?, basis: setup.start()?, sum, seen: 0 }))
}

/// Adds (V x) x' to a sum, and after each block takes the span of the sum as V.
struct OwnMethod {
    block: usize,
    basis: Subspace,
    sum: Array2<f64>,
    seen: usize,
}

impl Estimator for OwnMethod {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in batch.rows() {
            let scores = self.basis.basis().dot(&x);
            for (mut row, score) in self.sum.rows_mut().into_iter().zip(scores) {
                row.scaled_add(score, &x);
            }
            self.seen += 1;
            // Until the sum has rank K, the random start stays.
            if self.seen.is_multiple_of(self.block)
                && let Ok(basis) = Subspace::from_rows(self.sum.view())
            {
                self.basis = basis;
            }
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        Ok(Subspace::from_rows(self.sum.view())?.into())
    }
}

fn main() -> ExitCode {
    grassbench::cli::main_with([METHOD])
}
