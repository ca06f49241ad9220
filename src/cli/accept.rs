//! `grassbench accept`

use super::check::Gate;
use super::output::{count, error, say};
use super::run::tell_troubles;
use crate::Result;
use crate::analysis::Baseline;
use crate::estimators::Registry;

#[derive(clap::Args)]
#[command(after_help = "Example:
  grassbench accept experiments/ci && git diff results/baselines")]
pub struct Args {
    #[command(flatten)]
    gate: Gate,
}

pub fn run(args: Args, registry: &Registry) -> Result<bool> {
    let mut accepted = Vec::new();
    for (path, plan) in args.gate.plans(registry)? {
        let results = args.gate.recompute(plan)?;
        if !tell_troubles(&results) {
            error(format!("{}: trials failed, so no baseline was written", results.manifest.name));
            return Ok(false);
        }
        accepted.push((path, Baseline::of(&results)?, results.records.len()));
    }
    for (path, baseline, trials) in accepted {
        baseline.write(&path)?;
        say(format!("{}: {}", path.display(), count(trials, "trial")));
    }
    Ok(true)
}
