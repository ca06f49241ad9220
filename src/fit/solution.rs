//! What a fit has found, and how that becomes a model of whole samples.

use ndarray::{Array1, Array2, ArrayD, ArrayViewD, Axis, s};

use super::config::FitConfig;
use super::notes;
use super::request::{FitResult, Observer};
use crate::estimators::{KernelModel, Model};
use crate::io::Layout;
use crate::store::SavedModel;
use crate::stream::{Input, Standardizer};
use crate::{Error, Result, Subspace};

/// The model and the variances cover only the columns that the standardizer keeps.
pub struct Solution {
    pub config: FitConfig,
    pub form: SampleForm,
    /// What new samples must go through before the model. Its centre includes any that the method took itself.
    pub standardizer: Standardizer,
    pub model: Model,
    pub variance: Option<Array1<f64>>,
    pub total_variance: Option<f64>,
    /// Columns that the method was given, but that never had a value.
    pub empty_columns: Vec<usize>,
    pub warnings: Vec<String>,
    pub state: Option<Vec<u8>>,
    /// The bad frames that were left out.
    pub skipped: usize,
}

/// N - 1, or 1 for a single sample.
pub fn degrees_of_freedom(samples: usize) -> f64 {
    samples.saturating_sub(1).max(1) as f64
}

/// What a model records of the form of its samples.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct SampleForm {
    pub dim: usize,
    pub columns: Vec<String>,
    pub layout: Layout,
    pub frame_rate: Option<f64>,
}

impl SampleForm {
    pub fn of_input(input: &Input) -> Self {
        let columns = input.column_names().to_vec();
        Self { dim: input.dim(), columns, layout: input.layout(), frame_rate: input.frame_rate() }
    }

    pub fn of_model(model: &SavedModel) -> Self {
        let SavedModel { layout, frame_rate, .. } = *model;
        Self { dim: model.mean.len(), columns: model.columns.clone(), layout, frame_rate }
    }

    /// How `other` fails to have the same columns, if it does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        if other.dim != self.dim {
            return Some(format!("its samples have {} entries, not {}", other.dim, self.dim));
        }
        if let Some((own, usual)) = other.columns.iter().zip(&self.columns).find(|(a, b)| a != b) {
            return Some(format!("its column `{}` stands in place of `{}`", own.escape_debug(), usual.escape_debug()));
        }
        let both_shaped = self.layout != Layout::Flat && other.layout != Layout::Flat;
        (both_shaped && self.layout != other.layout).then(|| "its samples have another shape or range".into())
    }
}

impl Solution {
    /// A model with no variances and no state.
    pub fn new(config: &FitConfig, form: &SampleForm, standardizer: Standardizer, model: Model) -> Self {
        let (variance, total_variance, empty_columns, warnings, state, skipped) = Default::default();
        let (config, form) = (config.clone(), form.clone());
        Self { config, form, standardizer, model, variance, total_variance, empty_columns, warnings, state, skipped }
    }

    /// From the sums of the squared scores along principal axes, those axes, and the sum of the squares of all entries.
    pub fn of_axes(
        config: &FitConfig,
        input: &Input,
        standardizer: Standardizer,
        (squares, axes): (Array1<f64>, Array2<f64>),
        total_squares: f64,
    ) -> Self {
        let (mut subspace, freedom) = (Subspace::from_orthonormal(axes), degrees_of_freedom(standardizer.samples));
        subspace.fix_signs();
        Self {
            variance: Some(squares / freedom),
            total_variance: Some(total_squares / freedom),
            ..Self::new(config, &SampleForm::of_input(input), standardizer, subspace.into())
        }
    }

    /// The number of columns that the model covers.
    pub fn width(&self) -> usize {
        self.form.dim - self.standardizer.left_out.len()
    }

    /// Whether the variance outside the components is too small for an approximate fit to give. It is the total less
    /// the components' variances, and f32 knows both only to 1e-7 of the total.
    pub fn has_tiny_remainder(&self) -> bool {
        let (Some(variance), Some(total)) = (&self.variance, self.total_variance) else { return false };
        variance.len() < self.form.dim.min(self.standardizer.samples) && total - variance.sum() < 1e-4 * total
    }

