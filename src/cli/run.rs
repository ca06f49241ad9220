//! `grassbench run`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::options::{ExperimentArgs, RUNS, ResourceArgs};
use super::output::{self, count, note, say};
use super::progress::TrialProgressBar;
use super::submit;
use crate::config::Presentation;
use crate::error::bail;
use crate::registry::Registry;
use crate::runner::{self, ExperimentPlan, RunOptions, Shard};
use crate::store::{Cache, Results, ResultsFolder, Status};
use crate::{Result, report};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench run experiments/quick.toml
  grassbench run experiments/paper --profile quick --stand-ins
  grassbench run faces.toml --set trials=3 --set 'k=[5,10]' --out /tmp/try
  grassbench run sweep.toml --slurm --dry-run")]
pub struct Args {
    #[command(flatten)]
    pub selection: ExperimentArgs,
    /// Results go to DIR/NAME, where NAME is the experiment file's
    #[arg(long, value_name = "DIR", default_value = RUNS)]
    pub out: PathBuf,
    #[command(flatten)]
    pub resources: ResourceArgs,
    /// Check everything and show what would run, but write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Recompute the trials that are cached
    #[arg(long)]
    pub force: bool,
    /// Start no more trials after one fails
    #[arg(long)]
    pub fail_fast: bool,
    /// Stop a trial after this long. Short for --set time_limit=SECONDS
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// Run share I of N of the trials, for `merge` to join
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    shard: Option<Shard>,
    /// Submit the shards and their merge through sbatch
    #[arg(long)]
    slurm: bool,
}

pub fn run(mut args: Args, registry: &Registry) -> Result<bool> {
    args.selection.set.extend(args.time_limit.map(|seconds| format!("time_limit={seconds}")));
    let plans = args.selection.plan(registry, &args.resources, args.shard)?;
    let missing = missing_data(&plans);
    let lacks_all_data =
        |plan: &ExperimentPlan| plan.notes().values().map(|note| note.missing.is_some()).min() == Some(true);
    if !args.dry_run && plans.iter().all(lacks_all_data) {
        bail!("nothing can run, since the data is missing\n{missing}");
    }
    let options = RunOptions { force: args.force, fail_fast: args.fail_fast };
    if !args.slurm {
        check_memory(&plans, (!args.force).then_some(&args.out))?;
    }
    let mut passed = true;
    if args.slurm {
        submit::run(&args, &plans)?;
    } else if args.dry_run {
        plans.iter().try_for_each(|plan| preview(plan, &args))?;
    } else {
        for plan in plans {
            let results = execute(&plan, Some(&args.out), options)?;
            if !results.records.is_empty() {
                say(report::summary_text(&results));
            }
            passed &= print_problems(&results);
            if args.fail_fast && !passed {
                break;
            }
        }
        if args.shard.is_none() {
            note(format!("Report: {}", report::write_index(&args.out)?.display()));
        }
    }
    if !missing.is_empty() {
        note(format!("\nSkipped, since the data is missing:\n{missing}"));
    }
    Ok(passed)
}

/// Refuses, before any work, a plan whose trials can't fit in memory. Trials that are cached in `out` are not counted.
pub fn check_memory(plans: &[ExperimentPlan], out: Option<&Path>) -> Result<()> {
    for plan in plans {
        let mut jobs = plan.jobs();
        match (runner::require_memory(plan, &jobs), out) {
            (Err(_), Some(out)) => {
                let cache = Cache::read(&out.join(&plan.experiment.name))?;
                jobs.retain(|&job| plan.cached(&cache, &plan.pending_record(job).key).is_none());
                runner::require_memory(plan, &jobs)?;
            }
            (outcome, _) => outcome?,
        }
    }
    Ok(())
}

/// Runs one plan. With `out`, it stores the results there and, unless they are a shard, reports on them.
pub fn execute(plan: &ExperimentPlan, out: Option<&Path>, options: RunOptions) -> Result<Results> {
    let (name, presentation) = (&plan.experiment.name, &plan.experiment.presentation);
    let folder = out.map(|out| ResultsFolder::claim(&out.join(name))).transpose()?;
    let mut results = runner::execute(plan, folder.as_ref(), options, &TrialProgressBar::new(name))?;
    match (&folder, results.manifest.shard) {
        (Some(folder), None) => write_report(folder, &mut results, presentation)?,
        (Some(folder), Some(_)) => note(format!("Shard: {}", folder.path().display())),
        (None, _) => {}
    }
    Ok(results)
}

