//! One model from the fits of separate parts of the data.

use ndarray::Axis;

use super::config::FitConfig;
use super::partial::PartialFit;
use super::request::Observer;
use super::solution::SampleForm;
use super::state::FitState;
use crate::error::{AtPath, bail};
use crate::estimators::{Merging, Model, Registry};
use crate::store::SavedModel;
use crate::stream::Center;
use crate::terms::{CENTER_MEAN, KEEP_STATE, SCALE, STANDARDIZE};
use crate::{Error, Result};

/// Each part is a model, with the name that messages give it. The parts are taken one at a time, so that only two
/// states are in memory at once.
pub fn merge(
    parts: impl IntoIterator<Item = Result<(String, SavedModel)>>,
    keep_state: bool,
    registry: &Registry,
    observer: &dyn Observer,
) -> Result<SavedModel> {
    let mut parts = parts.into_iter();
    let (first, mut whole) = parts.next().ok_or_else(|| Error::invalid("there are no models to merge"))??;
    let mut config = FitConfig::of_model(&whole, registry).at(&first)?;
    let averages = config.method.averages_subspaces(&config.params);
    if config.forgetting().is_some() {
        bail!("{first}: fits that forget can't be merged: give the later data to `fit --resume`");
    }
    if config.is_auto() {
        bail!("{first} holds no state, which a merge needs: fit it again with {KEEP_STATE}");
    } else if config.method.merging(&config.params) == Merging::Never {
        let able = registry.methods().iter().filter(|method| method.merging(&Default::default()) != Merging::Never);
        let able: Vec<&str> = able.map(|method| method.kind).collect();
        let (kind, on) = (config.method.kind, if able.contains(&config.method.kind) { " on features" } else { "" });
        bail!("{first}: the fits of {kind}{on} can't be merged. Those of `{}` can", able.join("`, `"));
    }
    expect_mergeable(&first, &whole, averages)?;
    let state = FitState::take_from(&mut whole).at(&first)?;
    config.extras.keep_state = keep_state || state.as_ref().is_some_and(|state| state.extras.keep_state);
    let (form, k) = (SampleForm::of_model(&whole), whole.model.rank());
    let mut joint =
        state.map(|state| PartialFit::of_state(config.clone(), form, state, k, None)).transpose().at(&first)?;

    for part in parts {
        let (name, mut part) = part?;
        let alike = have_same_params(&config, &FitConfig::of_model(&part, registry).at(&name)?, is_centred(&whole));
        if let Some(difference) = difference(&whole, &part, alike) {
            bail!("{name} can't be merged with {first}: {difference}");
        }
        expect_mergeable(&name, &part, averages)?;
        match (&mut joint, FitState::take_from(&mut part).at(&name)?) {
            (Some(joint), Some(state)) => {
                let mean = part.mean.select(Axis(0), &state.standardizer.kept(part.mean.len()));
                joint.merge_state(&state, mean).at(&name)?;
            }
            _ => joint = None,
        }
        // Without states, only the subspaces can be averaged.
        let fraction = part.samples as f64 / (whole.samples + part.samples) as f64;
        if let (true, Model::Linear(own), Model::Linear(other)) = (averages, &mut whole.model, &part.model) {
            *own = own.geodesic(other, fraction)?;
            own.fix_signs();
        }
        whole.mean = &whole.mean + (&part.mean - &whole.mean) * fraction;
        whole.samples += part.samples;
    }

    if averages && is_centred(&whole) {
        observer.note("an average of subspaces leaves out the variance between the means of the parts");
    }
    match joint {
        Some(mut joint) => {
            let model = joint.model(observer)?;
            Ok(SavedModel { state: joint.learner.state(&joint.standardizer, None)?, ..model })
        }
        None => {
            whole.left_out.iter().for_each(|&entry| whole.mean[entry] = 0.0);
            Ok(SavedModel { variance: None, total_variance: None, ..whole })
        }
    }
}

fn expect_mergeable(name: &str, model: &SavedModel, averages_subspaces: bool) -> Result<()> {
    let kind = &model.algorithm;
    if model.unfinished {
        bail!("{name} is the checkpoint of an unfinished fit: finish it with `fit --resume`");
    }
    if model.state.is_none() && !averages_subspaces {
        bail!("{name} doesn't hold the state of {kind}, which a merge needs: fit it again with {KEEP_STATE}");
    }
    if model.center == Some(Center::Median) {
        bail!(
            "{name} is centred on a median, and the medians of parts don't give that of the whole: use {CENTER_MEAN}"
        );
    }
    Ok(())
}

fn is_centred(model: &SavedModel) -> bool {
    model.center.map_or_else(|| model.mean.iter().any(|&x| x != 0.0), |center| center != Center::None)
}

/// An older model lacks the newer keys, so the comparison is of configurations, which fill in the defaults.
fn have_same_params(whole: &FitConfig, part: &FitConfig, centred: bool) -> bool {
    let binding = |config: &FitConfig| {
        let mut params = config.params.all().clone();
        params.retain(|name, _| !config.method.may_differ_in_parts(name, centred));
        params
    };
    binding(whole) == binding(part)
}

/// Why two models can't be merged, if they can't. `alike` says whether they have the same parameters.
fn difference(whole: &SavedModel, part: &SavedModel, alike: bool) -> Option<String> {
    let differences = [
        (part.algorithm != whole.algorithm, format!("its method is {}, not {}", part.algorithm, whole.algorithm)),
        (
            part.model.rank() != whole.model.rank(),
            format!("its K is {}, not {}", part.model.rank(), whole.model.rank()),
        ),
        (!alike, format!("its parameters are {}, not {}", part.params, whole.params)),
        (part.scale.unwrap_or(1.0) != whole.scale.unwrap_or(1.0), format!("it was read with another {SCALE}")),
        (is_centred(part) != is_centred(whole), "only one of them is centred".into()),
        (part.left_out != whole.left_out, "other columns were missing throughout: fit the files together".into()),
        (
            part.deviation != whole.deviation,
            format!(
                "{STANDARDIZE} scaled each part by its own deviations: scale the data beforehand, or fit the files together"
            ),
        ),
    ];
    let of_fits = || differences.into_iter().find(|(differs, _)| *differs).map(|(_, text)| text);
    SampleForm::of_model(whole).difference(&SampleForm::of_model(part)).or_else(of_fits)
}
