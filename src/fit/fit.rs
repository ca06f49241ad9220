//! A fit from its first sample.

use super::drive::{Drive, Driven};
use super::estimate::SampleForm;
use super::recipe::Recipe;
use super::request::{Components, Observer, Outcome, Request};
use super::sparse::SparseSamples;
use super::training::Training;
use super::{direct, share, survey};
use crate::Result;
use crate::error::bail;
use crate::estimators::Registry;
use crate::stream::{Center, Input};

/// What `auto` plans for while K is still to be found.
const USUAL_K: usize = 32;

pub fn fit(mut input: Input, request: &Request, registry: &Registry, observer: &dyn Observer) -> Result<Outcome> {
    let Some(components) = request.components else { bail!("give -k: a number of components, or a share such as 0.9") };
    let mut recipe = Recipe::asked(request, registry)?;
    let count = match components {
        Components::Count(k) => Some(k),
        Components::Share(_) if recipe.is_kernel() => {
            bail!("a kernel model has no total variance to take a share of: give -k as a whole number")
        }
        Components::Share(_) if recipe.init.is_some() => bail!("--init fixes K: give -k as its number of rows"),
        Components::Share(_) => None,
    };
    // A binary pipe has been copied already, and its sparse rows can be had again.
    let can_be_reread = input.rereadable() || (recipe.stays_sparse(&input) && recipe.center != Center::Median);
    if !can_be_reread && rereads(&recipe, request, count) {
        recipe.method.require_memory(&recipe.setup(input.dim(), None, count.unwrap_or(1), None)?, &recipe.params)?;
        observer.note(&format!("{}: this fit takes several passes, so it is copied to a temporary file", input.name()));
        input = input.into_rereadable()?;
    }
    if let Some(outcome) = direct::fit(&input, &recipe, components, observer)? {
        return Ok(outcome);
    }
    if recipe.is_auto() {
        recipe.choose(&input, count.unwrap_or(USUAL_K), observer)?;
    }
    if recipe.init.is_some() && !recipe.method.has_start {
        observer.warn(&format!("{} has no start, so --init changes nothing", recipe.method.kind));
    }

    let form = SampleForm::of_input(&input);
    let driven = if recipe.stays_sparse(&input) {
        if recipe.center == Center::Running {
            // It gives pca the same as the mean.
            recipe.center = Center::Mean;
        }
        let samples = SparseSamples::read(&input, &recipe, count.unwrap_or(1), observer)?;
        let most = samples.highest_rank();
        with_components(components, most.min(USUAL_K), most, &recipe, observer, |k| samples.principal(k).map(Some))?
    } else {
        recipe.settle_center(request.center, &input, observer)?;
        recipe.settle_precision(&input, observer)?;
        stream(&input, &form, &recipe, components, observer)?
    };
    driven.map_or(Ok(Outcome::Stopped), |driven| driven.conclude(&input, &recipe, &form, observer))
}

fn rereads(recipe: &Recipe, request: &Request, count: Option<usize>) -> bool {
    let for_center = match request.center {
        Some(Center::Mean) => !recipe.can_correct_for_mean(),
        Some(Center::Median) => true,
        Some(Center::Running) | None => recipe.needs_fixed_center(),
        Some(Center::None) => false,
    };
    for_center || recipe.standardize || count.is_none() || (recipe.extras.axes && !recipe.is_exact())
}

fn stream(
    input: &Input,
    form: &SampleForm,
    recipe: &Recipe,
    components: Components,
    observer: &dyn Observer,
) -> Result<Option<Driven>> {
    let count = if let Components::Count(k) = components { Some(k) } else { None };
    // It starts before the survey, so that a job that is wrong or too large is refused at once.
    let mut ready = count.map(|k| Training::start(recipe, form.dim, k, input.fewest_samples())).transpose()?;
    if ready.is_none() {
        recipe.method.require_memory(&recipe.setup(form.dim, None, 1, input.fewest_samples())?, &recipe.params)?;
    }
    let survey = survey::survey(input, recipe, observer)?;
    let samples = survey.samples.or(input.fewest_samples());
    let width = form.dim - survey.preparation.left_out.len();
    if let Some(training) = &mut ready {
        training.setup.samples = samples;
        let mut narrowed = training.setup.clone();
        narrowed.dim = width;
        recipe.method.require_memory(&narrowed, &recipe.params)?;
    }

    let drive = Drive { input, form, observer, surveyed: survey.samples.is_some(), skip: 0, k: count };
    let attempt = |k| {
        let training = ready.take().map_or_else(|| Training::start(recipe, form.dim, k, samples), Ok)?;
        drive.run(training, survey.preparation.clone())
    };
    // Centring takes one dimension from the samples.
    let independent = survey.samples.map(|samples| samples - usize::from(recipe.center == Center::Mean));
    let most = independent.map_or(width, |independent| independent.min(width)).max(1);
    with_components(components, share::first_guess(recipe, most), most, recipe, observer, attempt)
}

fn with_components(
    components: Components,
    guess: usize,
    most: usize,
    recipe: &Recipe,
    observer: &dyn Observer,
    mut attempt: impl FnMut(usize) -> Result<Option<Driven>>,
) -> Result<Option<Driven>> {
    match components {
        Components::Count(k) => attempt(k),
        Components::Share(share) => share::search(share, guess, most, recipe, observer, attempt),
    }
}
