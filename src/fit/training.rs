//! An estimator at work, with the sums that its model needs beside it.

use ndarray::Array1;

use super::estimate::Estimate;
use super::notes::WIDEST_TABLE;
use super::recipe::Recipe;
use super::state::{FitState, Progress, SMALL_STATE, Sums};
use crate::estimators::{Estimator, Model, Setup};
use crate::linalg::{Scatter, StoredRows};
use crate::stream::Preparation;
use crate::sys::memory;
use crate::{Result, Subspace};

pub struct Training<'a> {
    pub recipe: &'a Recipe,
    /// D, with the entries that are left out.
    dim: usize,
    pub setup: Setup,
    pub estimator: Box<dyn Estimator>,
    pub sums: Sums,
}

impl<'a> Training<'a> {
    pub fn start(recipe: &'a Recipe, dim: usize, k: usize, samples: Option<usize>) -> Result<Self> {
        let setup = recipe.setup(dim, None, k, samples)?;
        let estimator = recipe.method.start_with(&setup, &recipe.params)?;
        Ok(Self { recipe, dim, setup, estimator, sums: Sums::default() })
    }

    /// `samples` counts those that the state has seen too.
    pub fn resume(recipe: &'a Recipe, dim: usize, state: &FitState, samples: Option<usize>) -> Result<Self> {
        let setup = recipe.setup(dim, Some(&state.preparation.kept(dim)), state.k, samples)?;
        let estimator = recipe.method.resume_with(&setup, &recipe.params, &state.estimator)?;
        Ok(Self { recipe, dim, setup, estimator, sums: state.sums.clone() })
    }

    pub fn feed<'b>(&mut self, batch: impl Into<StoredRows<'b>>, preparation: &Preparation) -> Result<()> {
        let (recipe, batch) = (self.recipe, batch.into());
        if batch.ncols() != self.setup.dim {
            // The first batch has shown that columns are left out.
            self.setup = recipe.setup(self.dim, Some(&preparation.kept(self.dim)), self.setup.k, self.setup.samples)?;
            self.estimator = recipe.method.start_with(&self.setup, &recipe.params)?;
        }
        self.estimator.update_in_place(&batch)?;
        if recipe.takes_missing() {
            self.sums.moments.add_observed(batch.to_f64().view());
        } else if self.sums_every_sample() || (self.sums.fed == 0 && self.dim <= WIDEST_TABLE) {
            self.sums.moments.add_stored(&batch)?;
        }
        self.sums.fed += batch.nrows();
        Ok(())
    }

    /// The block methods are so fast that sums beside them would be felt. Their first batch shows the scales.
    fn sums_every_sample(&self) -> bool {
        !self.recipe.method.raw_batches
    }

    /// The sum of the squares of the samples, about the method's own centre. Call it after `Estimator::model`.
    fn squares(&self) -> Option<f64> {
        if !self.sums_every_sample() {
            return self.estimator.total_variance().map(|total| total * degrees_of_freedom(self.sums.fed));
        }
        let center = self.own_center().unwrap_or_else(|| Array1::zeros(self.setup.dim));
        Some(self.sums.merged_squares + self.sums.moments.scatter_about(center.view()).sum())
    }

    fn own_center(&self) -> Option<Array1<f64>> {
        let own = self.estimator.center().or_else(|| self.recipe.follows_mean.then(|| self.sums.moments.mean()));
        own.filter(|own| own.len() == self.setup.dim)
    }

    pub fn estimate(&mut self, preparation: &Preparation) -> Result<Estimate> {
        let (mut model, unseen) = (self.estimator.model()?, self.sums.moments.unseen());
        let mut center = preparation.center(self.setup.dim);
        if let Some(own) = self.own_center() {
            center += &preparation.deviation.as_ref().map_or_else(|| own.clone(), |deviation| &own * deviation);
        }
        // A running centre may have kept the first sample from the estimator.
        let freedom = degrees_of_freedom(preparation.samples);
        let mut variance = self.estimator.variances().map(|own| own * (degrees_of_freedom(self.sums.fed) / freedom));
        if let Model::Linear(subspace) = &mut model
            && !unseen.is_empty()
        {
            (*subspace, variance) = (without_loadings(subspace, &unseen)?, None);
        }
        let squares = if model.subspace().is_some() && variance.is_some() { self.squares() } else { None };
        let (total_variance, warnings) = (squares.map(|squares| squares / freedom), self.estimator.warnings());
        Ok(Estimate { model, center, variance, total_variance, unseen, warnings, state: None })
    }

    /// The state, if the method can give it and it is small or wanted. A checkpoint always wants it.
    pub fn state(&self, preparation: &Preparation, progress: Option<Progress>) -> Result<Option<Vec<u8>>> {
        let (recipe, Setup { dim, k, .. }) = (self.recipe, &self.setup);
        let rows = match recipe.batch {
            true if recipe.is_exact() => Scatter::rows_held(self.sums.fed, *dim, *k),
            true => self.sums.fed,
            false => *k,
        };
        let (least, wanted) = (8.0 * rows as f64 * *dim as f64, recipe.extras.keep_state || progress.is_some());
        if !wanted && least > SMALL_STATE as f64 {
            return Ok(None);
        }
        memory::require(4.0 * least, "writing the method's state", "leave out --keep-state, or free some memory")?;
        let Some(estimator) = self.estimator.save()? else { return Ok(None) };
        let Recipe { extras, follows_mean, refine, .. } = *recipe;
        let (preparation, sums) = (preparation.clone(), self.sums.clone());
        let bytes =
            FitState { estimator, k: *k, preparation, sums, extras, follows_mean, refine, progress }.to_bytes()?;
        Ok((wanted || bytes.len() <= SMALL_STATE).then_some(bytes))
    }
}

/// N - 1, or 1 for a single sample.
pub fn degrees_of_freedom(samples: usize) -> f64 {
    samples.saturating_sub(1).max(1) as f64
}

/// In entries that it never saw, a method still has what it started with.
fn without_loadings(subspace: &Subspace, entries: &[usize]) -> Result<Subspace> {
    let clear = |mut basis: ndarray::Array2<f64>| {
        entries.iter().for_each(|&entry| basis.column_mut(entry).fill(0.0));
        basis
    };
    let orthonormal = Subspace::from_rows(clear(subspace.basis().to_owned()).view())?;
    // Orthonormalising leaves rounding there.
    let mut cleared = Subspace::from_orthonormal(clear(orthonormal.into_basis()));
    cleared.fix_signs();
    Ok(cleared)
}
