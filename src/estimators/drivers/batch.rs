//! The driver of a method that is a function of all the samples. It keeps them until it is asked for the model.

use std::collections::BTreeMap;

use ndarray::{Array1, Array2, ArrayView2};

use super::fitted::{FitDetails, FitOutput};
use crate::estimators::{Estimator, Model, Setup, State};
use crate::linalg::{RowBuffer, VectorOps};
use crate::{Error, Result};

/// A batch method's parameters and its fit. The only state is the samples, which the driver keeps.
pub trait BatchMethod: Send + 'static {
    /// Fits the samples `x`, of which there is at least one.
    fn fit(&self, setup: &Setup, x: ArrayView2<f64>) -> Result<FitOutput>;
}

pub fn run(setup: &Setup, method: impl BatchMethod) -> Result<Box<dyn Estimator>> {
    let mut samples = RowBuffer::new(setup.dim);
    samples.reserve(setup.samples.unwrap_or(0))?;
    Ok(Box::new(BatchDriver { setup: setup.clone(), method, samples, details: FitDetails::default() }))
}

/// A copy of `x` whose largest entry is 1, so that no product overflows. If `x` is zero, the error that its rank is
/// below `k`.
pub fn unit_scaled(x: ArrayView2<f64>, k: usize) -> Result<Array2<f64>> {
    let largest = x.largest();
    if largest > 0.0 { Ok(&x / largest) } else { Err(Error::Rank { found: 0, needed: k }) }
}

struct BatchDriver<M> {
    setup: Setup,
    method: M,
    samples: RowBuffer,
    details: FitDetails,
}

impl<M: BatchMethod> Estimator for BatchDriver<M> {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.samples.extend(batch)
    }

    fn model(&mut self) -> Result<Model> {
        if self.samples.count() == 0 {
            return Err(Error::Rank { found: 0, needed: self.setup.k });
        }
        let fit = self.method.fit(&self.setup, self.samples.view())?;
        self.details = fit.details;
        Ok(fit.model)
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.details.variances.clone()
    }

    fn diagnostics(&self) -> BTreeMap<String, f64> {
        self.details.diagnostics.clone()
    }

    fn warnings(&self) -> Vec<String> {
        self.details.warnings.clone()
    }

    fn save(&self) -> Result<Option<State>> {
        State::of(&self.samples).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        self.samples = state.read()?;
        Ok(())
    }
}
