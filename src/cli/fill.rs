//! `grassbench fill`

use std::fs;
use std::path::PathBuf;

use super::output::say;
use crate::Result;
use crate::error::{AtPath, bail};
use crate::report::{self, StoredExperiments};
use crate::store::atomic;

#[derive(clap::Args)]
#[command(after_help = "Nothing is written if a number is missing, or a `require` of the template does not hold.

Examples:
  grassbench fill results.tex.jinja results/runs --out results.tex
  grassbench fill summary.md.jinja results/runs/faces results/runs/video")]
pub struct Args {
    /// A text in Jinja's syntax
    template: PathBuf,
    /// Folders of results: of one experiment, or the --out of a run
    #[arg(required = true)]
    results: Vec<PathBuf>,
    /// The file to write, in place of the standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(Args { template, results, out }: Args) -> Result<()> {
    let source = fs::read_to_string(&template).at(&template)?;
    let is_template =
        |out: &PathBuf| out.canonicalize().is_ok_and(|out| template.canonicalize().is_ok_and(|own| own == out));
    if out.as_ref().is_some_and(is_template) {
        bail!("{}: --out would replace the template: give another file", template.display());
    }
    let text = report::fill(&template.display().to_string(), &source, StoredExperiments::read(&results)?)?;
    match out {
        Some(out) => atomic::write(&out, text)?,
        None => text.lines().for_each(say),
    }
    Ok(())
}
