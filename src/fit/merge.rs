//! One model from the fits of separate parts of the data.

use ndarray::Array1;

use super::estimate::{Estimate, SampleForm};
use super::recipe::Recipe;
use super::request::Observer;
use super::state::{FitState, Sums};
use super::training::{Training, degrees_of_freedom};
use crate::error::{AtPath, bail};
use crate::estimators::{Merging, Model, Registry};
use crate::store::SavedModel;
use crate::stream::ColumnStats;
use crate::stream::center::Running;
use crate::stream::{Center, Offset, Preparation};
use crate::{Error, Result};

/// A model, and what messages call it.
type Part = (String, SavedModel);

/// The parts are taken one at a time, so that only two states are in memory at once.
pub fn merge(
    parts: impl IntoIterator<Item = Result<Part>>,
    keep_state: bool,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<SavedModel> {
    let mut parts = parts.into_iter();
    let (first, mut whole) = parts.next().ok_or_else(|| Error::invalid("there are no models to merge"))??;
    let mut recipe = Recipe::of_model(&whole, registry).at(&first)?;
    let merging = recipe.method.merging(&recipe.params);
    if recipe.forgetting().is_some() {
        bail!("{first}: fits that forget can't be merged: give the later data to `fit --resume`");
    }
    if recipe.is_auto() {
        bail!("{first} holds no state, which a merge needs: fit it again with --keep-state");
    } else if merging == Merging::Never {
        let able = registry.methods().iter().filter(|method| method.merging(&Default::default()) != Merging::Never);
        let able: Vec<&str> = able.map(|method| method.kind).collect();
        let (kind, on) = (recipe.method.kind, if able.contains(&recipe.method.kind) { " on features" } else { "" });
        bail!("{first}: the fits of {kind}{on} can't be merged. Those of `{}` can", able.join("`, `"));
    }
    expect_mergeable(&first, &whole, merging)?;
    let state = FitState::take_from(&mut whole).at(&first)?;
    recipe.follows_mean = state.as_ref().is_some_and(|state| state.follows_mean);
    recipe.extras.keep_state = keep_state || state.as_ref().is_some_and(|state| state.extras.keep_state);
    let form = SampleForm::of_model(&whole);
    let mut joint = state.map(|state| Joint::start(&recipe, &whole, state)).transpose().at(&first)?;

    for part in parts {
        let (name, mut part) = part?;
        let alike = have_same_params(&recipe, &Recipe::of_model(&part, registry).at(&name)?, is_centred(&whole));
        if let Some(difference) = difference(&whole, &part, alike) {
            bail!("{name} can't be merged with {first}: {difference}");
        }
        expect_mergeable(&name, &part, merging)?;
        match (&mut joint, FitState::take_from(&mut part).at(&name)?) {
            (Some(joint), Some(state)) => joint.add(&whole, &part, &state).at(&name)?,
            _ => joint = None,
        }
        // Without states, only the subspaces can be averaged.
        let share = part.samples as f64 / (whole.samples + part.samples) as f64;
        if let (Merging::AlongGeodesic, Model::Linear(own), Model::Linear(other)) =
            (merging, &mut whole.model, &part.model)
        {
            *own = own.geodesic(other, share)?;
            own.fix_signs();
        }
        whole.mean = &whole.mean + (&part.mean - &whole.mean) * share;
        whole.samples += part.samples;
    }

    if merging == Merging::AlongGeodesic && is_centred(&whole) {
        observer.note("an average of subspaces leaves out the variance between the means of the parts");
    }
    match joint {
        Some(joint) => joint.finish(&whole, &form, observer),
        None => {
            whole.left_out.iter().for_each(|&entry| whole.mean[entry] = 0.0);
            Ok(SavedModel { variance: None, total_variance: None, ..whole })
        }
    }
}

fn expect_mergeable(name: &str, model: &SavedModel, merging: Merging) -> Result<()> {
    let kind = &model.algorithm;
    if model.unfinished {
        bail!("{name} is the checkpoint of an unfinished fit: finish it with `fit --resume`");
    }
    if model.state.is_none() && merging != Merging::AlongGeodesic {
        bail!("{name} doesn't hold the state of {kind}, which a merge needs: fit it again with --keep-state");
    }
    if model.center == Some(Center::Median) {
        bail!(
            "{name} is centred on a median, and the medians of parts don't give that of the whole: use --center mean"
        );
    }
    Ok(())
}

fn is_centred(model: &SavedModel) -> bool {
    model.center.map_or_else(|| model.mean.iter().any(|&x| x != 0.0), |center| center != Center::None)
}

/// An older model lacks the newer keys, which its recipe fills in.
fn have_same_params(whole: &Recipe, part: &Recipe, centred: bool) -> bool {
    let binding = |recipe: &Recipe| {
        let mut params = recipe.params.all().clone();
        params.retain(|name, _| !recipe.method.may_differ_in_parts(name, centred));
        params
    };
    binding(whole) == binding(part)
}

/// `alike` says whether they have the same parameters.
fn difference(whole: &SavedModel, part: &SavedModel, alike: bool) -> Option<String> {
    let differences = [
        (part.algorithm != whole.algorithm, format!("its method is {}, not {}", part.algorithm, whole.algorithm)),
        (part.model.rank() != whole.model.rank(), format!("its K is {}, not {}", part.model.rank(), whole.model.rank())),
        (!alike, format!("its parameters are {}, not {}", part.params, whole.params)),
        (part.scale.unwrap_or(1.0) != whole.scale.unwrap_or(1.0), "it was read with another --scale".into()),
        (is_centred(part) != is_centred(whole), "only one of them is centred".into()),
        (part.left_out != whole.left_out, "other columns were missing throughout: fit the files together".into()),
        (
            part.deviation != whole.deviation,
            "--standardize scaled each part by its own deviations: scale the data beforehand, or fit the files together"
                .into(),
        ),
    ];
    let of_fits = || differences.into_iter().find(|(differs, _)| *differs).map(|(_, text)| text);
    SampleForm::of_model(whole).difference(&SampleForm::of_model(part)).or_else(of_fits)
}

/// The states of the parts so far, joined.
struct Joint<'a> {
    training: Training<'a>,
    preparation: Preparation,
    kept: Vec<usize>,
    /// The sum of the squares of all samples, about their centre.
    squares: f64,
}

