//! `grassbench diff`

use std::path::{Path, PathBuf};

use super::output::say;
use crate::error::bail;
use crate::store::Results;
use crate::{Result, analysis, report};

#[derive(clap::Args)]
#[command(after_help = "Exits with 1 if they differ by more than the tolerance.

Example:
  grassbench diff old/faces results/runs/faces")]
pub struct Args {
    /// An experiment's results folder, or the --out of a run
    before: PathBuf,
    /// The one to compare it with
    after: PathBuf,
}

fn read_all(path: &Path) -> Result<Vec<(PathBuf, Results)>> {
    Results::find(path)?.into_iter().map(|folder| Ok((folder.clone(), Results::read(&folder)?))).collect()
}

pub fn run(args: Args) -> Result<bool> {
    let (before, after) = (read_all(&args.before)?, read_all(&args.after)?);
    let names =
        |runs: &[(_, Results)]| runs.iter().map(|(_, run)| run.manifest.name.clone()).collect::<Vec<_>>().join(", ");
    if before.len().max(after.len()) > 1 && names(&before) != names(&after) {
        bail!("one run holds {}, and the other {}: give the folders of two experiments", names(&before), names(&after));
    }
    let compare = |((_, before), (folder, after)): (&(_, Results), &(PathBuf, Results))| {
        Ok(analysis::diff(before, after, &after.manifest.document(folder).presentation()?.check))
    };
    let comparisons = before.iter().zip(&after).map(compare).collect::<Result<Vec<_>>>()?;
    say(report::comparison_text(&comparisons));
    Ok(comparisons.iter().all(|comparison| comparison.identical()))
}
