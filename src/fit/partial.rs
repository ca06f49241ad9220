//! The incremental fit of a method: start it, feed it inputs or merge other fits into it, and finish it.
//!
//! `fit`, `fit --resume`, `merge`, Python's `partial_fit` and Dask all go through this type.

use ndarray::{Array1, Array2};

use super::axes;
use super::complete::{complete, with_rank};
use super::config::FitConfig;
use super::feed::Feed;
use super::learner::MethodLearner;
use super::notes;
use super::request::{Components, Observer};
use super::search::RankSearch;
use super::solution::{SampleForm, Solution};
use super::state::FitState;
use crate::error::bail;
use crate::estimators::{Merging, State};
use crate::store::SavedModel;
use crate::stream::{Center, Input, Offset, Standardizer};
use crate::{Error, Result, Subspace};

pub struct PartialFit {
    pub(super) learner: MethodLearner,
    pub(super) standardizer: Standardizer,
    /// The bad frames that the last input left out.
    skipped: usize,
}

impl PartialFit {
    /// Starts a fit that takes its samples in pieces, of the form of `input`, of which none is read yet. Its centre
    /// must be none or the running mean, so that the way the samples are cut into pieces changes nothing.
    pub fn start(input: &Input, k: usize, mut config: FitConfig, observer: &dyn Observer) -> Result<Self> {
        config.settle_center(Some(config.center), input, observer)?;
        config.settle_precision(input, observer)?;
        if config.needs_survey() {
            bail!("this fit needs all of its samples at once");
        }
        config.extras.keep_state = true;
        let standardizer = config.standardizer(None);
        Ok(Self { standardizer, ..Self::new(config, SampleForm::of_input(input), k, None)? })
    }

    /// For about `samples` samples, if that is known.
    pub(super) fn new(config: FitConfig, form: SampleForm, k: usize, samples: Option<usize>) -> Result<Self> {
        let learner = MethodLearner::start(config, form, k, samples)?;
        Ok(Self { learner, standardizer: Standardizer::default(), skipped: 0 })
    }

    /// Takes what a survey has found, before the first sample.
    pub(super) fn prepare(&mut self, standardizer: Standardizer, samples: Option<usize>) -> Result<()> {
        let MethodLearner { config, form, setup, .. } = &mut self.learner;
        setup.samples = samples;
        config.require_memory(form.dim - standardizer.left_out.len(), setup.k, samples)?;
        self.standardizer = standardizer;
        Ok(())
    }

    /// Goes on from a saved state, with models of `k` axes. `samples` includes those that the state has seen.
    pub(super) fn of_state(
        mut config: FitConfig,
        form: SampleForm,
        state: FitState,
        k: usize,
        samples: Option<usize>,
    ) -> Result<Self> {
        config.follows_mean = state.follows_mean;
        let learner = MethodLearner::resume(config, form, &state, k, samples)?;
        Ok(Self { learner, standardizer: state.standardizer, skipped: 0 })
    }

    /// After [`Error::Interrupted`] the fit can go on, since it stops between two samples. After any other error it
    /// can't.
    pub fn feed(&mut self, feed: Feed) -> Result<()> {
        self.skipped = feed.run(&mut self.learner, &mut self.standardizer)?.skipped;
        Ok(())
    }

    /// Feeds the last input, takes any further passes over it, and gives the solution. `is_final` is false while K is
    /// still being searched for, and there are then no checkpoints.
    pub(super) fn finish(&mut self, feed: Feed, is_final: bool, observer: &dyn Observer) -> Result<Solution> {
        let has_checkpoints = is_final && self.learner.config.can_checkpoint();
        let feed = if has_checkpoints { feed.with_checkpoints(observer) } else { feed };
        self.feed(feed)?;
        let Self { learner, standardizer, skipped } = self;
        if !learner.config.standardize && notes::may_differ_in_units(feed.input) {
            let kept = standardizer.kept(learner.form.dim);
            notes::tell_of_units(feed.input, &learner.stats.columns.deviation(), &kept, observer);
        }

        let mut solution = Solution { skipped: *skipped, ..learner.solution(standardizer)? };
        let has_own_axes = solution.variance.is_some();
        let improved = feed.watching(|| axes::improve(&mut solution, feed.input, feed.interrupt));
        feed.saving_if_interrupted(improved, learner, standardizer)?;
        // A search for K cuts the model down to its leading axes. If only the further pass has ordered the axes, a
        // resumed fit could not make the same cut, so no state is kept.
        if is_final || has_own_axes {
            solution.state = learner.state(standardizer, None)?;
        }
        solution.truncate(learner.k);
        Ok(solution)
    }

    /// The solution of `pca` for samples that are all the same: their centre, and no axis.
    pub(super) fn solution_of_rank_zero(&self) -> Result<Solution> {
        let MethodLearner { config, form, setup, .. } = &self.learner;
        let no_axes = Subspace::from_orthonormal(Array2::zeros((0, setup.dim)));
        Ok(Solution {
            variance: Some(Array1::zeros(0)),
            total_variance: Some(0.0),
            state: self.learner.state(&self.standardizer, None)?,
            ..Solution::new(config, form, self.standardizer.clone(), no_axes.into())
        })
    }