    /// Keeps the first `k` axes of a linear model.
    pub fn truncate(&mut self, k: usize) {
        if let Model::Linear(subspace) = &mut self.model
            && k < subspace.rank()
        {
            *subspace = Subspace::from_orthonormal(subspace.basis().slice(s![..k, ..]).to_owned());
            self.variance = self.variance.take().map(|variance| variance.slice_move(s![..k]));
        }
    }

    /// Passes on what the user should know of the solution, and makes it a model.
    pub fn conclude(self, input: &Input, observer: &dyn Observer) -> Result<FitResult> {
        self.warnings.iter().for_each(|warning| observer.warn(warning));
        let (keep_state, skipped, model) = (self.config.extras.keep_state, self.skipped, self.into_model()?);
        notes::tell_of_left_out(input, &model.left_out, observer);
        if keep_state && model.state.is_none() {
            observer.warn(&format!("this fit of {} has no state to keep, so it can't be resumed", model.algorithm));
        }
        Ok(FitResult { model, skipped })
    }

    pub fn into_model(self) -> Result<SavedModel> {
        let center = self.standardizer.center(self.width());
        let (config, form, standardizer) = (&self.config, &self.form, &self.standardizer);
        let whole = standardizer.left_out.is_empty();
        let kept = if whole && self.empty_columns.is_empty() { Vec::new() } else { standardizer.kept(form.dim) };
        let widen = |entries: Array1<f64>, filler| match whole {
            true => Ok(entries),
            false => widened(entries.view().into_dyn(), &kept, form.dim, filler).into_dimensionality(),
        };
        let mut left_out = standardizer.left_out.clone();
        left_out.extend(self.empty_columns.iter().map(|&at| kept[at]));
        left_out.sort_unstable();
        // Squares overflow long before the samples do.
        let variance = self.variance.filter(|variance| variance.iter().all(|x| x.is_finite()));
        Ok(SavedModel {
            model: if whole { self.model } else { widened_model(self.model, &kept, form.dim)? },
            mean: widen(center, 0.0)?,
            center: Some(config.center),
            deviation: standardizer.deviation.clone().map(|deviation| widen(deviation, 1.0)).transpose()?,
            left_out,
            total_variance: self.total_variance.filter(|total| total.is_finite() && variance.is_some()),
            variance: variance.map(|variance| variance.mapv(|x| x.max(0.0))),
            algorithm: config.method.kind.into(),
            params: serde_json::to_string(config.params.all()).map_err(Error::invalid)?,
            samples: standardizer.samples as u64,
            seed: config.seed,
            takes_missing: config.method.missing,
            scale: config.scale,
            columns: form.columns.clone(),
            layout: form.layout,
            frame_rate: form.frame_rate,
            unfinished: false,
            state: self.state,
        })
    }
}

/// `array` with its last axis spread over the places in `kept`, of `dim` in all.
fn widened(array: ArrayViewD<f64>, kept: &[usize], dim: usize, filler: f64) -> ArrayD<f64> {
    let (mut shape, last) = (array.shape().to_vec(), Axis(array.ndim() - 1));
    shape[last.index()] = dim;
    let mut wide = ArrayD::from_elem(shape, filler);
    for (mut wide, narrow) in wide.lanes_mut(last).into_iter().zip(array.lanes(last)) {
        kept.iter().zip(narrow).for_each(|(&entry, &value)| wide[entry] = value);
    }
    wide
}

fn widened_model(model: Model, kept: &[usize], dim: usize) -> Result<Model> {
    match model {
        Model::Linear(subspace) => {
            let basis = widened(subspace.basis().into_dyn(), kept, dim, 0.0);
            Ok(Subspace::from_orthonormal(basis.into_dimensionality()?).into())
        }
        Model::Kernel(kernel) => {
            let mut parts = kernel.to_parts()?;
            for name in ["points", "frequencies"] {
                parts.arrays.entry(name.into()).and_modify(|rows| *rows = widened(rows.view(), kept, dim, 0.0));
            }
            KernelModel::from_parts(parts).map(Model::Kernel)
        }
    }
}
