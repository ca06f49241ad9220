//! A whole fit. It is the command's, but K may be left open, and may pass the rank of the samples.

use super::fitted::Fitted;
use super::job::Job;
use super::plan::Plan;
use super::samples::Samples;
use crate::error::bail;
use crate::estimators::Registry;
use crate::fit;
use crate::fit::{Components, OpenFit, Outcome, Recipe, Request};
use crate::store::SavedModel;
use crate::stream::{Center, Input};
use crate::{Error, Result};

/// Below this many multiplications, exact PCA takes a few hundredths of a second.
const QUICK_ANYWAY: f64 = 5e8;

pub fn fit(samples: &Samples, plan: &Plan, job: &Job) -> Result<Fitted> {
    fit_at_pace(samples, plan, job, plan.fast)
}

fn fit_at_pace(samples: &Samples, plan: &Plan, job: &Job, may_be_fast: bool) -> Result<Fitted> {
    let (input, scale) = samples.open(None)?;
    let (count, dim, rereadable) = (input.info().len(), input.dim(), input.rereadable());
    if plan.completes {
        expect_room(plan, count, dim)?;
    }
    let mut request = plan.request(scale)?;
    let is_fast = may_be_fast && is_worth_approximating(&input);
    if is_fast {
        request.algorithm = Some("auto".into());
    }
    let mut first = Some(input);
    let mut attempt = |components| {
        let input = first.take().map_or_else(|| samples.open(None).map(|(input, _)| input), Ok)?;
        let request = Request { components: Some(components), ..request.clone() };
        match fit::fit(input, &request, &Registry::builtin(), job)? {
            Outcome::Finished { model, .. } => Ok(*model),
            Outcome::Stopped => Err(Error::Timeout),
        }
    };
    let highest = plan.highest_rank(count, dim);
    let found = match (plan.share, plan.count) {
        (Some(share), _) => attempt(Components::Share(share)),
        (None, Some(k)) if !plan.completes => attempt(Components::Count(k)),
        (None, k) if !rereadable => attempt(Components::Count(k.unwrap_or(highest))),
        (None, k) => fit::up_to_rank(k.unwrap_or(highest).min(highest), |k| attempt(Components::Count(k))),
    };
    let model = match found {
        Err(Error::Rank { found: 0, .. }) if plan.completes && rereadable => of_equal_samples(samples, plan, job)?,
        other => other?,
    };
    if is_fast && rereadable && leaves_too_little(&model) {
        return fit_at_pace(samples, plan, job, false);
    }
    if !plan.completes || plan.share.is_some() {
        return Ok(Fitted(model));
    }
    let (count, width) = (model.samples as usize, dim - model.left_out.len());
    expect_room(plan, Some(count), width)?;
    fit::complete(model, plan.count.unwrap_or(count.min(width))).map(Fitted)
}

fn expect_room(plan: &Plan, samples: Option<usize>, dim: usize) -> Result<()> {
    let most = samples.map_or(dim, |samples| samples.min(dim));
    match plan.count {
        Some(k) if k > most => bail!("n_components={k} must be at most min(n_samples, n_features)={most}: lower it"),
        _ => Ok(()),
    }
}

fn is_worth_approximating(input: &Input) -> bool {
    let dim = input.dim() as f64;
    let is_small = |samples: usize| samples as f64 * dim * dim.min(samples as f64) < QUICK_ANYWAY;
    input.fits_f32() && !input.info().len().is_some_and(is_small)
}

/// `noise_variance_` is the total less the components' variances, and f32 knows both only to 1e-7 of the total.
fn leaves_too_little(model: &SavedModel) -> bool {
    let (Some(variance), Some(total)) = (&model.variance, model.total_variance) else { return false };
    variance.len() < model.mean.len().min(model.samples as usize) && total - variance.sum() < 1e-4 * total
}

/// No method finds an axis in samples that are all the same, but an open fit keeps their mean and their state.
fn of_equal_samples(samples: &Samples, plan: &Plan, job: &Job) -> Result<SavedModel> {
    let (input, scale) = samples.open(None)?;
    let mut recipe = Recipe::asked(&plan.request(scale)?, &Registry::builtin())?;
    recipe.standardize = false;
    if recipe.center != Center::None {
        recipe.center = Center::Running;
    }
    let mut fit = OpenFit::start(&input, 1, recipe, job)?;
    fit.feed(&input, &job.stop)?;
    Ok(SavedModel { state: fit.state_for(1)?, ..fit.complete_model(Some(1), job)? })
}
