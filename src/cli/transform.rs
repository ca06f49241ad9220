//! `grassbench transform`

use std::path::PathBuf;

use super::checkpoints::interruptible;
use super::options::{Threads, expect_other_file};
use super::output::{count, note, say, warning};
use crate::Result;
use crate::error::AtPath;
use crate::estimators::Registry;
use crate::interrupt::Interrupt;
use crate::store::SavedModel;
use crate::stream::{Input, InputArgs};
use crate::transform::{self, Destination, Projection, Projector, Quantity};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench transform faces.h5 new-faces/ --with-labels --out scores.csv
  grassbench transform sensors.h5 'logs/*.csv' --as distance --out -
  grassbench transform scene.h5 film.mp4 --as residual --out foreground.mp4")]
pub struct Args {
    /// A model that `fit` wrote
    #[arg(value_name = "MODEL.h5")]
    model: PathBuf,
    /// Where to write: .npy, .csv, .tsv, .parquet, .h5, or - for standard output. For pictures also a folder/, .png,
    /// .tif, or a video: .mp4, .mov, .webm, .mkv, .avi
    #[arg(long, short, value_name = "FILE")]
    out: PathBuf,
    /// What to write for each sample
    #[arg(long = "as", value_name = "WHAT", value_enum, default_value_t)]
    quantity: Quantity,
    /// Write row names, file names and label columns before the numbers
    #[arg(long)]
    with_labels: bool,
    /// How to fit each sample [default: orthogonal, but robust for the reconstruction, residual and distance of a
    /// robust model]
    #[arg(long, value_name = "HOW")]
    projection: Option<Projection>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(mut args: Args, registry: &Registry) -> Result<()> {
    let destination = Destination::of(&args.out, args.quantity, args.with_labels)?;
    let saved = SavedModel::read(&args.model)?;
    if saved.unfinished {
        warning(format!(
            "{}: this is the checkpoint of an unfinished fit: `fit --resume` ends it",
            args.model.display()
        ));
    }
    let options = &mut args.input.options;
    options.scale = options.scale.or(saved.scale);
    options.label_text = args.with_labels || destination.is_folder();
    let scale = options.scale.unwrap_or(1.0);
    let projector = Projector::new(&saved, args.quantity, args.projection, scale, registry).at(&args.model)?;
    args.threads.start()?;

    let input = Input::open(&args.input)?;
    if !destination.is_folder() && !destination.is_standard_output() {
        expect_other_file(&args.out, &[&[args.model.clone()], &input.info().files[..]].concat())?;
    }
    let doubt = transform::check(&saved, &args.model.display().to_string(), &input)?;
    note(format!("{}: {}", input.name(), input.describe()));
    doubt.into_iter().for_each(warning);
    if args.with_labels && input.info().label_titles.is_empty() {
        warning(format!("{}: it has no row names and no labels to write: --labels names them", input.name()));
    }

    let apply = |interrupt: &Interrupt| transform::apply(&projector, &input, &destination, args.with_labels, interrupt);
    // Standard output has no draft to clear away.
    let outcome = if destination.is_standard_output() { apply(&Interrupt::new()) } else { interruptible(apply) }?;
    outcome.warnings.into_iter().for_each(warning);
    let skipped = if outcome.skipped > 0 { format!(" ({} skipped)", outcome.skipped) } else { String::new() };
    let mut summary = format!("{}{skipped}, K = {}", count(outcome.samples, "sample"), saved.model.rank());
    if args.quantity != Quantity::Scores {
        summary += &format!(", {}", args.quantity.name());
    }
    if projector.is_robust() {
        summary += ", projected robustly";
    }
    if destination.is_standard_output() {
        note(summary);
    } else {
        say(format!("{}: {summary}", args.out.display()));
    }
    Ok(())
}
