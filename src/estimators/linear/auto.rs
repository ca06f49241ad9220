//! The default: `pca` where that is affordable, and else `isvd`.
//!
//! The planner makes the choice. `fit` asks it directly, and then has faster routes too. This estimator serves
//! experiments and library calls, where each sample is seen once.

use std::collections::BTreeMap;

use ndarray::{Array1, ArrayView2};

use super::{isvd, pca};
use crate::Result;
use crate::estimators::{Estimator, Family, Method, Model, Params, Setup, State};
use crate::planner::{Problem, Route};

pub const METHOD: Method = Method::new("auto", Family::Linear, "Chooses pca or isvd to suit the data", build)
    .cost("The cost of its choice")
    .without_start()
    .reference("Those methods give their references");

/// The method that takes this route, or whose model and state the route gives.
pub fn method_of(route: Route) -> Result<(Method, Params)> {
    let (method, oversample) = match route {
        Route::Isvd { oversample, .. } => (isvd::METHOD, oversample),
        _ => (pca::METHOD, None),
    };
    let given = BTreeMap::from_iter(oversample.map(|count| ("oversample".to_owned(), count.into())));
    Ok((method, method.check(given)?))
}

fn build(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(Auto::start(setup)?))
}

struct Auto {
    setup: Setup,
    chosen: Box<dyn Estimator>,
}

impl Auto {
    fn start(setup: &Setup) -> Result<Self> {
        let (method, params) = method_of(Problem::in_one_pass(setup.samples, setup.dim, setup.k).plan().route())?;
        let chosen = method.start_with(setup, &params)?;
        Ok(Self { setup: setup.clone(), chosen })
    }
}

impl Estimator for Auto {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.chosen.update(batch)
    }

    fn model(&mut self) -> Result<Model> {
        self.chosen.model()
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.chosen.variances()
    }

    fn warnings(&self) -> Vec<String> {
        self.chosen.warnings()
    }

    /// The expected number of samples is saved too, so that a resumed estimator makes the same choice.
    fn save(&self) -> Result<Option<State>> {
        self.chosen.save()?.map(|state| State::of(&(self.setup.samples, state))).transpose()
    }

    fn restore(&mut self, state: &State) -> Result<()> {
        let (samples, state): (Option<usize>, State) = state.read()?;
        *self = Self::start(&Setup { samples, ..self.setup.clone() })?;
        self.chosen.restore(&state)
    }
}
