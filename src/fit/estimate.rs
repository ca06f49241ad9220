//! What a fit has found, and how that becomes a model of whole samples.

use ndarray::{Array1, ArrayD, ArrayViewD, Axis, s};

use super::recipe::Recipe;
use crate::estimators::{KernelModel, Model};
use crate::io::Layout;
use crate::store::SavedModel;
use crate::stream::{Input, Preparation};
use crate::{Error, Result, Subspace};

/// It is of the entries that were not left out.
pub struct Estimate {
    pub model: Model,
    /// In the data's own units.
    pub center: Array1<f64>,
    pub variance: Option<Array1<f64>>,
    pub total_variance: Option<f64>,
    /// Entries that the method was given, but that never had a value.
    pub unseen: Vec<usize>,
    pub warnings: Vec<String>,
    pub state: Option<Vec<u8>>,
}

/// What a model records of the samples' form.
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

impl Estimate {
    /// Keeps the first `k` axes of a linear model.
    pub fn truncate(&mut self, k: usize) {
        if let Model::Linear(subspace) = &mut self.model
            && k < subspace.rank()
        {
            *subspace = Subspace::from_orthonormal(subspace.basis().slice(s![..k, ..]).to_owned());
            self.variance = self.variance.take().map(|variance| variance.slice_move(s![..k]));
        }
    }

    pub fn into_model(self, recipe: &Recipe, form: &SampleForm, preparation: &Preparation) -> Result<SavedModel> {
        let whole = preparation.left_out.is_empty();
        let kept = if whole && self.unseen.is_empty() { Vec::new() } else { preparation.kept(form.dim) };
        let widen = |entries: Array1<f64>, filler| match whole {
            true => Ok(entries),
            false => widened(entries.view().into_dyn(), &kept, form.dim, filler).into_dimensionality(),
        };
        let mut left_out = preparation.left_out.clone();
        left_out.extend(self.unseen.iter().map(|&at| kept[at]));
        left_out.sort_unstable();
        // Squares overflow long before the samples do.
        let variance = self.variance.filter(|variance| variance.iter().all(|x| x.is_finite()));
        Ok(SavedModel {
            model: if whole { self.model } else { widened_model(self.model, &kept, form.dim)? },
            mean: widen(self.center, 0.0)?,
            center: Some(recipe.center),
            deviation: preparation.deviation.clone().map(|deviation| widen(deviation, 1.0)).transpose()?,
            left_out,
            total_variance: self.total_variance.filter(|total| total.is_finite() && variance.is_some()),
            variance: variance.map(|variance| variance.mapv(|x| x.max(0.0))),
            algorithm: recipe.method.kind.into(),
            params: serde_json::to_string(recipe.params.all()).map_err(Error::invalid)?,
            samples: preparation.samples as u64,
            seed: recipe.seed,
            takes_missing: recipe.method.missing,
            scale: recipe.scale,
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
