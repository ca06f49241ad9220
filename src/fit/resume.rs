//! A fit that goes on from a saved model.

use super::config::FitConfig;
use super::feed::Feed;
use super::partial::PartialFit;
use super::request::{Components, Extras, FitRequest, FitResult, Observer, Precision};
use super::solution::SampleForm;
use super::state::{FitState, ReadPosition};
use crate::Result;
use crate::error::{AtPath, bail};
use crate::estimators::Registry;
use crate::store::SavedModel;
use crate::stream::{Center, Input, Offset};
use crate::terms::{AXES, INIT, KEEP_STATE};

/// `name` is what messages call the `old` model. The request may repeat its choices, but not change them.
pub fn resume(
    mut input: Input,
    (name, mut old): (&str, SavedModel),
    request: &FitRequest,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<FitResult> {
    let mut config = FitConfig::of_model(&old, registry).at(name)?;
    let Some(mut state) = FitState::take_from(&mut old).at(name)? else {
        match config.method.can_be_saved() {
            false => bail!("{name}: a method in another process can't be resumed: fit all the data anew"),
            true => bail!("{name} doesn't hold the state of its method: fit it again with {KEEP_STATE}"),
        }
    };
    config.follows_mean = state.follows_mean;
    if let Some(option) = changed_option(request, &config, &old) {
        bail!("{name} was fitted with another {option}, and a resumed fit keeps that: leave {option} out");
    }
    if request.init.is_some() {
        observer.warn(&format!("the fit goes on from {name}, so {INIT} changes nothing"));
    }
    let form = SampleForm::of_model(&old);
    if let Some(difference) = form.difference(&SampleForm::of_input(&input)) {
        bail!("{} doesn't have the columns of {name}: {difference}", input.name());
    }

    let skip = state.position.as_ref().map_or(0, |position| already_read(&input, position, name, observer));
    let has_all_samples = skip == state.standardizer.samples;
    let (asked, then) = (request.extras, state.extras);
    config.refine = state.refine && has_all_samples;
    config.extras = Extras {
        // The samples to skip are known only by their place in the old order.
        shuffle: then.shuffle || (asked.shuffle && skip == 0),
        axes: asked.axes || (then.axes && has_all_samples),
        keep_state: asked.keep_state || then.keep_state,
    };
    if !has_all_samples && !config.is_exact() {
        if asked.axes {
            observer.note(&format!("{AXES} takes the axes and their variances from {} alone", input.name()));
        } else if then.axes || state.refine {
            observer.note(&format!("the further passes that {name} had are not repeated, as its data is not here"));
        }
    }
    if config.needs_pass_for_axes() && !input.rereadable() {
        input = input.into_rereadable()?;
    }
    if state.position.is_none() {
        let_the_mean_move(&mut state, &config, name, observer);
    }

    let earlier = state.standardizer.samples - skip;
    let samples = input.fewest_samples().map(|new| earlier + new.max(skip));
    let mut fit = PartialFit::of_state(config, form, state, old.model.rank(), samples).at(name)?;
    drop(old);
    fit.finish(Feed { earlier, skip, ..Feed::of(&input) }, true, observer)?.conclude(&input, observer)
}

fn changed_option(request: &FitRequest, config: &FitConfig, old: &SavedModel) -> Option<&'static str> {
    let precision = config.method.precision(&config.params);
    let precision = precision.map(|word| if word == "f32" { Precision::F32 } else { Precision::F64 });
    let is_other = |(name, value): (&String, &serde_json::Value)| {
        let then = config.params.all().get(name);
        // The first fit has set some parameters itself, from `--center` and `--precision`.
        let is_settled =
            config.method.is_set_by_fit(name) && if value.is_string() { value == "auto" } else { config.follows_mean };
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
        ("--center", request.center.is_some_and(|center| center != config.center)),
        ("--standardize", request.standardize && !config.standardize),
        ("--scale", request.scale.is_some_and(|scale| scale != old.scale.unwrap_or(1.0))),
    ];
    changes.into_iter().find(|(_, changed)| *changed).map(|(option, _)| option)
}

/// The number of samples at the start of `input` that a checkpoint has had already.
fn already_read(input: &Input, position: &ReadPosition, name: &str, observer: &dyn Observer) -> usize {
    let (data, read) = (input.name(), position.read);
    if position.input.is_some() && position.input == input.fingerprint() {
        observer.note(&format!("{name} has had {read} samples of {data}: going on from there"));
        return read;
    }
    observer.note(&format!("{name} stopped after {read} samples of its input: all of {data} is taken to follow them"));
    0
}

/// A running centre that starts from the old mean gives the scatter about the mean of all samples. Methods that
/// want more than the scatter keep the old centre.
pub fn let_the_mean_move(state: &mut FitState, config: &FitConfig, name: &str, observer: &dyn Observer) {
    let standardizer = &mut state.standardizer;
    match &standardizer.offset {
        Offset::Fixed(_) if config.method_centers() => {}
        Offset::Fixed(mean) if config.center == Center::Mean && config.needs_only_scatter() => {
            standardizer.offset = Offset::running_after(mean.clone(), standardizer.samples);
        }
        Offset::Fixed(_) => observer.note(&format!("the new samples are centred as those of {name} were")),
        Offset::None | Offset::Running { .. } => {}
    }
    if config.standardize {
        observer.note(&format!("the new samples are scaled by the deviations in {name}"));
    }
}
