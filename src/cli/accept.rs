//! `grassbench accept`

use super::check::GateArgs;
use super::output::{count, error, say};
use super::run::print_problems;
use crate::Result;
use crate::analysis::{Baseline, BaselineFolder};
use crate::config::paths;
use crate::registry::Registry;

#[derive(clap::Args)]
#[command(after_help = "Example:
  grassbench accept experiments/ci && git diff results/baselines")]
pub struct Args {
    #[command(flatten)]
    gate: GateArgs,
}

pub fn run(args: Args, registry: &Registry) -> Result<bool> {
    let (plans, files) = (args.gate.plans(registry)?, args.gate.selection.files()?);
    let baselines = BaselineFolder(&args.gate.baselines);
    plans.iter().zip(&files).try_for_each(|((path, _), file)| baselines.check_replaceable(path, file))?;
    let mut accepted = Vec::new();
    for ((path, plan), file) in plans.into_iter().zip(&files) {
        let results = args.gate.recompute(&plan)?;
        if !print_problems(&results) {
            error(format!("{}: trials failed, so no baseline was written", results.manifest.name));
            return Ok(false);
        }
        let baseline = Baseline::of(&results)?.of_experiment(paths::relative(baselines.0, file));
        baselines.check_same_experiment(&path, file, &baseline)?;
        accepted.push((path, baseline, results.records.len()));
    }
    for (path, baseline, trials) in accepted {
        baseline.write(&path)?;
        say(format!("{}: {}", path.display(), count(trials, "trial")));
    }
    Ok(true)
}
