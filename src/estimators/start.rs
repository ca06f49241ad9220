//! From a method and its parameters to a running estimator.

use std::collections::BTreeMap;
use std::path::Path;

use ndarray::{Array2, ArrayView2};

use super::drivers::blockwise::PRECISION;
use super::forgetting::Forgetting;
use super::guard::Guard;
use super::kernel::features;
use super::method::Code;
#[cfg(any(test, feature = "cli"))]
use super::method::Merging;
use super::{Estimator, Family, Method, Param, Params, Setup, State, Value};
use crate::error::{Fault, bail};
use crate::sys::memory;
use crate::{Result, Subspace, linalg};

impl Method {
    /// Starts an estimator. Parameters that are left out take their defaults.
    pub fn start(&self, setup: &Setup, params: &[(&str, Value)]) -> Result<Box<dyn Estimator>> {
        self.start_with(setup, &self.check_pairs(params)?)
    }

    /// Starts an estimator that goes on from what [`Estimator::save`] gave, as if the stream had not been cut.
    ///
    /// The method, D, K and the parameters must be those of the saved one. Its seed and start are the state's.
    pub fn resume(&self, setup: &Setup, params: &[(&str, Value)], state: &State) -> Result<Box<dyn Estimator>> {
        self.resume_with(setup, &self.check_pairs(params)?, state)
    }

    pub(crate) fn resume_with(&self, setup: &Setup, params: &Params, state: &State) -> Result<Box<dyn Estimator>> {
        let mut estimator = self.start_with(&Guard::setup_of(state, setup)?, params)?;
        estimator.restore(state)?;
        Ok(estimator)
    }

    /// The most bytes that an estimator will hold, for `setup.samples` samples where that is known.
    pub(crate) fn peak_memory(&self, setup: &Setup, params: &Params) -> f64 {
        let own = |setup: &Setup| match self.memory {
            Some(memory) => memory(setup, params),
            // A model and a state of its size, and the samples if they are kept.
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

    /// The same for an estimator that already holds `kept` samples.
    pub(super) fn require_more_memory(&self, setup: &Setup, params: &Params, kept: usize) -> Result<()> {
        let width = if self.on_features(params) { features::inner_setup(setup, params).dim } else { setup.dim };
        let held = 8.0 * kept as f64 * width as f64;
        let Setup { dim, k, samples, .. } = setup;
        let count = samples.filter(|_| self.batch).map_or(String::new(), |n| format!(", N = {n}"));
        let what = format_args!("{} with K = {k}, D = {dim}{count}", self.kind);
        let fix = match self.batch {
            true if self.family == Family::Kernel => "use fewer samples, or `online-kriga`",
            true => "use fewer samples or a lower K, or an online method such as `isvd`",
            false if self.is_kernel(params) => "lower K or `features`",
            false => "lower K, or the parameters that size its state",
        };
        memory::require(self.peak_memory(setup, params) - held, what, fix)
    }

    /// How its fits are joined, with these parameters.
    #[cfg(any(test, feature = "cli"))]
    pub(crate) fn merging(&self, params: &Params) -> Merging {
        if self.on_features(params) || !self.forgetting(params).is_none() { Merging::Never } else { self.merging }
    }

    /// Whether fits that differ in this parameter can be merged. Parts that are `centred` can have had their means
    /// taken for them, or by the method.
    pub(crate) fn may_differ_in_parts(&self, name: &str, centred: bool) -> bool {
        self.raw_batches && (name == PRECISION.name || (centred && name == "center"))
    }

    /// The word for its precision, if it can take its products in f32.
    #[cfg(feature = "cli")]
    pub(crate) fn precision<'a>(&self, params: &'a Params) -> Option<&'a str> {
        params.text(PRECISION.name).ok().filter(|_| self.raw_batches)
    }

    /// How fast it forgets, with these parameters.
    pub(crate) fn forgetting(&self, params: &Params) -> Forgetting {
        if self.forgets { Forgetting::of(params) } else { Forgetting::default() }
    }

    /// Whether [`coordinates`](Self::coordinates) is more than least squares.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command needs it"))]
    pub(crate) fn projects_robustly(&self) -> bool {
        self.project.is_some()
    }

    /// The N x K coordinates of centred samples in a subspace that this method fitted. Times the basis, they
    /// are the low-rank part of the samples. NaN entries are left out, and a row of them has NaN coordinates.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command needs it"))]
    pub(crate) fn coordinates(
        &self,
        params: &Params,
        subspace: &Subspace,
        samples: ArrayView2<f64>,
    ) -> Result<Array2<f64>> {
        if samples.ncols() != subspace.dim() {
            bail!("the model takes samples of {} entries, but these have {}", subspace.dim(), samples.ncols());
        }
        match self.project {
            Some(project) => project(params, subspace, samples),
            None => subspace.coordinates(samples),
        }
    }

    pub(super) fn check_pairs(&self, params: &[(&str, Value)]) -> Result<Params, Fault> {
        self.check(params.iter().map(|(name, value)| (name.to_string(), value.clone())).collect())
    }

    /// Its own parameters, then those that put a linear or robust method on random features.
    pub(crate) fn declared(&self) -> Vec<Param> {
        [self.params, if self.takes_features() { features::OPTIONAL } else { &[] }].concat()
    }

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

    pub(crate) fn start_with(&self, setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
        let parallel = setup.parallel && linalg::blas::ready_pool();
        // Only a method that takes raw batches ever meets a bad entry.
        let setup = &Setup { parallel, stops_at_error: setup.stops_at_error || !self.raw_batches, ..setup.clone() };
        let inner = || {
            self.require_memory(setup, params)?;
            match self.on_features(params) {
                true => features::start(setup, params, self.build),
                false => (self.build)(setup, params),
            }
        };
        Ok(Box::new(Guard::start(self, setup, params, inner)?))
    }

    /// Whether its models are [`Model::Kernel`].
    pub(crate) fn is_kernel(&self, params: &Params) -> bool {
        self.family == Family::Kernel || self.on_features(params) || (self.kernel_if)(params)
    }

    /// What its code is, or the error that an external method can't be found.
    pub(crate) fn code(&self, params: &Params, folder: &Path) -> Result<Code> {
        let code = (self.inspect)(params, folder)?;
        Ok(Code { batch: self.batch || code.batch, ..code })
    }

    pub(super) fn on_features(&self, params: &Params) -> bool {
        self.takes_features() && params.count("features").is_ok_and(|count| count > 0)
    }

    /// A method that uses one of the names for a parameter of its own keeps it.
    fn takes_features(&self) -> bool {
        let taken = |param: &Param| self.params.iter().any(|own| own.name == param.name);
        matches!(self.family, Family::Linear | Family::Robust) && !features::OPTIONAL.iter().any(taken)
    }
}