/// Writes the figures, tables and report, and prints the verdicts.
pub fn write_report(folder: &ResultsFolder, results: &mut Results, presentation: &Presentation) -> Result<()> {
    if !presentation.figure.is_empty() {
        results.load_figure_data(folder.path())?;
    }
    let page = report::write(folder.path(), results, presentation)?;
    page.warnings.iter().for_each(output::warning);
    page.findings.iter().for_each(say);
    if !page.figures.is_empty() {
        note(format!("Figures: {}", folder.path().join("figures").display()));
    }
    Ok(())
}

/// Prints each distinct failure and warning once. Returns false if a trial failed or ran out of time.
pub fn print_problems(results: &Results) -> bool {
    let mut problems = BTreeMap::new();
    for record in results.records.iter().filter(|record| record.status != Status::Skipped) {
        let messages =
            if record.status == Status::Ok { record.message.lines().collect() } else { vec![&*record.message] };
        for message in messages {
            // Messages that differ only in their numbers are reported together.
            let without_numbers: Vec<&str> =
                message.split(' ').filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect();
            problems
                .entry((&record.id.algorithm, record.status, without_numbers))
                .or_insert((&record.id, message, 0))
                .2 += 1;
        }
    }
    for ((algorithm, status, _), (id, message, trials)) in problems {
        let (trials, what) =
            (count(trials, "trial"), if status == Status::Ok { "with a warning" } else { status.name() });
        output::warning(format!("{algorithm}: {trials} {what}, first on {} at K = {}: {message}", id.dataset, id.k));
    }
    if let Some(record) = results.records.iter().find(|record| record.skipped_samples > 0) {
        output::warning(format!(
            "{}: {} skipped",
            record.id.dataset,
            count(record.skipped_samples, "unreadable sample")
        ));
    }
    !results.records.iter().any(|record| record.status.is_failure())
}

/// A line for each missing dataset, with the experiments that need it and how to get it. Empty if none is missing.
pub fn missing_data(plans: &[ExperimentPlan]) -> String {
    let mut users: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for plan in plans {
        for help in plan.notes().into_values().filter_map(|note| note.missing) {
            let names = users.entry(help).or_default();
            names.push(&plan.experiment.name);
            names.dedup();
        }
    }
    let lines: Vec<String> = users.iter().map(|(help, names)| format!("- {}: {help}\n", names.join(", "))).collect();
    if lines.is_empty() {
        String::new()
    } else {
        lines.concat() + "To try an experiment with no download, add --stand-ins."
    }
}

fn preview(plan: &ExperimentPlan, args: &Args) -> Result<()> {
    let cache = if args.force { Cache::default() } else { Cache::read(&args.out.join(&plan.experiment.name))? };
    // Each array counts the trials that are to run, cached, and without data.
    let (mut rows, mut totals) = (BTreeMap::new(), [0; 3]);
    for job in plan.jobs() {
        let record = plan.pending_record(job);
        let state = if plan.is_missing(job) { 2 } else { usize::from(plan.cached(&cache, &record.key).is_some()) };
        rows.entry((record.id.dataset, record.id.algorithm, record.id.params)).or_insert([0; 3])[state] += 1;
        totals[state] += 1;
    }
    let row = |((dataset, algorithm, params), counts): (_, [usize; 3])| {
        [dataset, algorithm, params].into_iter().chain(counts.map(|count| count.to_string())).collect()
    };
    let (name, [pending, cached, missing]) = (&plan.experiment.name, totals);
    say(format!("{name}: {} to run, {cached} cached, {missing} without data", count(pending, "trial")));
    if !rows.is_empty() {
        say(output::table(
            &["dataset", "algorithm", "params", "to run", "cached", "no data"],
            rows.into_iter().map(row).collect(),
        ));
    }
    Ok(())
}
