//! A uniformly random subspace that ignores the data: the control that every method must beat.
//!
//! Cost: DK^2, once.

use ndarray::ArrayView2;

use crate::estimators::{Estimator, Family, Method, Model, Params, Setup, State};
use crate::{Result, Subspace};

pub const METHOD: Method = Method::new("random", Family::Linear, "A random subspace, as a control", build)
    .takes_missing()
    .cost("O(DK^2) once")
    .memory(|setup, _| setup.bytes(|_, d, k| 4.0 * k * d + k * k));

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(Random(setup.start()?)))
}

struct Random(Subspace);

impl Estimator for Random {
    fn update(&mut self, _: ArrayView2<f64>) -> Result<()> {
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        Ok(self.0.clone().into())
    }

    /// The seed is all that there is to save, and the guard around every estimator saves that.
    fn save(&self) -> Result<Option<State>> {
        State::of(&()).map(Some)
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        state.read()
    }
}
