//! Opening a fit again, from a model or from its own bytes.

use std::collections::BTreeMap;

use ndarray::Axis;
use serde::{Deserialize, Serialize};

use super::feeding::{OpenFit, running};
use crate::Result;
use crate::error::bail;
use crate::estimators::{Registry, State, Value};
use crate::fit::estimate::SampleForm;
use crate::fit::recipe::Recipe;
use crate::fit::request::{Observer, Request};
use crate::fit::resume::let_the_mean_move;
use crate::fit::state::FitState;
use crate::fit::training::degrees_of_freedom;
use crate::store::SavedModel;
use crate::stream::{Center, Offset, Preparation};

/// What it takes, beside the state, to open a fit again.
#[derive(Serialize, Deserialize)]
struct Header {
    algorithm: String,
    params: BTreeMap<String, Value>,
    seed: u64,
    center: Center,
    scale: Option<f64>,
    form: SampleForm,
    k: usize,
}

impl OpenFit {
    /// Goes on from the state in a model.
    pub fn resume(mut model: SavedModel, registry: &Registry, observer: &dyn Observer) -> Result<Self> {
        let recipe = Recipe::of_model(&model, registry)?;
        let Some(mut state) = FitState::take_from(&mut model)? else {
            bail!("the model doesn't hold the state of {}: fit it again with --keep-state", model.algorithm)
        };
        let_the_mean_move(&mut state, &recipe, "the model", observer);
        Self::of_state(recipe, SampleForm::of_model(&model), state, model.model.rank())
    }

    /// Goes on by `pca` from a model's axes and variances alone, as if its samples had lain in their span.
    pub fn from_axes(model: &SavedModel, registry: &Registry) -> Result<Self> {
        let (Some(subspace), Some(variance), Some(total)) =
            (model.model.subspace(), &model.variance, model.total_variance)
        else {
            bail!("the model holds neither a state nor variances: fit it again with --keep-state")
        };
        let request = Request { algorithm: Some("pca".into()), scale: model.scale, ..Request::default() };
        let mut recipe = Recipe::asked(&request, registry)?;
        (recipe.center, recipe.standardize) = (model.center.unwrap_or_default(), model.deviation.is_some());

        let samples = model.samples as usize;
        let mut preparation = Preparation { left_out: model.left_out.clone(), samples, ..Preparation::default() };
        let kept = preparation.kept(subspace.dim());
        let mean = model.mean.select(Axis(0), &kept);
        preparation.deviation = model.deviation.as_ref().map(|deviation| deviation.select(Axis(0), &kept));
        preparation.offset = match recipe.center {
            Center::Mean | Center::Running => running(mean, samples),
            Center::None | Center::Median => Offset::Fixed(mean),
        };
        let freedom = degrees_of_freedom(samples);
        let rows = subspace.basis().select(Axis(1), &kept) * (variance * freedom).sqrt().insert_axis(Axis(1));
        let mut fit = Self::empty(recipe, SampleForm::of_model(model), preparation, subspace.rank())?;
        fit.learner.with_dependent_mut(|_, training| {
            training.sums.merged_squares = (total - variance.sum()).max(0.0) * freedom;
            training.feed(rows.as_standard_layout().view(), &fit.preparation)
        })?;
        Ok(fit)
    }

    /// Its header and its state.
    pub fn to_bytes(&self) -> Result<(Vec<u8>, Vec<u8>)> {
        let Recipe { method, params, seed, center, scale, .. } = self.learner.borrow_owner().clone();
        let (algorithm, params, form) = (method.kind.into(), params.all().clone(), self.form.clone());
        let header = Header { algorithm, params, seed, center, scale, form, k: self.k };
        Ok((State::of(&header)?.to_bytes(), self.state_bytes()?))
    }

    pub fn from_bytes(header: &[u8], state: &[u8], registry: &Registry) -> Result<Self> {
        let Header { algorithm, params, seed, center, scale, form, k } = State::from_bytes(header)?.read()?;
        let state: FitState = State::from_bytes(state)?.read()?;
        let (algorithm, seed, center) = (Some(algorithm), Some(seed), Some(center));
        let standardize = state.preparation.deviation.is_some();
        let request = Request { algorithm, params, seed, center, standardize, scale, ..Request::default() };
        Self::of_state(Recipe::asked(&request, registry)?, form, state, k)
    }
}
