//! Opening a fit again for more pieces: from a model, or from the bytes that Python pickles.

use std::collections::BTreeMap;

use ndarray::Axis;
use serde::{Deserialize, Serialize};

use super::config::FitConfig;
use super::partial::PartialFit;
use super::request::{FitRequest, Observer};
use super::resume::let_the_mean_move;
use super::solution::{SampleForm, degrees_of_freedom};
use super::state::FitState;
use crate::Result;
use crate::error::bail;
use crate::estimators::{Registry, State, Value, pca};
use crate::store::SavedModel;
use crate::stream::{Center, Offset, Standardizer};
use crate::terms::KEEP_STATE;

/// What it takes, beside the state, to open a fit again.
#[derive(Serialize, Deserialize)]
struct PickleHeader {
    algorithm: String,
    params: BTreeMap<String, Value>,
    seed: u64,
    center: Center,
    scale: Option<f64>,
    form: SampleForm,
    k: usize,
}

impl PartialFit {
    /// Goes on from the state in a model.
    pub fn resume(mut model: SavedModel, registry: &Registry, observer: &dyn Observer) -> Result<Self> {
        let config = FitConfig::of_model(&model, registry)?;
        let Some(mut state) = FitState::take_from(&mut model)? else {
            bail!("the model doesn't hold the state of {}: fit it again with {KEEP_STATE}", model.algorithm)
        };
        let_the_mean_move(&mut state, &config, "the model", observer);
        Self::reopen(config, SampleForm::of_model(&model), state, model.model.rank())
    }

    /// Goes on by `pca` from a model's axes and variances alone, as if its samples had lain in their span.
    pub fn from_axes(model: &SavedModel, registry: &Registry) -> Result<Self> {
        let (Some(subspace), Some(variance), Some(total)) =
            (model.model.subspace(), &model.variance, model.total_variance)
        else {
            bail!("the model holds neither a state nor variances: fit it again with {KEEP_STATE}")
        };
        let request =
            FitRequest { algorithm: Some(pca::METHOD.kind.into()), scale: model.scale, ..FitRequest::default() };
        let mut config = FitConfig::new(&request, registry)?;
        (config.center, config.standardize) = (model.center.unwrap_or_default(), model.deviation.is_some());

        let samples = model.samples as usize;
        let mut standardizer = Standardizer { left_out: model.left_out.clone(), samples, ..Standardizer::default() };
        let kept = standardizer.kept(subspace.dim());
        let mean = model.mean.select(Axis(0), &kept);
        standardizer.deviation = model.deviation.as_ref().map(|deviation| deviation.select(Axis(0), &kept));
        standardizer.offset = match config.center {
            Center::Mean | Center::Running => Offset::running_after(mean, samples),
            Center::None | Center::Median => Offset::Fixed(mean),
        };
        let freedom = degrees_of_freedom(samples);
        let rows = subspace.basis().select(Axis(1), &kept) * (variance * freedom).sqrt().insert_axis(Axis(1));
        config.extras.keep_state = true;
        let mut fit = Self::new(config, SampleForm::of_model(model), subspace.rank(), None)?;
        fit.learner.stats.merged_squares = (total - variance.sum()).max(0.0) * freedom;
        fit.learner.add(&rows.as_standard_layout().view().into(), &standardizer)?;
        fit.standardizer = standardizer;
        Ok(fit)
    }

    /// Its header and its state, for Python to pickle.
    pub fn to_bytes(&self) -> Result<(Vec<u8>, Vec<u8>)> {
        let FitConfig { method, params, seed, center, scale, .. } = self.learner.config.clone();
        let (algorithm, params, form) = (method.kind.into(), params.all().clone(), self.learner.form.clone());
        let header = PickleHeader { algorithm, params, seed, center, scale, form, k: self.learner.k };
        Ok((State::of(&header)?.to_bytes(), self.state_bytes()?))
    }

    pub fn from_bytes(header: &[u8], state: &[u8], registry: &Registry) -> Result<Self> {
        let PickleHeader { algorithm, params, seed, center, scale, form, k } = State::from_bytes(header)?.read()?;
        let state: FitState = State::from_bytes(state)?.read()?;
        let (algorithm, seed, center) = (Some(algorithm), Some(seed), Some(center));
        let standardize = state.standardizer.deviation.is_some();
        let request = FitRequest { algorithm, params, seed, center, standardize, scale, ..FitRequest::default() };
        Self::reopen(FitConfig::new(&request, registry)?, form, state, k)
    }

    /// A fit that stays open must be able to give its state at any time.
    fn reopen(mut config: FitConfig, form: SampleForm, state: FitState, k: usize) -> Result<Self> {
        config.extras.keep_state = true;
        Self::of_state(config, form, state, k, None)
    }
}
