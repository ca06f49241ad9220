//! The models of an open fit.

use ndarray::{Array1, Array2};

use super::feeding::OpenFit;
use crate::fit::complete::{complete, up_to_rank, with_rank};
use crate::fit::estimate::Estimate;
use crate::fit::request::Observer;
use crate::store::SavedModel;
use crate::stream::Center;
use crate::{Error, Result, Subspace};

impl OpenFit {
    /// The model of the samples so far.
    pub fn model(&mut self, observer: &dyn Observer) -> Result<SavedModel> {
        let mut estimate = self.learner.with_dependent_mut(|_, training| training.estimate(&self.preparation))?;
        estimate.warnings.iter().for_each(|warning| observer.warn(warning));
        estimate.truncate(self.k);
        estimate.into_model(self.learner.borrow_owner(), &self.form, &self.preparation)
    }

    /// For `pca`: any number of axes up to N and D, or that many, whatever the rank of the samples.
    pub fn complete_model(&mut self, k: Option<usize>, observer: &dyn Observer) -> Result<SavedModel> {
        let (recipe, width) = (self.learner.borrow_owner().clone(), self.learner.borrow_dependent().setup.dim);
        let most = self.samples().min(width);
        let k = k.unwrap_or(most);
        if k > most {
            return Err(Error::Rank { found: most, needed: k });
        }
        let independent = self.samples().saturating_sub(usize::from(recipe.center != Center::None));
        let found = up_to_rank(k.min(independent).max(1), |rank| match rank == self.k {
            true => self.model(observer),
            false => Self::of_state(recipe.clone(), self.form.clone(), with_rank(self.state()?, rank)?, rank)?
                .model(observer),
        });
        let model = match found {
            Err(Error::Rank { found: 0, .. }) => Estimate {
                model: Subspace::from_orthonormal(Array2::zeros((0, width))).into(),
                center: self.preparation.center(width),
                variance: Some(Array1::zeros(0)),
                total_variance: Some(0.0),
                unseen: Vec::new(),
                warnings: Vec::new(),
                state: None,
            }
            .into_model(&recipe, &self.form, &self.preparation)?,
            other => other?,
        };
        complete(model, k)
    }

    /// What a model of rank `k` keeps so that it can be resumed, if the method can be saved.
    pub fn state_for(&self, k: usize) -> Result<Option<Vec<u8>>> {
        let training = self.learner.borrow_dependent();
        match training.recipe.is_exact() && k != training.setup.k {
            true => with_rank(self.state()?, k)?.to_bytes().map(Some),
            false => training.state(&self.preparation, None),
        }
    }
}
