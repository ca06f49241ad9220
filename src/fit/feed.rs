//! The one loop that feeds an input to a learner, with its checkpoints.

use std::time::{Duration, Instant};

use super::request::Observer;
use super::solution::Solution;
use super::state::ReadPosition;
use crate::interrupt::Interrupt;
use crate::store::SavedModel;
use crate::stream::{Batch, Input, MissingPolicy, PassOptions, PassSummary, Standardizer};
use crate::{Error, Result};

/// What takes a fit's batches: a method, or the sum of the covariance matrix.
pub trait Learner {
    /// The form of batch that it wants.
    fn pass_options(&self, input: &Input) -> PassOptions<'static>;

    fn update(&mut self, batch: &Batch, standardizer: &Standardizer) -> Result<()>;

    /// The solution so far, with a state that resumes at `position`. None if there is nothing worth saving yet.
    fn checkpoint(&mut self, standardizer: &Standardizer, position: ReadPosition) -> Result<Option<Solution>>;
}

/// An input, and how a fit is to go through it.
#[derive(Clone, Copy)]
pub struct Feed<'a> {
    pub input: &'a Input,
    /// Whether a survey has checked every entry already.
    pub is_checked: bool,
    /// The samples that the learner has had before: from other inputs, and from the start of this one.
    pub earlier: usize,
    pub skip: usize,
    pub interrupt: Option<&'a Interrupt>,
    /// Takes the checkpoints, and a last one after an interrupt.
    pub checkpoints: Option<&'a dyn Observer>,
}

impl<'a> Feed<'a> {
    /// All of the input, with no checkpoints.
    pub fn of(input: &'a Input) -> Self {
        Self { input, is_checked: false, earlier: 0, skip: 0, interrupt: None, checkpoints: None }
    }

    pub(super) fn with_checkpoints(self, observer: &'a dyn Observer) -> Self {
        Self { interrupt: observer.interrupt(), checkpoints: Some(observer), ..self }
    }

    pub(super) fn run(&self, learner: &mut dyn Learner, standardizer: &mut Standardizer) -> Result<PassSummary> {
        let wanted = learner.pass_options(self.input);
        let missing = if self.is_checked { MissingPolicy::Unchecked } else { wanted.missing };
        let options = PassOptions { missing, skip: self.skip, interrupt: self.interrupt, ..wanted };
        let mut due = self.next_checkpoint(Duration::ZERO);
        let pass = self.watching(|| {
            let summary = self.input.pass(options, standardizer, |batch, standardizer| {
                learner.update(batch, standardizer)?;
                if let Some(observer) = self.checkpoints.filter(|_| due.is_some_and(|due| Instant::now() >= due)) {
                    let began = Instant::now();
                    // A checkpoint that fails is no reason to give up the fit.
                    if let Err(cause) = self.checkpoint(learner, standardizer) {
                        observer.warn(&format!("no checkpoint was written: {cause}"));
                    }
                    due = self.next_checkpoint(began.elapsed());
                }
                Ok(())
            })?;
            self.interrupt.map_or(Ok(()), Interrupt::check).map(|()| summary)
        });
        self.saving_if_interrupted(pass, learner, standardizer)
    }

    /// Runs passes that an interrupt is to end, where it would otherwise end the process.
    pub(super) fn watching<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.interrupt {
            Some(interrupt) => interrupt.watched_during(work),
            None => work(),
        }
    }

    pub(super) fn saving_if_interrupted<T>(
        &self,
        outcome: Result<T>,
        learner: &mut dyn Learner,
        standardizer: &Standardizer,
    ) -> Result<T> {
        if matches!(outcome, Err(Error::Interrupted)) && self.interrupt.is_some() {
            self.checkpoint(learner, standardizer)?;
        }
        outcome
    }

    fn next_checkpoint(&self, last_cost: Duration) -> Option<Instant> {
        Instant::now().checked_add(self.checkpoints?.checkpoint_interval(last_cost)?)
    }

    fn checkpoint(&self, learner: &mut dyn Learner, standardizer: &Standardizer) -> Result<()> {
        let Some(observer) = self.checkpoints else { return Ok(()) };
        let position = ReadPosition { input: self.input.fingerprint(), read: standardizer.samples - self.earlier };
        match learner.checkpoint(standardizer, position)? {
            Some(solution) => observer.checkpoint(&SavedModel { unfinished: true, ..solution.into_model()? }),
            None => Ok(()),
        }
    }
}
