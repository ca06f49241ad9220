//! `grassbench inspect`

use serde_json::json;

use super::inspect_model;
use super::output::say;
use super::summary::EntryStats;
use crate::store::SavedModel;
use crate::stream::{Input, InputArgs, MissingPolicy};
use crate::{Result, linalg};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench inspect YaleB_32x32.mat --variable fea
  grassbench inspect frames/ --json
  grassbench inspect faces.h5 --scree scree.pdf --components components.png")]
pub struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    pictures: inspect_model::Pictures,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(args: Args) -> Result<()> {
    // With --variable, an array of a model is read as data.
    if let [path] = &args.input.data[..]
        && args.input.options.variable.is_none()
        && SavedModel::is_model(path)
    {
        return inspect_model::run(path, args.json, &args.pictures);
    }
    args.pictures.expect_none()?;
    linalg::blas::end_idle_threads();
    let input = Input::open(&args.input)?;
    let mut summary = EntryStats::new();
    let pass = input.for_each(MissingPolicy::Unchecked, |batch| {
        summary.add(batch.as_standard_layout().as_slice().unwrap_or_default());
        Ok(())
    })?;
    let EntryStats { min, max, mean, finite, missing, infinite } = summary;
    let of_finite = |value: f64| json!((finite > 0).then_some(value));
    let facts = [
        ("file", json!(input.name())),
        ("format", json!(input.describe())),
        ("samples", json!(pass.samples)),
        ("dim", json!(input.dim())),
        ("layout", json!(inspect_model::layout_text(input.layout(), input.dim()))),
        ("min", of_finite(min)),
        ("max", of_finite(max)),
        ("mean", of_finite(mean)),
        ("missing", json!(missing)),
        ("infinite", json!(infinite)),
        ("skipped", json!(pass.skipped)),
    ];
    if args.json {
        say(facts.into_iter().collect::<serde_json::Value>());
    } else {
        facts.iter().for_each(|(name, value)| say(format!("{name:<9}{}", crate::config::text(value))));
    }
    Ok(())
}
