//! A method as a fit's learner: its estimator, and the column statistics that its model needs beside it.

use ndarray::{Array1, Array2};

use super::config::FitConfig;
use super::feed::Learner;
use super::notes::WIDEST_TABLE;
use super::solution::{SampleForm, Solution, degrees_of_freedom};
use super::state::{FedStats, FitState, ReadPosition};
use crate::estimators::{Estimator, Model, Setup};
use crate::linalg::{ScatterMatrix, StoredRows};
use crate::planner::SMALL_STATE_BYTES;
use crate::stream::{Batch, Input, Offset, PassOptions, Standardizer};
use crate::{Error, Result, Subspace, seed};

pub struct MethodLearner {
    pub config: FitConfig,
    pub form: SampleForm,
    pub setup: Setup,
    pub estimator: Box<dyn Estimator>,
    pub stats: FedStats,
    /// The axes of its models. The estimator has more if it was resumed from a model that was cut to a fraction.
    pub k: usize,
}

impl MethodLearner {
    pub fn start(config: FitConfig, form: SampleForm, k: usize, samples: Option<usize>) -> Result<Self> {
        let setup = config.setup(form.dim, None, k, samples)?;
        let estimator = config.method.start_with(&setup, &config.params)?;
        Ok(Self { config, form, setup, estimator, stats: FedStats::default(), k })
    }

    /// `samples` includes those that the state has seen.
    pub fn resume(
        config: FitConfig,
        form: SampleForm,
        state: &FitState,
        k: usize,
        samples: Option<usize>,
    ) -> Result<Self> {
        let setup = config.setup(form.dim, Some(&state.standardizer.kept(form.dim)), state.k, samples)?;
        let estimator = config.method.resume_with(&setup, &config.params, &state.estimator)?;
        Ok(Self { config, form, setup, estimator, stats: state.stats.clone(), k })
    }

    pub fn add(&mut self, rows: &StoredRows, standardizer: &Standardizer) -> Result<()> {
        let Self { config, form, setup, .. } = self;
        if rows.ncols() != setup.dim {
            // The first batch lacks columns that the estimator, which has had no sample yet, was started for.
            *setup = config.setup(form.dim, Some(&standardizer.kept(form.dim)), setup.k, setup.samples)?;
            self.estimator = config.method.start_with(setup, &config.params)?;
        }
        self.estimator.update_in_place(rows)?;
        if self.config.takes_missing() {
            self.stats.columns.add(rows.to_f64().view());
        } else if self.measures_every_batch() || (self.stats.fed == 0 && self.form.dim <= WIDEST_TABLE) {
            self.stats.columns.add_stored(rows)?;
        }
        self.stats.fed += rows.nrows();
        Ok(())
    }

    /// Column statistics would slow a block method down noticeably. Only its first batch is measured, which is enough
    /// to see whether the columns differ in scale.
    fn measures_every_batch(&self) -> bool {
        !self.config.method.is_block_method()
    }

    /// The sum of the squares of the samples, about the method's own centre. Call it after `Estimator::model`.
    fn total_squares(&self) -> Option<f64> {
        if !self.measures_every_batch() {
            return self.estimator.total_variance().map(|total| total * degrees_of_freedom(self.stats.fed));
        }
        Some(self.stats.squares_about(&self.own_center().unwrap_or_else(|| Array1::zeros(self.setup.dim))))
    }

    /// The centre that the method itself has taken from the standardised samples.
    fn own_center(&self) -> Option<Array1<f64>> {
        let own = self.estimator.center().or_else(|| self.config.follows_mean.then(|| self.stats.columns.mean()));
        own.filter(|own| own.len() == self.setup.dim)
    }

