//! A whole fit for Python. Unlike the command, it may leave K open, or ask for more axes than the samples' rank.

use super::fitted::FittedModel;
use super::job::Job;
use super::plan::Plan;
use super::samples::Samples;
use crate::Result;
use crate::error::bail;
use crate::estimators::Registry;
use crate::fit::{self, Components, FitRequest};

pub fn fit(samples: &Samples, plan: &Plan, job: &Job) -> Result<FittedModel> {
    let (input, scale) = samples.open(None)?;
    let (count, dim) = (input.samples(), input.dim());
    if plan.completes {
        expect_room(plan, count, dim)?;
    }
    let components = match (plan.fraction, plan.count) {
        (Some(fraction), _) => Components::Fraction(fraction),
        (None, Some(k)) if !plan.completes => Components::Count(k),
        (None, k) => Components::UpToRank(k.unwrap_or(usize::MAX).min(plan.highest_rank(count, dim))),
    };
    let request = FitRequest { components: Some(components), ..plan.request(scale)? };
    let model = fit::fit(input, &request, &Registry::builtin(), job)?.model;
    if !plan.completes || plan.fraction.is_some() {
        return Ok(FittedModel(model));
    }
    let (count, width) = (model.samples as usize, dim - model.left_out.len());
    expect_room(plan, Some(count), width)?;
    fit::complete(model, plan.count.unwrap_or(count.min(width))).map(FittedModel)
}

fn expect_room(plan: &Plan, samples: Option<usize>, dim: usize) -> Result<()> {
    let most = samples.map_or(dim, |samples| samples.min(dim));
    match plan.count {
        Some(k) if k > most => bail!("n_components={k} must be at most min(n_samples, n_features)={most}: lower it"),
        _ => Ok(()),
    }
}
