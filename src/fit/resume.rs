//! A fit that goes on from a saved model.

use super::drive::Drive;
use super::estimate::SampleForm;
use super::recipe::Recipe;
use super::request::{Components, Extras, Observer, Outcome, Precision, Request};
use super::state::{FitState, Progress};
use super::training::Training;
use crate::Result;
use crate::error::{AtPath, bail};
use crate::estimators::{Family, Registry};
use crate::store::SavedModel;
use crate::stream::center::Running;
use crate::stream::{Center, Input, Offset};

/// `name` is what messages call the `old` model. The request may repeat its choices, but not change them.
pub fn resume(
    mut input: Input,
    (name, mut old): (&str, SavedModel),
    request: &Request,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<Outcome> {
    let mut recipe = Recipe::of_model(&old, registry).at(name)?;
    let Some(mut state) = FitState::take_from(&mut old).at(name)? else {
        match recipe.method.family {
            Family::External => bail!("{name}: a method in another process can't be resumed: fit all the data anew"),
            _ => bail!("{name} doesn't hold the state of its method: fit it again with --keep-state"),
        }
    };
    recipe.follows_mean = state.follows_mean;
    if let Some(option) = changed_option(request, &recipe, &old) {
        bail!("{name} was fitted with another {option}, and a resumed fit keeps that: leave {option} out");
    }
    if request.init.is_some() {
        observer.warn(&format!("the fit goes on from {name}, so --init changes nothing"));
    }
    let form = SampleForm::of_model(&old);
    if let Some(difference) = form.difference(&SampleForm::of_input(&input)) {
        bail!("{} doesn't have the columns of {name}: {difference}", input.name());
    }

    let skip = state.progress.as_ref().map_or(0, |progress| already_read(&input, progress, name, observer));
    let has_all_samples = skip == state.preparation.samples;
    let (asked, then) = (request.extras, state.extras);
    recipe.refine = state.refine && has_all_samples;
    recipe.extras = Extras {
        // The samples to skip are known only by their place in the old order.
        shuffle: then.shuffle || (asked.shuffle && skip == 0),
        axes: asked.axes || (then.axes && has_all_samples),
        keep_state: asked.keep_state || then.keep_state,
    };
    if !has_all_samples && !recipe.is_exact() {
        if asked.axes {
            observer.note(&format!("--axes takes the axes and their variances from {} alone", input.name()));
        } else if then.axes || state.refine {
            observer.note(&format!("the further passes that {name} had are not repeated, as its data is not here"));
        }
    }
    if recipe.extras.axes && !recipe.is_exact() && !input.rereadable() {
        input = input.into_rereadable()?;
    }
    if state.progress.is_none() {
        let_the_mean_move(&mut state, &recipe, name, observer);
    }

    let samples = input.fewest_samples().map(|new| state.preparation.samples + new.saturating_sub(skip));
    let training = Training::resume(&recipe, form.dim, &state, samples).at(name)?;
    let drive = Drive { input: &input, form: &form, observer, surveyed: false, skip, k: Some(old.model.rank()) };
    let FitState { preparation, estimator, .. } = state;
    drop((estimator, old));
    let driven = drive.run(training, preparation)?;
    driven.map_or(Ok(Outcome::Stopped), |driven| driven.conclude(&input, &recipe, &form, observer))
}

fn changed_option(request: &Request, recipe: &Recipe, old: &SavedModel) -> Option<&'static str> {
    let precision = recipe.method.precision(&recipe.params);
    let precision = precision.map(|word| if word == "f32" { Precision::F32 } else { Precision::F64 });
    let is_other = |(name, value): (&String, &serde_json::Value)| {
        let then = recipe.params.all().get(name);
        // The first fit has settled these two.
        let is_settled = (name == "center" && recipe.follows_mean) || (name == "precision" && value == "auto");
        !is_settled
            && then != Some(value)
            && (value.as_f64().is_none() || then.and_then(|then| then.as_f64()) != value.as_f64())
    };
    let changes = [
        ("--algorithm", request.algorithm.as_ref().is_some_and(|kind| *kind != old.algorithm && kind != "auto")),
        ("-k", matches!(request.components, Some(Components::Count(k)) if k != old.model.rank())),
        ("--param", request.params.iter().any(is_other)),
        ("--precision", precision.is_some_and(|then| ![then, Precision::Auto].contains(&request.precision))),
        ("--seed", request.seed.is_some_and(|seed| seed != old.seed)),
        ("--center", request.center.is_some_and(|center| center != recipe.center)),
        ("--standardize", request.standardize && !recipe.standardize),
        ("--scale", request.scale.is_some_and(|scale| scale != old.scale.unwrap_or(1.0))),
    ];
    changes.into_iter().find(|(_, changed)| *changed).map(|(option, _)| option)
}

/// The samples at the start of `input` that a checkpoint has had.
fn already_read(input: &Input, progress: &Progress, name: &str, observer: &dyn Observer) -> usize {
    let (data, read) = (input.name(), progress.read);
    if progress.input.is_some() && progress.input == input.fingerprint() {
        observer.note(&format!("{name} has had {read} samples of {data}: going on from there"));
        return read;
    }
    observer.note(&format!("{name} stopped after {read} samples of its input: all of {data} is taken to follow them"));
    0
}

/// A running centre that starts from the old mean gives the scatter about the mean of all samples. Methods that
/// want more than the scatter keep the old centre.
pub fn let_the_mean_move(state: &mut FitState, recipe: &Recipe, name: &str, observer: &dyn Observer) {
    let preparation = &mut state.preparation;
    match &preparation.offset {
        Offset::Fixed(_) if recipe.centers_itself() => {}
        Offset::Fixed(mean) if recipe.center == Center::Mean && recipe.learns_scatter() => {
            let mean = Some(Running::after(mean.to_vec(), preparation.samples));
            preparation.offset = Offset::Running { mean, drops_first: false, forgetting: None };
        }
        Offset::Fixed(_) => observer.note(&format!("the new samples are centred as those of {name} were")),
        Offset::None | Offset::Running { .. } => {}
    }
    if recipe.standardize {
        observer.note(&format!("the new samples are scaled by the deviations in {name}"));
    }
}
