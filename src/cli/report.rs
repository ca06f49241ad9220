//! `grassbench report`

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::options::{ExperimentArgs, RUNS};
use super::output::{note, warning};
use super::run::write_report;
use crate::config::Experiment;
use crate::registry::Registry;
use crate::store::{Results, ResultsFolder};
use crate::{Result, report};

#[derive(clap::Args)]
#[command(
    after_help = "An experiment file gives its figures, tables, claims and titles as they are now. A results folder gives those it ran with.

Examples:
  grassbench report faces.toml
  grassbench report results/runs"
)]
pub struct Args {
    #[command(flatten)]
    selection: ExperimentArgs,
    /// The --out of the run
    #[arg(long, value_name = "DIR", default_value = RUNS)]
    out: PathBuf,
}

pub fn run(mut args: Args, registry: &Registry) -> Result<()> {
    let (stored, files): (Vec<_>, Vec<_>) =
        args.selection.experiments.into_iter().partition(|path| Results::find(path).is_ok());
    args.selection.experiments = files;
    for experiment in args.selection.load(registry)? {
        redraw(&args.out.join(&experiment.name), Some(&experiment))?;
    }
    let mut runs = Vec::from_iter((!args.selection.experiments.is_empty()).then_some(args.out));
    for path in stored {
        let folders = Results::find(&path)?;
        folders.iter().try_for_each(|folder| redraw(folder, None))?;
        // For a single experiment's folder, the index in its parent is rewritten only if grassbench wrote one there.
        let above = path.join("..");
        if folders != [path.clone()] {
            runs.push(path);
        } else if above.join("index.html").is_file() && above.join("reproduction.md").is_file() {
            runs.push(above);
        }
    }
    runs.iter().try_for_each(|run| report::write_index(run).map(|index| note(format!("Report: {}", index.display()))))
}

fn redraw(path: &Path, now: Option<&Experiment>) -> Result<()> {
    let mut results = Results::read(path)?;
    let Some(now) = now else {
        let presentation = results.manifest.document(path).presentation()?;
        return write_report(&ResultsFolder::claim(path)?, &mut results, &presentation);
    };
    let keys = ["seed", "trials", "k", "metrics", "metric", "checkpoints", "dataset", "algorithm", "stand_ins"];
    if let Some(key) = keys.iter().find(|&&key| untitled(&now.resolved[key]) != untitled(&results.manifest.config[key]))
    {
        warning(format!(
            "{}: `{key}` differs from the stored run, which is what is drawn: `grassbench run` updates it",
            now.name
        ));
    }
    results.manifest.retitle(now);
    write_report(&ResultsFolder::claim(path)?, &mut results, &now.presentation)
}

/// A list of entries with their `title` keys removed, since no trial depends on a title.
fn untitled(value: &Value) -> Value {
    let mut value = value.clone();
    for entry in value.as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut) {
        entry.remove("title");
    }
    value
}
