//! From a method and its parameters to a running estimator.

use std::collections::BTreeMap;

use super::guard::Guard;
use super::kernel::features;
use super::{Estimator, Family, Method, Param, Params, Setup, State, Value};
use crate::error::Fault;
use crate::sys::memory;
use crate::terms::K;
use crate::{Result, linalg};

impl Method {
    /// Starts an estimator. Parameters that are left out take their defaults.
    pub fn start(&self, setup: &Setup, params: &[(&str, Value)]) -> Result<Box<dyn Estimator>> {
        self.start_with(setup, &self.check_pairs(params)?)
    }

    /// Starts an estimator that goes on from what [`Estimator::save`] gave, as if the stream had not been cut.
    ///
    /// The method, D, K and the parameters must be those of the saved estimator. The seed and the starting basis
    /// come from the state, and not from `setup`.
    pub fn resume(&self, setup: &Setup, params: &[(&str, Value)], state: &State) -> Result<Box<dyn Estimator>> {
        self.resume_with(setup, &self.check_pairs(params)?, state)
    }

    /// [`start`](Self::start) with parameters that are already checked.
    pub(crate) fn start_with(&self, setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
        linalg::check_isa()?;
        let parallel = setup.parallel && linalg::blas::ready_pool();
        // The guard keeps NaN and infinity from a method that doesn't check for them, so it has nothing to undo.
        let setup = &Setup { parallel, stops_at_error: setup.stops_at_error || !self.checks_finite, ..setup.clone() };
        let inner = || {
            self.require_memory(setup, params)?;
            match self.on_features(params) {
                true => features::start(setup, params, self.build),
                false => (self.build)(setup, params),
            }
        };
        Ok(Box::new(Guard::start(self, setup, params, inner)?))
    }

    /// [`resume`](Self::resume) with parameters that are already checked.
    pub(crate) fn resume_with(&self, setup: &Setup, params: &Params, state: &State) -> Result<Box<dyn Estimator>> {
        let mut estimator = self.start_with(&Guard::setup_of(state, setup)?, params)?;
        estimator.restore(state)?;
        Ok(estimator)
    }

    /// The most bytes that an estimator will hold, for `setup.samples` samples where that is known.
    pub(crate) fn peak_memory(&self, setup: &Setup, params: &Params) -> f64 {
        let own = |setup: &Setup| match self.memory {
            Some(memory) => memory(setup, params),
            // Without a declaration: a basis, a state of the same size, and the samples if the method keeps them.
            None => setup.bytes(|n, d, k| (2.0 * k + if self.batch { n } else { 0.0 }) * d),
        };
        match self.on_features(params) {
            true => own(&features::inner_setup(setup, params)) + features::memory(setup, params),
            false => own(setup),
        }
    }

    /// Refuses a problem that the memory left to this process can't hold. Starting an estimator does so too.
    pub(crate) fn require_memory(&self, setup: &Setup, params: &Params) -> Result<()> {
        self.require_more_memory(setup, params, 0)
    }

    /// [`require_memory`](Self::require_memory) for an estimator that already holds `kept` of the samples.
    pub(super) fn require_more_memory(&self, setup: &Setup, params: &Params, kept: usize) -> Result<()> {
        let width = if self.on_features(params) { features::inner_setup(setup, params).dim } else { setup.dim };
        let held = 8.0 * kept as f64 * width as f64;
        let Setup { dim, k, samples, .. } = setup;
        let count = samples.filter(|_| self.batch).map_or(String::new(), |n| format!(", N = {n}"));
        let what = format_args!("{} with K = {k}, D = {dim}{count}", self.kind);
        let fix = match self.batch {
            true if self.family == Family::Kernel => "use fewer samples, or `online-kriga`".to_owned(),
            true => format!("use fewer samples or a lower {K}, or an online method such as `isvd`"),
            false if self.is_kernel(params) => format!("lower {K} or `features`"),
            false => format!("lower {K}, or the parameters that size its state"),
        };
        memory::require(self.peak_memory(setup, params) - held, what, fix)
    }

    /// The method's own parameters, and then those that put a linear or robust method on random features.
    pub(crate) fn declared(&self) -> Vec<Param> {
        [self.params, if self.takes_features() { features::OPTIONAL } else { &[] }].concat()
    }

    /// Checks the given values against the declared parameters, and fills in the defaults. The keys for random
    /// features are filled in only if `features` is given.
    pub(crate) fn check(&self, given: BTreeMap<String, Value>) -> Result<Params, Fault> {
        let with_features = Params::check(self.kind, &self.declared(), given.clone())?;
        if !self.takes_features() || given.contains_key("features") {
            return Ok(with_features);
        }
        match features::OPTIONAL.iter().find(|param| given.contains_key(param.name)) {
            Some(Param { name, .. }) => {
                Err(Fault::new(*name, format!("`{name}` applies to random features: add `features = 500`")))
            }
            None => Params::check(self.kind, self.params, given),
        }
    }

    pub(super) fn check_pairs(&self, params: &[(&str, Value)]) -> Result<Params, Fault> {
        self.check(params.iter().map(|(name, value)| (name.to_string(), value.clone())).collect())
    }

    /// Whether these parameters run the method on random features of the samples.
    pub(super) fn on_features(&self, params: &Params) -> bool {
        self.takes_features() && params.count("features").is_ok_and(|count| count > 0)
    }

    /// Whether the method gets the keys for random features. It doesn't if one of their names is its own.
    fn takes_features(&self) -> bool {
        let taken = |param: &Param| self.params.iter().any(|own| own.name == param.name);
        matches!(self.family, Family::Linear | Family::Robust) && !features::OPTIONAL.iter().any(taken)
    }
}