    /// The model of the samples so far, without a state.
    pub fn model(&mut self, observer: &dyn Observer) -> Result<SavedModel> {
        let solution = self.solution()?;
        solution.warnings.iter().for_each(|warning| observer.warn(warning));
        solution.into_model()
    }

    fn solution(&mut self) -> Result<Solution> {
        let mut solution = self.learner.solution(&self.standardizer)?;
        solution.truncate(self.learner.k);
        Ok(solution)
    }

    /// For `pca`: a model of `k` axes, or of as many as N and D allow, whatever the rank of the samples.
    pub fn complete_model(&mut self, k: Option<usize>, observer: &dyn Observer) -> Result<SavedModel> {
        let most = self.samples().min(self.learner.setup.dim);
        let k = k.unwrap_or(most);
        if k > most {
            return Err(Error::Rank { found: most, needed: k });
        }
        let independent = self.samples().saturating_sub(usize::from(self.learner.config.center != Center::None));
        let mut search = RankSearch::new(Components::UpToRank(k.min(independent).max(1)), true);
        let solution = loop {
            let attempt = match search.k == self.learner.k {
                true => self.solution(),
                false => self.with_rank(search.k)?.solution(),
            };
            if matches!(attempt, Err(Error::Rank { found: 0, .. })) {
                break Solution { state: None, ..self.solution_of_rank_zero()? };
            } else if let Some(solution) = search.judge(attempt, observer)? {
                break solution;
            }
        };
        solution.warnings.iter().for_each(|warning| observer.warn(warning));
        complete(solution.into_model()?, k)
    }

    /// This fit of `pca` for another K.
    fn with_rank(&self, k: usize) -> Result<Self> {
        let MethodLearner { config, form, .. } = &self.learner;
        Self::of_state(config.clone(), form.clone(), with_rank(self.state()?, k)?, k, None)
    }

    /// Whether it can be merged as it is. An average of subspaces needs K independent samples in each part.
    pub fn can_merge(&mut self) -> bool {
        let FitConfig { method, params, .. } = &self.learner.config;
        let needs_model = method.averages_subspaces(params);
        method.merging(params) != Merging::Never && (!needs_model || self.learner.estimator.model().is_ok())
    }

    /// Joins a fit of other samples that was started in the same way.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let state = other.state()?;
        self.merge_state(&state, state.standardizer.center(self.learner.setup.dim))
    }

    /// Joins the state of another fit, whose samples have this `mean` in the columns that remain.
    pub(super) fn merge_state(&mut self, other: &FitState, mean: Array1<f64>) -> Result<()> {
        let Self { learner, standardizer, .. } = self;
        let (width, samples) = (learner.setup.dim, standardizer.samples + other.standardizer.samples);
        let fraction = other.standardizer.samples as f64 / samples as f64;
        let (own_center, other_center) = (standardizer.center(width), other.standardizer.center(width));
        let shift = standardizer.scaled(&other_center - &own_center);
        let is_centred = learner.config.center != Center::None;
        learner.estimator.merge(&other.estimator, is_centred.then(|| shift.view()))?;

        let between = standardizer.samples as f64 * fraction * shift.dot(&shift);
        learner.stats.merged_squares += other.stats.squares_about(&Array1::zeros(width)) + between;
        learner.stats.fed += other.stats.fed;
        standardizer.samples = samples;
        // The other part's method may have followed a mean of its own. Unless our method does so too, and thereby takes
        // that mean over in its merge, our standardizer must subtract it from now on.
        let other_center = if learner.config.method_centers() { other_center } else { mean };
        let center = &own_center + (other_center - &own_center) * fraction;
        standardizer.offset = match standardizer.offset {
            Offset::None if center.iter().all(|&x| x == 0.0) => Offset::None,
            Offset::Running { .. } => Offset::running_after(center, samples),
            Offset::None | Offset::Fixed(_) => Offset::Fixed(center),
        };
        Ok(())
    }

    pub fn samples(&self) -> usize {
        self.standardizer.samples
    }

    pub fn dim(&self) -> usize {
        self.learner.form.dim
    }

    pub fn columns(&self) -> &[String] {
        &self.learner.form.columns
    }

    /// The factor that its files are read with.
    pub fn scale(&self) -> Option<f64> {
        self.learner.config.scale
    }

    pub fn expect_same_columns(&self, input: &Input) -> Result<()> {
        match self.learner.form.difference(&SampleForm::of_input(input)) {
            Some(difference) => bail!("{} doesn't have the columns of the samples so far: {difference}", input.name()),
            None => Ok(()),
        }
    }

    /// What a model of rank `k` keeps so that it can be resumed, if the method can be saved.
    pub fn state_for(&self, k: usize) -> Result<Option<Vec<u8>>> {
        match self.learner.config.is_exact() && k != self.learner.setup.k {
            true => with_rank(self.state()?, k)?.to_bytes().map(Some),
            false => self.learner.state(&self.standardizer, None),
        }
    }

    pub(super) fn state_bytes(&self) -> Result<Vec<u8>> {
        let (kind, bytes) = (self.learner.config.method.kind, self.learner.state(&self.standardizer, None)?);
        bytes.ok_or_else(|| Error::invalid(format_args!("a fit of `{kind}` can't be saved while it is under way")))
    }

    fn state(&self) -> Result<FitState> {
        State::from_bytes(&self.state_bytes()?)?.read()
    }
}
