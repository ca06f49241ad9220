//! Tries the cheapest route in the cheapest arithmetic, and a costlier one where that falls short.

use std::time::{Duration, Instant};

use ndarray::Array2;

use super::columns::{Columns, Sums};
use super::covariance::Covariance;
use super::plan::Job;
use super::routes::{Found, Route, Trial};
use super::samples::{Samples, Stop};
use super::{saving, trust};
use crate::Result;
use crate::fit::drive::Driven;
use crate::fit::estimate::SampleForm;
use crate::fit::notes;
use crate::fit::recipe::Recipe;
use crate::fit::request::{Observer, Precision};
use crate::fit::state::Progress;
use crate::linalg::{ComputeType, GRAM_CONDITION};
use crate::stream::{Center, Input, Preparation};

pub struct Solver<'a> {
    pub input: &'a Input,
    /// That of `pca`.
    pub recipe: &'a Recipe,
    pub observer: &'a dyn Observer,
    pub stop: Stop<'a>,
    pub survey: &'a Preparation,
    pub columns: &'a Columns,
    pub samples: &'a Samples<'a>,
    /// Its K is the one being tried, and `in_bytes` is given up with the first arithmetic.
    pub job: Job,
    pub operands: ComputeType,
    /// Whether to form the covariance or Gram matrix, whatever that costs.
    pub dense: bool,
    /// That matrix serves every K. The sums come with a covariance matrix.
    pub matrix: Option<(Array2<f64>, Option<Sums>)>,
    pub skipped: usize,
    /// That of the last result.
    pub route: Option<Route>,
}

impl<'a> Solver<'a> {
    /// Nothing if no arithmetic here is good enough.
    pub fn principal(&mut self, k: usize) -> Result<Option<Driven>> {
        self.job.k = k;
        let (found, state) = loop {
            let attempt = self.attempt()?;
            let judge = |found: &Found| trust::condition(&found.squares, self.columns, &found.sums, self.operands);
            let condition = attempt.as_ref().map_or(f64::INFINITY, |(found, _)| judge(found));
            let is_single = self.operands == ComputeType::F32;
            let is_forced = is_single && self.recipe.precision == Precision::F32;
            match attempt {
                Some(good) if condition <= trust::limit(self.operands) => break good,
                Some(rough) if is_forced && condition <= GRAM_CONDITION => {
                    self.observer.warn(
                        "the variances differ too much for f32, so the smallest are rough: leave out --precision",
                    );
                    break rough;
                }
                _ if is_single || self.job.in_bytes => {
                    if is_forced {
                        self.observer.warn("f32 can't resolve these components, so the fit is in f64");
                    }
                    (self.operands, self.job.in_bytes, self.matrix) = (ComputeType::F64, false, None);
                }
                _ => return Ok(None),
            }
        };
        if !self.recipe.standardize && notes::may_differ_in_units(self.input) {
            let all = Vec::from_iter(0..self.job.dim);
            notes::tell_of_units(self.input, &self.columns.deviation(&found.sums), &all, self.observer);
        }
        self.route = Some(found.route);
        let preparation = self.final_preparation(&found.sums);
        let mut estimate = saving::estimate(found, self.columns, &preparation);
        estimate.state = state;
        Ok(Some(Driven { estimate, preparation, skipped: self.skipped }))
    }

    fn trial(&self) -> Trial<'a> {
        let Self { job, samples, columns, operands, stop, .. } = *self;
        Trial { job, samples, columns, operands, stop }
    }

    fn final_preparation(&self, sums: &Sums) -> Preparation {
        self.columns.preparation(self.survey, sums, self.recipe.center == Center::Running)
    }

    /// The axes, and the state if there is one to keep.
    fn attempt(&mut self) -> Result<Option<(Found, Option<Vec<u8>>)>> {
        if !self.dense && !self.job.dense_is_cheaper() {
            let found = if self.job.krylov_fits() { self.trial().by_krylov()? } else { None };
            let gave_up =
                found.as_ref().is_some_and(|found| matches!(found.route, Route::Krylov { converged: false, .. }));
            if !(gave_up && self.job.dense_fits()) {
                return Ok(found.map(|found| (found, None)));
            }
        }
        self.dense = true;
        if self.matrix.is_none() {
            self.matrix = match self.trial().gram()? {
                Some(gram) => Some((gram, None)),
                None => self.covariance()?.map(|(scatter, sums)| (scatter, Some(sums))),
            };
        }
        let (trial, recipe) = (self.trial(), self.recipe);
        match &self.matrix {
            None => Ok(None),
            Some((gram, None)) => Ok(trial.by_gram(gram)?.map(|found| (found, None))),
            Some((scatter, Some(sums))) => {
                let keeps = recipe.extras.keep_state || saving::has_small_state(trial.job.dim);
                let preparation = self.final_preparation(sums);
                let save = || keeps.then(|| saving::state((scatter, sums), trial.job.k, recipe, preparation, None));
                let mut state = None;
                // Only this thread is known to be ready for OpenBLAS.
                let found = rayon::in_place_scope(|scope| {
                    if rayon::current_num_threads() > 1 {
                        scope.spawn(|_| state = save())
                    } else {
                        state = save()
                    }
                    trial.by_covariance(scatter, sums)
                });
                let state = state.transpose()?;
                Ok(found?.map(|found| (found, state)))
            }
        }
    }

    /// The one pass, with its checkpoints.
    fn covariance(&mut self) -> Result<Option<(Array2<f64>, Sums)>> {
        let mut pass =
            Covariance::new(self.columns, if self.job.in_bytes { ComputeType::Bytes } else { self.operands });
        let next =
            |cost| Instant::now().checked_add(self.observer.checkpoint_interval(cost)?).filter(|_| !self.job.searching);
        let mut due = next(Duration::ZERO);
        let read = pass.read(self.samples, self.stop, |pass| {
            if due.is_some_and(|due| Instant::now() >= due) {
                let began = Instant::now();
                // A checkpoint that fails is no reason to give up the fit.
                if let Err(cause) = self.checkpoint(pass) {
                    self.observer.warn(&format!("no checkpoint was written: {cause}"));
                }
                due = next(began.elapsed());
            }
        });
        if self.stop.is_asked() && !self.job.searching {
            self.checkpoint(&pass)?;
        }
        self.stop.check()?;
        let Some(skipped) = read? else { return Ok(None) };
        self.skipped = skipped;
        Ok(pass.scatter())
    }

    /// A sum that can't give the components so far is not saved: a resumed fit would inherit its rounding.
    fn checkpoint(&self, pass: &Covariance) -> Result<()> {
        let Some((scatter, sums)) = pass.scatter() else { return Ok(()) };
        let Some(found) = self.trial().by_covariance(&scatter, &sums)? else { return Ok(()) };
        if trust::condition(&found.squares, self.columns, &sums, self.operands) > trust::limit(self.operands) {
            return Ok(());
        }
        let preparation = self.columns.preparation(self.survey, &sums, true);
        let progress = Progress { input: self.input.fingerprint(), read: sums.count };
        let mut estimate = saving::estimate(found, self.columns, &preparation);
        estimate.state =
            Some(saving::state((&scatter, &sums), self.job.k, self.recipe, preparation.clone(), Some(progress))?);
        let mut model = estimate.into_model(self.recipe, &SampleForm::of_input(self.input), &preparation)?;
        model.unfinished = true;
        self.observer.checkpoint(&model)
    }
}
