//! The `grassbench` command, which another crate can run with methods, metrics and datasets of its own.

mod accept;
mod check;
mod checkpoints;
mod completions;
mod conform;
mod data;
mod diff;
mod fill;
mod fit;
mod init;
mod inspect;
mod inspect_model;
mod list;
mod merge;
mod merge_models;
mod model_summary;
mod new;
mod new_ci;
mod options;
mod output;
mod progress;
mod report;
mod run;
mod submit;
mod summary;
mod transform;
mod verify;
mod wheel_source;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::Result;
use crate::estimators::Method;
use crate::registry::Registry;
/// A program that installs this allocator gets the `peak_bytes` of each trial in `timings.csv`.
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: grassbench::cli::CountingAllocator = grassbench::cli::CountingAllocator;
/// ```
///
pub use crate::sys::heap::CountingAllocator;

/// Reproducible subspace-learning experiments.
#[derive(Parser)]
#[command(name = "grassbench", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

const EXAMPLES: &str = "Examples:
  grassbench init lab && cd lab
  grassbench run experiments/quick.toml
  grassbench fit faces.npy --algorithm riga -k 10 --out faces.h5

Exit status: 0 success; 1 a trial failed or a check found a regression; 2 bad usage, config or data.";

#[derive(Subcommand)]
enum Verb {
    /// Run experiments, and write their tables, figures and report
    Run(run::Args),
    /// Fit a method to data, and save the model
    Fit(fit::Args),
    /// Apply a saved model: scores, reconstructions, residuals or distances
    Transform(transform::Args),
    /// Show what a data file or a model holds
    Inspect(inspect::Args),
    /// Recompute experiments, and fail if accuracy fell below their baselines
    Check(check::Args),
    /// Record the present results as the baselines of `check`
    Accept(accept::Args),
    /// Redraw figures and reports from stored results, with no trials
    Report(report::Args),
    /// Fill a text's numbers and verdicts in from stored results
    Fill(fill::Args),
    /// Run a stored result again, and say whether it reproduced
    Verify(verify::Args),
    /// Compare two stored results
    Diff(diff::Args),
    /// Join the models of parts of the data, or the folders of shards
    Merge(merge::Args),
    /// List the methods, metrics, dataset kinds and presets
    List(list::Args),
    /// Show which datasets are present, or fetch them
    Data(data::Args),
    /// Write the bundled experiments and presets into a working folder
    Init(init::Args),
    /// Write a new method, dataset, metric, experiment or CI workflow that runs as it is
    New(new::Args),
    /// Run the conformance suite on a method
    Conform(conform::Args),
    /// Print a shell's completion script
    Completions(completions::Args),
}

/// Runs the command on this process's arguments, with `methods` beside the built-in ones.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     grassbench::cli::main_with([])
/// }
/// ```
pub fn main_with(methods: impl IntoIterator<Item = Method>) -> ExitCode {
    main_with_registry(methods.into_iter().fold(Registry::builtin(), Registry::with_method))
}

/// Runs the command on this process's arguments, with the methods, metrics and dataset kinds of `registry`.
pub fn main_with_registry(registry: Registry) -> ExitCode {
    let status = exit_status(std::env::args_os(), &registry);
    if crate::runner::has_stray_threads() {
        // An ordinary exit would free OpenBLAS's buffers under a method that ran past its time limit.
        crate::sys::os::exit_immediately(status);
    }
    ExitCode::from(status)
}

/// Runs the command. It sets up the threads and signals of the whole process, which must end right after it.
pub(crate) fn exit_status(arguments: impl IntoIterator<Item = OsString>, registry: &Registry) -> u8 {
    match Cli::try_parse_from(arguments) {
        Ok(cli) => run_verb(cli.verb, registry),
        // clap also returns `--help` and `--version` as errors.
        Err(usage) => {
            usage.print().ok();
            if usage.use_stderr() { 2 } else { 0 }
        }
    }
}

/// Runs the command as [`exit_status`] does, but also returns its error messages, and doesn't print them.
pub(crate) fn exit_status_and_errors(
    arguments: impl IntoIterator<Item = OsString>,
    registry: &Registry,
) -> (u8, Vec<String>) {
    match Cli::try_parse_from(arguments) {
        Ok(cli) => output::collect_errors(|| run_verb(cli.verb, registry)),
        // clap offers its message only with the label in front.
        Err(usage) => (2, vec![usage.to_string().trim_start_matches("error: ").into()]),
    }
}

/// Sets the process up, runs a verb, reports its error, and returns the exit status.
fn run_verb(verb: Verb, registry: &Registry) -> u8 {
    crate::linalg::blas::use_one_thread();
    crate::sys::heap::keep_freed_chunks();
    let outcome = crate::linalg::check_isa().and_then(|()| registry.check()).and_then(|()| dispatch(verb, registry));
    let finished = output::finish();
    match outcome.and_then(|passed| finished.map(|()| passed)) {
        Ok(passed) => u8::from(!passed),
        Err(error) => {
            output::error(error);
            2
        }
    }
}

/// Calls the code of a verb. Returns false if a trial failed or a check did not pass.
fn dispatch(verb: Verb, registry: &Registry) -> Result<bool> {
    match verb {
        Verb::Run(args) => return run::run(args, registry),
        Verb::Fit(args) => return fit::run(args, registry.methods()),
        Verb::Check(args) => return check::run(args, registry),
        Verb::Accept(args) => return accept::run(args, registry),
        Verb::Verify(args) => return verify::run(args, registry),
        Verb::Diff(args) => return diff::run(args),
        Verb::Merge(args) => return merge::run(args, registry.methods()),
        Verb::Conform(args) => return conform::run(args, registry.methods()),
        Verb::Transform(args) => transform::run(args, registry.methods())?,
        Verb::Inspect(args) => inspect::run(args)?,
        Verb::Report(args) => report::run(args, registry)?,
        Verb::Fill(args) => fill::run(args)?,
        Verb::Data(args) => data::run(args)?,
        Verb::Init(args) => init::run(args)?,
        Verb::New(args) => new::run(args)?,
        Verb::List(args) => list::run(args, registry),
        Verb::Completions(args) => completions::run(args, Cli::command()),
    }
    Ok(true)
}
