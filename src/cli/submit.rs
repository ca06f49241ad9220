//! `grassbench run --slurm`

use std::ffi::OsString;
use std::path::Path;

use super::output::{count, say};
use super::run::Args;
use crate::Result;
use crate::error::AtPath;
use crate::runner::ExperimentPlan;
use crate::runner::slurm::Submission;

pub fn run(args: &Args, plans: &[ExperimentPlan]) -> Result<()> {
    // Slurm jobs start in another folder, so every path is made absolute.
    let absolute = |path: &Path| std::path::absolute(path).at(path);
    let (changes, out) = (args.selection.changes(), absolute(&args.out)?);
    let mut common: Vec<OsString> =
        vec!["--data".into(), absolute(args.resources.data().unwrap_or(Path::new("data")))?.into()];
    common.extend(changes.profile.map(|profile| format!("--profile={profile}").into()));
    common.extend(changes.settings.iter().map(|setting| format!("--set={setting}").into()));
    common.extend(args.force.then(|| "--force".into()));
    common.extend(args.fail_fast.then(|| "--fail-fast".into()));

    for (plan, file) in plans.iter().zip(args.selection.files()?) {
        let arguments: Vec<OsString> = [absolute(&file)?.into()].into_iter().chain(common.clone()).collect();
        let (name, submission) = (&plan.experiment.name, Submission::new(plan, &arguments, &out, args.force)?);
        if args.dry_run {
            submission.array.iter().chain([&submission.merge]).for_each(say);
            continue;
        }
        let (array, merge) = submission.submit(plan.experiment.slurm.shards)?;
        let shards = array.map_or("every shard is complete".into(), |id| {
            format!("job {id} runs {}", count(submission.tasks, "shard"))
        });
        say(format!("{name}: {shards}, and job {merge} merges. Logs: {}", submission.home.display()));
    }
    Ok(())
}
