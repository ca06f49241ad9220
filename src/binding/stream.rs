//! A fit in pieces, for `partial_fit` and for Dask.

use super::fitted::FittedModel;
use super::job::Job;
use super::plan::Plan;
use super::samples::Samples;
use crate::error::bail;
use crate::estimators::Registry;
use crate::fit::{Feed, FitConfig, PartialFit};
use crate::{Error, Result};

pub struct Stream {
    fit: PartialFit,
    /// Why its state can't be trusted any more.
    failure: Option<Error>,
}

impl Stream {
    /// Starts with these samples, which settle a K that the plan leaves open.
    pub fn start(samples: &Samples, plan: &Plan, job: &Job) -> Result<Self> {
        let (input, scale) = samples.open(None)?;
        let config = FitConfig::new(&plan.request(scale)?, &Registry::builtin())?;
        let k = plan.count.unwrap_or_else(|| plan.highest_rank(input.samples(), input.dim()));
        let mut fit = PartialFit::start(&input, k, config, job)?;
        fit.feed(Feed { interrupt: Some(&job.interrupt), ..Feed::of(&input) })?;
        Ok(fit.into())
    }

    pub fn resume(model: &FittedModel, job: &Job) -> Result<Self> {
        PartialFit::resume(model.0.clone(), &Registry::builtin(), job).map(Self::from)
    }

    pub fn from_axes(model: &FittedModel) -> Result<Self> {
        PartialFit::from_axes(&model.0, &Registry::builtin()).map(Self::from)
    }

    pub fn from_bytes(header: &[u8], state: &[u8]) -> Result<Self> {
        PartialFit::from_bytes(header, state, &Registry::builtin()).map(Self::from)
    }

    pub fn to_bytes(&self) -> Result<(Vec<u8>, Vec<u8>)> {
        self.expect_sound()?;
        self.fit.to_bytes()
    }

    /// N so far, D, and the names of the columns.
    pub fn shape(&self) -> (usize, usize, Vec<String>) {
        (self.fit.samples(), self.fit.dim(), self.fit.columns().to_vec())
    }

    pub fn feed(&mut self, samples: &Samples, job: &Job) -> Result<()> {
        let (input, _) = samples.open(self.fit.scale())?;
        self.fit.expect_same_columns(&input)?;
        self.expect_sound()?;
        let outcome = self.change(|fit| fit.feed(Feed { interrupt: Some(&job.interrupt), ..Feed::of(&input) }));
        // An interrupt ends a pass between two samples, and so leaves the fit whole.
        self.failure.take_if(|failure| matches!(failure, Error::Interrupted));
        outcome
    }

    pub fn can_merge(&mut self) -> bool {
        self.fit.can_merge()
    }

    pub fn merge(&mut self, other: &Self) -> Result<()> {
        other.expect_sound()?;
        self.change(|fit| fit.merge(&other.fit))
    }

    /// Only a plan that completes may have another K than the one that the stream started with.
    pub fn model(&mut self, plan: &Plan, job: &Job) -> Result<FittedModel> {
        self.expect_sound()?;
        if plan.completes { self.fit.complete_model(plan.count, job) } else { self.fit.model(job) }.map(FittedModel)
    }

    /// A model of this stream as it is now, with the state that lets it be resumed.
    pub fn with_state(&self, model: &FittedModel) -> Result<FittedModel> {
        self.expect_sound()?;
        let mut model = model.0.clone();
        model.state = self.fit.state_for(model.model.rank())?;
        Ok(FittedModel(model))
    }

    /// A change that fails or panics may be half done.
    fn change(&mut self, change: impl FnOnce(&mut PartialFit) -> Result<()>) -> Result<()> {
        self.expect_sound()?;
        self.failure = Some(Error::invalid("it met a fault of its own"));
        let outcome = change(&mut self.fit);
        self.failure = outcome.clone().err();
        outcome
    }

    fn expect_sound(&self) -> Result<()> {
        match &self.failure {
            Some(cause) => bail!("an earlier batch failed when it was half learnt, so fit anew. The cause: {cause}"),
            None => Ok(()),
        }
    }
}

impl From<PartialFit> for Stream {
    fn from(fit: PartialFit) -> Self {
        Self { fit, failure: None }
    }
}
