//! `grassbench check`

use std::path::PathBuf;

use super::options::{BASELINES, ExperimentArgs, ResourceArgs, expect_other_file};
use super::output::{error, say};
use super::run::{check_memory, execute, missing_data, print_problems};
use crate::analysis::{self, Baseline, BaselineFolder};
use crate::error::bail;
use crate::registry::Registry;
use crate::runner::{ExperimentPlan, RunOptions};
use crate::store::{Results, atomic};
use crate::{Result, report};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench check
  grassbench check experiments/ci
  grassbench check experiments/ci --junit gate.xml --markdown gate.md")]
#[command(mut_arg("experiments", |experiments| {
    experiments.required(false).help("Experiment files, or folders of them [default: all that have a baseline]")
}))]
pub struct Args {
    #[command(flatten)]
    gate: GateArgs,
    /// Also write the outcome as Markdown
    #[arg(long, value_name = "FILE")]
    markdown: Option<PathBuf>,
    /// Also write the outcome as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// The options that `check` and `accept` share.
#[derive(clap::Args)]
pub struct GateArgs {
    #[command(flatten)]
    pub selection: ExperimentArgs,
    /// The folder of baselines
    #[arg(long, value_name = "DIR", default_value = BASELINES)]
    pub baselines: PathBuf,
    /// Also keep the recomputed tables, figures and report here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    resources: ResourceArgs,
}

impl GateArgs {
    /// The plan of each experiment, with the path of its baseline.
    pub fn plans(&self, registry: &Registry) -> Result<Vec<(PathBuf, ExperimentPlan)>> {
        let plans = self.selection.plan(registry, &self.resources, None)?;
        let missing = missing_data(&plans);
        if !missing.is_empty() {
            bail!("a gate needs all its data\n{missing}");
        }
        check_memory(&plans, None)?;
        Ok(plans.into_iter().map(|plan| (Baseline::path(&self.baselines, &plan.experiment.name), plan)).collect())
    }

    /// Runs every trial of the plan, ignoring the cache.
    pub fn recompute(&self, plan: &ExperimentPlan) -> Result<Results> {
        execute(plan, self.out.as_deref(), RunOptions { force: true, fail_fast: false })
    }
}

pub fn run(mut args: Args, registry: &Registry) -> Result<bool> {
    let all = args.gate.selection.experiments.is_empty();
    if all {
        args.gate.selection.experiments = BaselineFolder(&args.gate.baselines).experiments()?;
    }
    let plans = args.gate.plans(registry)?;
    let paths: Vec<PathBuf> = plans.iter().map(|(path, _)| path.clone()).collect();
    let baselines = paths.iter().map(|path| Baseline::read(path)).collect::<Result<Vec<_>>>()?;
    let inputs = [args.gate.selection.files()?, paths.clone()].concat();
    args.markdown.iter().chain(&args.junit).try_for_each(|out| expect_other_file(out, &inputs))?;
    // A folder stands for all its experiments, so a baseline whose experiment has left the folder must fail the check.
    let whole_folder = all || args.gate.selection.experiments.iter().any(|path| path.is_dir());
    let orphans = if whole_folder { BaselineFolder(&args.gate.baselines).orphans(&paths)? } else { Vec::new() };
    let mut comparisons = Vec::new();
    for ((_, plan), mut baseline) in plans.into_iter().zip(baselines) {
        let results = args.gate.recompute(&plan)?;
        baseline.update_trial_ids(&plan);
        print_problems(&results);
        comparisons.push(analysis::gate(&baseline, &results, &plan.experiment.presentation.check));
    }
    for (path, baseline) in orphans {
        error(format!(
            "{}: the experiment of this baseline is gone: restore it, or delete the baseline",
            path.display()
        ));
        comparisons.push(analysis::orphaned(&path.file_stem().unwrap_or_default().to_string_lossy(), &baseline));
    }
    say(report::comparison_text(&comparisons));
    args.markdown.iter().try_for_each(|path| atomic::write(path, report::comparison_markdown(&comparisons)))?;
    args.junit.iter().try_for_each(|path| atomic::write(path, report::comparison_junit(&comparisons)))?;
    Ok(comparisons.iter().all(|comparison| comparison.passed()))
}
