//! `grassbench verify`

use std::path::{Path, PathBuf};

use super::options::ResourceArgs;
use super::output::{note, say};
use super::run::{check_memory, execute, missing_data};
use crate::config::Experiment;
use crate::error::bail;
use crate::registry::Registry;
use crate::runner::{ExperimentPlan, RunOptions, Shard};
use crate::store::{Manifest, Results};
use crate::{Error, Result, analysis, report};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  grassbench verify results/runs/quick")]
pub struct Args {
    /// An experiment's results folder, or the --out of a run
    #[arg(value_name = "DIR")]
    results: PathBuf,
    /// Where the experiment's relative paths start [default: as the manifest says, or else here]
    #[arg(long, value_name = "DIR")]
    base: Option<PathBuf>,
    #[command(flatten)]
    resources: ResourceArgs,
}

pub fn run(args: Args, registry: &Registry) -> Result<bool> {
    args.resources.threads.start()?;
    let mut reproduced = true;
    for folder in Results::find(&args.results)? {
        let stored = Results::read(&folder)?;
        let plan = plan_again(&stored.manifest, &folder, &args, registry)?;
        let had = |label: &String| stored.manifest.datasets.get(label).is_some_and(|note| note.missing.is_none());
        if plan.notes().iter().any(|(label, note)| note.missing.is_some() && had(label)) {
            bail!("the stored run had data that is missing here\n{}", missing_data(&[plan]));
        }
        check_memory(std::slice::from_ref(&plan), None)?;
        let now = execute(&plan, None, RunOptions::default())?;
        if (&now.manifest.program, &now.manifest.machine.blas)
            != (&stored.manifest.program, &stored.manifest.machine.blas)
        {
            note("The stored run came from another build or BLAS, so rounding may differ.");
        }
        let comparison = analysis::diff(&stored, &now, &plan.experiment.presentation.check);
        let exact =
            stored.records.iter().map(|record| &record.scores).eq(now.records.iter().map(|record| &record.scores));
        let (name, same) = (&stored.manifest.name, comparison.identical());
        say(match (same, exact) {
            (true, true) => format!("{name}: reproduced exactly"),
            (true, false) => format!("{name}: reproduced within the tolerance"),
            (false, _) => format!("{}\n{name}: not reproduced", report::comparison_text(&[comparison])),
        });
        reproduced &= same;
    }
    Ok(reproduced)
}

/// Plans the stored experiment again. Its relative paths may start at several base folders, and the first one whose
/// data and code match the stored hashes is used.
fn plan_again(manifest: &Manifest, folder: &Path, args: &Args, registry: &Registry) -> Result<ExperimentPlan> {
    let shard = manifest.shard.map(|[index, count]| Shard { index, count: count.max(1) });
    let is_as_stored = |plan: &ExperimentPlan| {
        let same_data = plan
            .notes()
            .into_values()
            .map(|note| (note.sha256, note.code))
            .eq(manifest.datasets.values().map(|note| (note.sha256.clone(), note.code.clone())));
        same_data && (manifest.methods.is_empty() || manifest.methods == plan.method_notes())
    };
    let (mut nearest, mut failure) = (None, None);
    for base in args.base.clone().map_or_else(|| manifest.bases(folder), |base| vec![base]) {
        let mut document = manifest.document(folder);
        document.folder = base;
        match Experiment::check(document, registry)
            .and_then(|again| ExperimentPlan::new(again, args.resources.data(), shard))
        {
            Ok(plan) if is_as_stored(&plan) => return Ok(plan),
            Ok(plan) => nearest = nearest.or(Some(plan)),
            Err(error) => failure = failure.or(Some(format!("{error}\n"))),
        }
    }
    let hint = "If the experiment's files are elsewhere now, give their folder with --base";
    nearest.ok_or_else(|| Error::Invalid(failure.unwrap_or_default() + hint))
}
