//! `grassbench merge`

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::merge_models;
use super::output::{note, say, warning};
use super::run::{print_problems, write_report};
use crate::error::bail;
use crate::estimators::Registry;
use crate::store::{Cache, Results, ResultsFolder};
use crate::{Result, report, runner};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench merge may.h5 june.h5 --out both.h5

  grassbench run sweep.toml --shard 1/2 --out a
  grassbench run sweep.toml --shard 2/2 --out b
  grassbench merge a b --out whole")]
pub struct Args {
    /// Models that `fit` wrote, or the --out of each shard of a run
    #[arg(required = true, value_name = "MODEL.h5|DIR")]
    shards: Vec<PathBuf>,
    /// Where the joined model or run goes
    #[arg(long, short, value_name = "MODEL.h5|DIR")]
    out: PathBuf,
    /// Keep the method's state in the joined model even if it is large
    #[arg(long)]
    keep_state: bool,
}

pub fn run(args: Args, registry: &Registry) -> Result<bool> {
    let is_model =
        |path: &PathBuf| path.is_file() || (!path.is_dir() && path.extension().is_some_and(|end| end == "h5"));
    if args.shards.iter().any(is_model) {
        return merge_models::run(&args.shards, &args.out, args.keep_state, registry).map(|()| true);
    }
    if args.keep_state {
        bail!("--keep-state applies to models, and these are the folders of shards: leave it out");
    }
    let mut experiments: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for shard in &args.shards {
        // An unfinished shard is only a warning here. `runner::merge` reports it as an error, with its number.
        for folder in Results::find(shard).inspect_err(|cause| warning(cause)).unwrap_or_default() {
            if folder
                .canonicalize()
                .is_ok_and(|folder| args.out.canonicalize().is_ok_and(|out| folder.parent() == Some(&out)))
            {
                bail!("{}: --out would replace this shard: choose a new folder", folder.display());
            }
            let results = Results::read(&folder)?;
            experiments.entry(results.manifest.name.clone()).or_default().push((folder, results));
        }
    }
    if experiments.is_empty() {
        bail!("no shard has finished, so there is nothing to merge");
    }
    if let Some((name, shards)) =
        experiments.iter().find(|(_, shards)| experiments.len() > 1 && shards.len() < args.shards.len())
    {
        let names = experiments.keys().cloned().collect::<Vec<_>>().join(", ");
        bail!(
            "the folders hold different experiments ({names}), and {name} is in {} of them: give every shard of each",
            shards.len()
        );
    }
    let mut passed = true;
    for mut results in experiments.into_values().map(runner::merge).collect::<Result<Vec<_>>>()? {
        let folder = ResultsFolder::claim(&args.out.join(results.manifest.folder_name()))?;
        for (name, key) in results.figure_data_keys() {
            results.figure_data.get(&name).into_iter().try_for_each(|figure| folder.keep_figure_data(&key, figure))?;
        }
        folder.publish(&results, Cache::read(folder.path())?)?;
        let presentation = results.manifest.document(folder.path()).presentation()?;
        write_report(&folder, &mut results, &presentation)?;
        say(report::summary_text(&results));
        passed &= print_problems(&results);
    }
    note(format!("Report: {}", report::write_index(&args.out)?.display()));
    Ok(passed)
}
