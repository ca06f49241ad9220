//! `grassbench data`: which datasets are here, and fetching those that are not.

use std::path::{Path, PathBuf};

use super::output::{note, say, table};
use crate::Result;
use crate::datasets::{DatasetConfig, Locations, catalog, fetch};
use crate::error::bail;

#[derive(clap::Args)]
pub struct Args {
    /// The data folder (default: ./data)
    #[arg(long, value_name = "DIR", env = "GRASSBENCH_DATA", global = true)]
    data: Option<PathBuf>,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Download datasets into the data folder, check them and unpack them
    Fetch {
        /// The presets to fetch
        #[arg(value_name = "NAME", required = true)]
        names: Vec<String>,
        /// Download from this address instead
        #[arg(long, value_name = "URL")]
        from: Option<String>,
        /// Expect this checksum instead
        #[arg(long, value_name = "HEX")]
        sha256: Option<String>,
    },
}

pub fn run(args: Args) -> Result<()> {
    let at = Locations { data: args.data, ..Locations::default() };
    let Some(Action::Fetch { names, from, sha256 }) = args.action else { return show(at.data_folder()) };
    if names.len() > 1 && (from.is_some() || sha256.is_some()) {
        bail!("--from and --sha256 describe one file: fetch one dataset at a time with them");
    }
    let flags = [("url", from), ("sha256", sha256)];
    let wanted = |name: &String| {
        let keys = flags.iter().filter_map(|(key, value)| Some((key.to_string(), value.clone()?.into())));
        Ok(catalog::preset(name)?.with(keys)?)
    };
    for path in fetch::remove_abandoned(at.data_folder()) {
        note(format_args!("Removed {}, which an interrupted download left", path.display()));
    }
    names.iter().map(wanted).collect::<Result<Vec<_>>>()?.iter().try_for_each(|preset| get(preset, at.data_folder()))
}

fn get(preset: &DatasetConfig, folder: &Path) -> Result<()> {
    // Only the first of a preset's places holds the official release. A copy in a later place does not prevent the
    // download.
    let release = preset.places().first().map(|place| folder.join(place));
    if let Some(path) = catalog::find(preset, folder).filter(|path| Some(path) == release.as_ref()) {
        say(format_args!("{} is already at {}", preset.name, path.display()));
        return Ok(());
    }
    if let Some(url) = preset.text("url") {
        note(format_args!("Fetching {} from {url}\nTerms: {}", preset.name, preset.text("terms").unwrap_or_default()));
    }
    let fetched = fetch::fetch(preset, folder)?;
    if !fetched.verified {
        note(format_args!(
            "No checksum is known for this file, so it was not checked. Its SHA-256 is {}",
            fetched.sha256
        ));
    }
    say(format_args!("{} is now at {}", preset.name, fetched.path.display()));
    Ok(())
}

fn show(folder: &Path) -> Result<()> {
    let presets = catalog::presets()?;
    let row = |preset: &DatasetConfig| {
        let found = catalog::find(preset, folder);
        let (status, get) = match (&found, preset.text("url")) {
            (Some(_), _) => ("present", String::new()),
            (None, Some(_)) => ("missing", format!("grassbench data fetch {}", preset.name)),
            (None, None) => ("missing", "by hand, from its source".into()),
        };
        let place = found.as_deref().map(|path| path.strip_prefix(folder).unwrap_or(path).to_path_buf());
        let place = place.or_else(|| preset.places().into_iter().next()).unwrap_or_default();
        vec![preset.name.clone(), status.into(), place.display().to_string(), get]
    };
    say(format_args!("Data folder: {}\n", folder.display()));
    say(table(&["dataset", "status", "place", "to get it"], presets.iter().map(row).collect()));
    for preset in &presets {
        say(format_args!("\n{}", preset.name));
        let facts = [("stand-in for", "stands_for"), ("source", "source"), ("terms", "terms"), ("credit", "credit")];
        for (label, text) in facts.into_iter().filter_map(|(label, key)| Some((label, preset.text(key)?))) {
            say(format_args!("  {label}: {text}"));
        }
    }
    Ok(())
}
