//! `grassbench fit`

use std::path::{Path, PathBuf};
use std::process::exit;
use std::time::Instant;

use super::checkpoints::{self, CheckpointWriter};
use super::model_summary;
use super::options::{Parameters, Threads, expect_other_file};
use super::output::{self, count, say};
use crate::error::{AtPath, bail};
use crate::estimators::Registry;
use crate::fit;
use crate::fit::{Components, Extras, FitRequest, FitResult, Precision};
use crate::store::SavedModel;
use crate::stream::{Center, Input, InputArgs};
use crate::{Error, Result, Subspace};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench fit wine.csv -k 0.9 --standardize --out wine.h5
  grassbench fit faces.mat --variable fea --algorithm riga -k 10 --axes --out faces.h5
  grassbench fit film.mp4 --algorithm isvd -k 10 --center running --out film.h5
  grassbench fit 'june/*.parquet' --resume may.h5 --out june.h5
  grassbench fit x.npy --algorithm python --param class=sklearn.decomposition.PCA -k 5 --out x.h5")]
pub struct Args {
    /// The method; `grassbench list` shows them [default: auto]
    #[arg(long, short, value_name = "KIND")]
    algorithm: Option<String>,
    /// The number of components, or below 1 the fraction of the variance that they are to explain
    #[arg(short, value_name = "K|FRACTION", required_unless_present = "resume")]
    k: Option<Components>,
    /// The model file to write
    #[arg(long, short, value_name = "MODEL.h5")]
    out: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    /// The seed of the method and of --shuffle [default: 0]
    #[arg(long)]
    seed: Option<u64>,
    /// What to subtract from every sample [default: mean, or running where the data can be read only once]
    #[arg(long)]
    center: Option<Center>,
    /// Divide each column by its standard deviation
    #[arg(long, alias = "standardise")]
    standardize: bool,
    /// Take one more pass, to rotate the span to principal axes and measure their variances
    #[arg(long)]
    axes: bool,
    /// The type of the large products
    #[arg(long, value_enum, default_value_t)]
    precision: Precision,
    /// Read the samples in a random order
    #[arg(long)]
    shuffle: bool,
    /// A K x D basis to start from, for a method that has a start
    #[arg(long, value_name = "BASIS.npy")]
    init: Option<PathBuf>,
    /// Go on from this model or checkpoint, with its method, K and options
    #[arg(long, value_name = "OLD.h5")]
    resume: Option<PathBuf>,
    /// Keep the method's state in the model even if it is large, for --resume and `merge`
    #[arg(long)]
    keep_state: bool,
    /// The time between checkpoints; 0 for none but on Ctrl-C [default: 60, or more if they are slow to write]
    #[arg(long, value_name = "SECONDS", value_parser = checkpoints::parse_interval)]
    checkpoint_every: Option<std::time::Duration>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(mut args: Args, registry: &Registry) -> Result<bool> {
    let began = Instant::now();
    let mut request = request(&args)?;
    if args.resume.is_none() {
        request.check(registry)?;
    }
    expect_other_file(&args.out, &[args.input.paths()?, args.init.iter().cloned().collect()].concat())?;
    let old = args.resume.as_deref().map(SavedModel::read_with_state).transpose()?;
    args.input.options.scale = args.input.options.scale.or(old.as_ref().and_then(|old| old.scale));
    args.threads.start()?;
    let input = Input::open(&args.input)?;
    if input.frame_rate().is_some() {
        crate::sys::heap::keep_freed_frames();
    }
    let name = input.name();
    output::note(format!("{name}: {}", input.describe()));
    request.init = args.init.as_deref().map(|path| start(path, args.k, input.dim())).transpose()?;

    let kind = old.as_ref().map(|old| old.algorithm.clone()).or(args.algorithm).unwrap_or_else(|| "the fit".into());
    let checkpoints = CheckpointWriter::new(&args.out, args.resume.as_deref(), args.checkpoint_every);
    let outcome = match old.zip(args.resume) {
        Some((old, path)) => fit::resume(input, (&path.display().to_string(), old), &request, registry, &checkpoints),
        None => fit::fit(input, &request, registry, &checkpoints),
    };
    match outcome {
        Ok(FitResult { model, skipped }) => {
            model.write(&args.out)?;
            checkpoints.clear();
            let skipped = if skipped > 0 { format!(" ({skipped} skipped)") } else { String::new() };
            say(model_summary::headline(&args.out, &model));
            say(format!(
                "{}{skipped} in {:.3} s",
                count(model.samples as usize, "sample"),
                began.elapsed().as_secs_f64()
            ));
            model_summary::tell(&model);
            Ok(true)
        }
        Err(Error::Interrupted) => exit(checkpoints.tell_of_stop()),
        Err(Error::Diverged(cause)) => {
            output::error(format!("{name}: {kind} diverged, so no model was written: {cause}"));
            Ok(false)
        }
        Err(error @ Error::Rank { .. }) => Err(error).at(name),
        Err(error) => Err(error),
    }
}

fn request(args: &Args) -> Result<FitRequest> {
    Ok(FitRequest {
        algorithm: args.algorithm.clone(),
        params: args.parameters.read()?,
        components: args.k,
        seed: args.seed,
        center: args.center,
        standardize: args.standardize,
        precision: args.precision,
        init: None,
        scale: args.input.options.scale,
        extras: Extras { shuffle: args.shuffle, axes: args.axes, keep_state: args.keep_state },
        may_approximate: false,
    })
}

fn start(path: &Path, components: Option<Components>, dim: usize) -> Result<Subspace> {
    let rows = crate::stream::read_matrix(path)?;
    let (own_k, own_dim) = rows.dim();
    let k = if let Some(Components::Count(k)) = components { k } else { own_k };
    if (own_k, own_dim) != (k, dim) {
        bail!("{}: --init must be K x D, which is {k} x {dim}, not {own_k} x {own_dim}", path.display());
    }
    Subspace::from_rows(rows.view()).map_err(|_| "the rows of --init must be finite and independent").at(path)
}
