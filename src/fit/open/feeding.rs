//! Starting an open fit, and giving it samples or another fit.

use std::sync::atomic::AtomicBool;

use ndarray::Array1;

use crate::error::bail;
use crate::estimators::{Merging, State};
use crate::fit::estimate::SampleForm;
use crate::fit::recipe::Recipe;
use crate::fit::request::Observer;
use crate::fit::state::FitState;
use crate::fit::survey::survey;
use crate::fit::training::Training;
use crate::stream::center::Running;
use crate::stream::{Input, Offset, PassOptions, Preparation};
use crate::{Error, Result};

self_cell::self_cell!(
    pub(super) struct Learner {
        owner: Recipe,
        #[covariant]
        dependent: Training,
    }
);

pub struct OpenFit {
    pub(super) learner: Learner,
    pub(super) form: SampleForm,
    pub(super) preparation: Preparation,
    /// The axes of its models. The estimator has more if it comes from a model that was cut to a share.
    pub(super) k: usize,
}

impl OpenFit {
    /// For samples of the form of `input`, none of which is read yet.
    pub fn start(input: &Input, k: usize, mut recipe: Recipe, observer: &dyn Observer) -> Result<Self> {
        recipe.settle_center(Some(recipe.center), input, observer)?;
        recipe.settle_precision(input, observer)?;
        if recipe.needs_survey() {
            bail!("this fit needs all of its samples at once");
        }
        let preparation = survey(input, &recipe, observer)?.preparation;
        Self::empty(recipe, SampleForm::of_input(input), preparation, k)
    }

    pub(super) fn empty(mut recipe: Recipe, form: SampleForm, preparation: Preparation, k: usize) -> Result<Self> {
        recipe.extras.keep_state = true;
        let learner = Learner::try_new(recipe, |recipe| Training::start(recipe, form.dim, k, None))?;
        Ok(Self { learner, form, preparation, k })
    }

    pub(super) fn of_state(mut recipe: Recipe, form: SampleForm, state: FitState, k: usize) -> Result<Self> {
        (recipe.follows_mean, recipe.extras.keep_state) = (state.follows_mean, true);
        let learner = Learner::try_new(recipe, |recipe| Training::resume(recipe, form.dim, &state, None))?;
        Ok(Self { learner, form, preparation: state.preparation, k })
    }

    pub fn samples(&self) -> usize {
        self.preparation.samples
    }

    pub fn dim(&self) -> usize {
        self.form.dim
    }

    pub fn columns(&self) -> &[String] {
        &self.form.columns
    }

    /// The factor that its files are read with.
    pub fn scale(&self) -> Option<f64> {
        self.learner.borrow_owner().scale
    }

    pub fn expect_same_columns(&self, input: &Input) -> Result<()> {
        match self.form.difference(&SampleForm::of_input(input)) {
            Some(difference) => bail!("{} doesn't have the columns of the samples so far: {difference}", input.name()),
            None => Ok(()),
        }
    }

    /// Once `stop` is set, it ends after a whole sample, and the fit can go on. After an error it can't.
    pub fn feed(&mut self, input: &Input, stop: &AtomicBool) -> Result<()> {
        self.learner.with_dependent_mut(|recipe, training| {
            let options = PassOptions {
                gaps: recipe.gaps(),
                block: 2 * training.setup.k,
                in_place: recipe.takes_samples_in_place(),
                stop: Some(stop),
                ..PassOptions::default()
            };
            input
                .pass_stored(options, &mut self.preparation, |batch, preparation| {
                    training.feed(batch.view(), preparation)
                })
                .map(drop)
        })
    }

    /// Joins a fit of other samples that was started in the same way.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let (theirs, width) = (other.state()?, self.learner.borrow_dependent().setup.dim);
        let share = other.samples() as f64 / (self.samples() + other.samples()) as f64;
        let center = self.preparation.center(width);
        let shift = theirs.preparation.center(width) - &center;
        let is_running = matches!(self.preparation.offset, Offset::Running { .. });
        let between = self.samples() as f64 * share * shift.dot(&shift);
        self.learner.with_dependent_mut(|_, training| {
            training.sums.fed += theirs.sums.fed;
            let within = theirs.sums.moments.scatter_about(Array1::zeros(width).view()).sum();
            training.sums.merged_squares += theirs.sums.merged_squares + within + between;
            training.estimator.merge(&theirs.estimator, is_running.then(|| shift.view()))
        })?;
        self.preparation.samples += other.samples();
        if is_running {
            self.preparation.offset = running(center + shift * share, self.samples());
        }
        Ok(())
    }

    /// Whether it can be merged as it is. An average of subspaces needs K independent samples in each part.
    pub fn can_merge(&mut self) -> bool {
        self.learner.with_dependent_mut(|recipe, training| match recipe.method.merging(&recipe.params) {
            Merging::Never => false,
            Merging::AlongGeodesic => training.estimator.model().is_ok(),
            Merging::Exactly | Merging::AsSketches => true,
        })
    }

    pub(super) fn state_bytes(&self) -> Result<Vec<u8>> {
        let kind = self.learner.borrow_owner().method.kind;
        let bytes = self.learner.borrow_dependent().state(&self.preparation, None)?;
        bytes.ok_or_else(|| Error::invalid(format_args!("a fit of `{kind}` can't be saved while it is under way")))
    }

    pub(super) fn state(&self) -> Result<FitState> {
        State::from_bytes(&self.state_bytes()?)?.read()
    }
}

pub(super) fn running(mean: Array1<f64>, samples: usize) -> Offset {
    Offset::Running { mean: Some(Running::after(mean.to_vec(), samples)), drops_first: false, forgetting: None }
}
