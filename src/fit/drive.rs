//! The pass that feeds an estimator, with its checkpoints, and the passes that finish its estimate.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::axes::Rereader;
use super::estimate::{Estimate, SampleForm};
use super::notes;
use super::recipe::Recipe;
use super::request::{Observer, Outcome};
use super::state::Progress;
use super::training::Training;
use crate::estimators::Family;
use crate::stream::{Input, MissingPolicy, PassOptions, Preparation};
use crate::{Error, Result, seed};

pub struct Drive<'a> {
    pub input: &'a Input,
    pub form: &'a SampleForm,
    pub observer: &'a dyn Observer,
    /// Whether a survey has checked every entry.
    pub surveyed: bool,
    /// The samples of this input that the estimator has had already.
    pub skip: usize,
    /// The axes that the model is to have, or none while that is being sought. There are then no checkpoints.
    pub k: Option<usize>,
}

/// An estimate, with the preparation after the last sample and the number of bad frames left out.
pub struct Driven {
    pub estimate: Estimate,
    pub preparation: Preparation,
    pub skipped: usize,
}

impl Drive<'_> {
    /// Gives nothing if it is interrupted.
    pub fn run(&self, mut training: Training, mut preparation: Preparation) -> Result<Option<Driven>> {
        let (recipe, earlier) = (training.recipe, preparation.samples - self.skip);
        // The other batch methods do all their work after the last sample, and external ones can't be saved.
        let saves =
            self.k.is_some() && (!recipe.batch || recipe.is_exact()) && recipe.method.family != Family::External;
        let mut due = self.next_checkpoint(Duration::ZERO).filter(|_| saves);
        let tally = self.interruptible(saves, |stop| {
            let options = PassOptions {
                gaps: if self.surveyed { MissingPolicy::Unchecked } else { recipe.gaps() },
                shuffle: recipe.extras.shuffle.then(|| seed::derive(recipe.seed, "order")),
                block: 2 * training.setup.k,
                in_place: recipe.takes_samples_in_place(),
                skip: self.skip,
                stop,
            };
            self.input.pass_stored(options, &mut preparation, |batch, preparation| {
                training.feed(batch.view(), preparation)?;
                if due.is_some_and(|due| Instant::now() >= due) {
                    let began = Instant::now();
                    // A checkpoint that fails is no reason to give up the fit.
                    if let Err(cause) = self.checkpoint(&mut training, preparation, earlier) {
                        self.observer.warn(&format!("no checkpoint was written: {cause}"));
                    }
                    due = self.next_checkpoint(began.elapsed());
                }
                Ok(())
            })
        })?;
        if tally.stopped || self.is_interrupted() {
            return self.checkpoint(&mut training, &preparation, earlier).map(|()| None);
        }
        if !recipe.standardize && notes::may_differ_in_units(self.input) {
            let kept = preparation.kept(self.form.dim);
            notes::tell_of_units(self.input, &training.sums.moments.deviation(), &kept, self.observer);
        }

        let mut estimate = training.estimate(&preparation)?;
        let can_be_cut = estimate.variance.is_some();
        let finished = self.interruptible(saves, |stop| {
            let rereader = Rereader::new(self.input, recipe, &preparation, &estimate, stop);
            if recipe.refine {
                rereader.refine(&mut estimate)
            } else if recipe.extras.axes && !recipe.is_exact() {
                rereader.turn_to_axes(&mut estimate)
            } else {
                Ok(())
            }
        });
        if finished.is_err() && self.is_interrupted() {
            return self.checkpoint(&mut training, &preparation, earlier).map(|()| None);
        }
        finished?;
        // A resumed span could not be cut to the same axes again.
        if self.k.is_some() || can_be_cut {
            estimate.state = training.state(&preparation, None)?;
        }
        self.k.into_iter().for_each(|k| estimate.truncate(k));
        Ok(Some(Driven { estimate, preparation, skipped: tally.skipped }))
    }

    fn interruptible<T>(&self, saves: bool, work: impl FnOnce(Option<&AtomicBool>) -> T) -> T {
        match self.observer.interrupt().filter(|_| saves) {
            Some(interrupt) => interrupt.heeded_during(|| work(Some(&interrupt.asked))),
            None => work(None),
        }
    }

    fn is_interrupted(&self) -> bool {
        self.observer.interrupt().is_some_and(|interrupt| interrupt.asked.load(Ordering::SeqCst))
    }

    fn next_checkpoint(&self, cost: Duration) -> Option<Instant> {
        Instant::now().checked_add(self.observer.checkpoint_interval(cost)?)
    }

    /// `earlier` samples came from other inputs.
    fn checkpoint(&self, training: &mut Training, preparation: &Preparation, earlier: usize) -> Result<()> {
        let mut estimate = match training.estimate(preparation) {
            Err(Error::Rank { .. }) => return Ok(()),
            other => other?,
        };
        let progress = Progress { input: self.input.fingerprint(), read: preparation.samples - earlier };
        estimate.state = training.state(preparation, Some(progress))?;
        if estimate.state.is_none() {
            return Ok(());
        }
        self.k.into_iter().for_each(|k| estimate.truncate(k));
        let mut model = estimate.into_model(training.recipe, self.form, preparation)?;
        model.unfinished = true;
        self.observer.checkpoint(&model)
    }
}

impl Driven {
    /// Passes on what the user should know of the result, and makes it a model.
    pub fn conclude(
        self,
        input: &Input,
        recipe: &Recipe,
        form: &SampleForm,
        observer: &dyn Observer,
    ) -> Result<Outcome> {
        self.estimate.warnings.iter().for_each(|warning| observer.warn(warning));
        let model = self.estimate.into_model(recipe, form, &self.preparation)?;
        notes::tell_of_left_out(input, &model.left_out, observer);
        if recipe.extras.keep_state && model.state.is_none() {
            observer.warn(&format!("this fit of {} has no state to keep, so it can't be resumed", model.algorithm));
        }
        Ok(Outcome::Finished { model: Box::new(model), skipped: self.skipped })
    }
}