    /// The estimator's model of the samples so far, with all of its axes and no state.
    pub fn solution(&mut self, standardizer: &Standardizer) -> Result<Solution> {
        let (mut model, empty_columns) = (self.estimator.model()?, self.stats.columns.empty_columns());
        let mut center = standardizer.center(self.setup.dim);
        if let Some(own) = self.own_center() {
            center += &standardizer.deviation.as_ref().map_or_else(|| own.clone(), |deviation| &own * deviation);
        }
        // A running centre may have kept the first sample from the estimator, which then counts one sample fewer.
        let freedom = degrees_of_freedom(standardizer.samples);
        let mut variance = self.estimator.variances().map(|own| own * (degrees_of_freedom(self.stats.fed) / freedom));
        if let Model::Linear(subspace) = &mut model
            && !empty_columns.is_empty()
        {
            (*subspace, variance) = (without_loadings(subspace, &empty_columns)?, None);
        }
        let squares = if model.subspace().is_some() && variance.is_some() { self.total_squares() } else { None };
        let standardizer = Standardizer { offset: Offset::Fixed(center), ..standardizer.clone() };
        Ok(Solution {
            variance,
            total_variance: squares.map(|squares| squares / freedom),
            empty_columns,
            warnings: self.estimator.warnings(),
            ..Solution::new(&self.config, &self.form, standardizer, model)
        })
    }

    /// The fit's state, if the method can give one and it is small or wanted. A checkpoint always wants it.
    pub fn state(&self, standardizer: &Standardizer, position: Option<ReadPosition>) -> Result<Option<Vec<u8>>> {
        let (config, Setup { dim, k, .. }) = (&self.config, &self.setup);
        let rows = match config.batch {
            true if config.is_exact() => ScatterMatrix::rows_held(self.stats.fed, *dim, *k),
            true => self.stats.fed,
            false => *k,
        };
        let (min_bytes, wanted) = (8.0 * rows as f64 * *dim as f64, config.extras.keep_state || position.is_some());
        if !wanted && min_bytes > SMALL_STATE_BYTES as f64 {
            return Ok(None);
        }
        FitState::require_memory(min_bytes)?;
        let Some(estimator) = self.estimator.save()? else { return Ok(None) };
        let bytes =
            FitState::new(estimator, *k, config, standardizer.clone(), self.stats.clone(), position).to_bytes()?;
        Ok((wanted || bytes.len() <= SMALL_STATE_BYTES).then_some(bytes))
    }
}

impl Learner for MethodLearner {
    fn pass_options(&self, _: &Input) -> PassOptions<'static> {
        let config = &self.config;
        PassOptions {
            missing: config.missing_policy(),
            shuffle: config.extras.shuffle.then(|| seed::derive(config.seed, "order")),
            block: 2 * self.setup.k,
            in_place: config.method.takes_stored_types(&config.params),
            ..PassOptions::default()
        }
    }

    fn update(&mut self, batch: &Batch, standardizer: &Standardizer) -> Result<()> {
        self.add(&batch.rows(), standardizer)
    }

    fn checkpoint(&mut self, standardizer: &Standardizer, position: ReadPosition) -> Result<Option<Solution>> {
        let mut solution = match self.solution(standardizer) {
            Err(Error::Rank { .. }) => return Ok(None),
            other => other?,
        };
        solution.truncate(self.k);
        solution.state = self.state(standardizer, Some(position))?;
        Ok(solution.state.is_some().then_some(solution))
    }
}

/// In the columns that never had a value, a method still has the loadings that it started with.
fn without_loadings(subspace: &Subspace, columns: &[usize]) -> Result<Subspace> {
    let clear = |mut basis: Array2<f64>| {
        columns.iter().for_each(|&column| basis.column_mut(column).fill(0.0));
        basis
    };
    let orthonormal = Subspace::from_rows(clear(subspace.basis().to_owned()).view())?;
    // Orthonormalising leaves rounding errors in those columns, so they are cleared again.
    let mut cleared = Subspace::from_orthonormal(clear(orthonormal.into_basis()));
    cleared.fix_signs();
    Ok(cleared)
}
