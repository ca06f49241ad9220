//! `grassbench data`: which datasets are here, and fetching those that are not.

use std::path::{Path, PathBuf};

use super::output::{note, say, table};
use crate::Result;
use crate::data::{DatasetSpec, Locations, catalog, fetch};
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
    let wanted = |name: &String| {
        let preset = catalog::preset(name)?;
        let spec = DatasetSpec { url: from.clone().or(preset.url), sha256: sha256.clone().or(preset.sha256), ..preset };
        spec.check()?;
        Ok(spec)
    };
    names.iter().map(wanted).collect::<Result<Vec<_>>>()?.iter().try_for_each(|spec| get(spec, at.data_folder()))
}

fn get(spec: &DatasetSpec, folder: &Path) -> Result<()> {
    // A copy in one of the later places is no reason not to fetch the release.
    let release = catalog::places(spec).first().map(|place| folder.join(place));
    if let Some(path) = catalog::find(spec, folder).filter(|path| Some(path) == release.as_ref()) {
        say(format_args!("{} is already at {}", spec.name, path.display()));
        return Ok(());
    }
    if let Some(url) = &spec.url {
        note(format_args!("Fetching {} from {url}\nTerms: {}", spec.name, spec.terms.as_deref().unwrap_or_default()));
    }
    let fetched = fetch::fetch(spec, folder)?;
    if !fetched.verified {
        note(format_args!(
            "No checksum is known for this file, so it was not checked. Its SHA-256 is {}",
            fetched.sha256
        ));
    }
    say(format_args!("{} is now at {}", spec.name, fetched.path.display()));
    Ok(())
}

fn show(folder: &Path) -> Result<()> {
    let presets = catalog::presets()?;
    let row = |spec: &DatasetSpec| {
        let found = catalog::find(spec, folder);
        let (status, get) = match (&found, &spec.url) {
            (Some(_), _) => ("present", String::new()),
            (None, Some(_)) => ("missing", format!("grassbench data fetch {}", spec.name)),
            (None, None) => ("missing", "by hand, from its source".into()),
        };
        let place = found.as_deref().and_then(|path| path.strip_prefix(folder).ok()).map(Path::to_path_buf);
        let place = place.or_else(|| catalog::places(spec).into_iter().next()).unwrap_or_default();
        vec![spec.name.clone(), status.into(), place.display().to_string(), get]
    };
    say(format_args!("Data folder: {}\n", folder.display()));
    say(table(&["dataset", "status", "place", "to get it"], presets.iter().map(row).collect()));
    for spec in &presets {
        say(format_args!("\n{}", spec.name));
        let facts = [
            ("stand-in for", &spec.stands_for),
            ("source", &spec.source),
            ("terms", &spec.terms),
            ("credit", &spec.credit),
        ];
        for (label, text) in facts.into_iter().filter_map(|(label, text)| Some((label, text.as_ref()?))) {
            say(format_args!("  {label}: {text}"));
        }
    }
    Ok(())
}