fn squares(model: &SavedModel) -> f64 {
    model.total_variance.unwrap_or(f64::NAN) * degrees_of_freedom(model.samples as usize)
}

impl<'a> Joint<'a> {
    fn start(recipe: &'a Recipe, model: &SavedModel, state: FitState) -> Result<Self> {
        let training = Training::resume(recipe, model.mean.len(), &state, None)?;
        let kept = state.preparation.kept(model.mean.len());
        Ok(Self { training, preparation: state.preparation, kept, squares: squares(model) })
    }

    /// `whole` has the mean and the count of the parts so far.
    fn add(&mut self, whole: &SavedModel, part: &SavedModel, state: &FitState) -> Result<()> {
        let (width, share) = (self.kept.len(), part.samples as f64 / (whole.samples + part.samples) as f64);
        let (own, other) = (self.preparation.center(width), state.preparation.center(width));
        let scaled = |step: Array1<f64>| match &self.preparation.deviation {
            Some(deviation) => step / deviation,
            None => step,
        };
        let shift = is_centred(whole).then(|| scaled(&other - &own));
        self.training.estimator.merge(&state.estimator, shift.as_ref().map(|shift| shift.view()))?;

        let between = scaled((&part.mean - &whole.mean).select(ndarray::Axis(0), &self.kept));
        self.squares += squares(part) + whole.samples as f64 * share * between.dot(&between);
        self.training.sums.fed += state.sums.fed;
        self.preparation.samples += state.preparation.samples;
        // A mean that only their method has followed is not kept by ours, and so goes into the preparation.
        let other =
            if self.training.recipe.centers_itself() { other } else { part.mean.select(ndarray::Axis(0), &self.kept) };
        let center = &own + (&other - &own) * share;
        match &mut self.preparation.offset {
            Offset::None if center.iter().all(|&x| x == 0.0) => {}
            Offset::Running { mean, .. } => *mean = Some(Running::after(center.to_vec(), self.preparation.samples)),
            offset => *offset = Offset::Fixed(center),
        }
        Ok(())
    }

    fn finish(mut self, whole: &SavedModel, form: &SampleForm, observer: &dyn Observer) -> Result<SavedModel> {
        let fed = self.training.sums.fed;
        self.training.sums = Sums { fed, moments: ColumnStats::new(true), merged_squares: self.squares };
        let estimate = self.training.estimate(&self.preparation)?;
        let mut estimate = Estimate { state: self.training.state(&self.preparation, None)?, ..estimate };
        estimate.truncate(whole.model.rank());
        estimate.warnings.iter().for_each(|warning| observer.warn(warning));
        estimate.into_model(self.training.recipe, form, &self.preparation)
    }
}
