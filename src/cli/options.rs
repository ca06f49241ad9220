//! Options that several verbs share.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::output;
use crate::config::{self, Document, Experiment, Overrides};
use crate::error::{AtPath, bail};
use crate::estimators::Value;
use crate::registry::Registry;
use crate::runner::{ExperimentPlan, Shard};
use crate::{Error, Result, linalg};

/// The default of `--out` for runs.
pub const RUNS: &str = "results/runs";
pub const BASELINES: &str = "results/baselines";

/// Which experiments, and the changes to them.
#[derive(clap::Args)]
pub struct ExperimentArgs {
    /// Experiment files, or folders of them
    #[arg(required = true, value_name = "EXPERIMENT")]
    pub experiments: Vec<PathBuf>,
    /// Change a key: trials=3, dataset.samples=500, algorithm.oja.alpha=[0.1,1]
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Apply the file's [profile.NAME]: quick, paper, or one of its own
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
    /// Replace each real dataset by a generated stand-in
    #[arg(long)]
    pub stand_ins: bool,
}

#[derive(clap::Args)]
pub struct ResourceArgs {
    /// The folder in which presets find their files [default: data]
    #[arg(long, value_name = "DIR", env = "GRASSBENCH_DATA", value_parser = clap::builder::OsStringValueParser::new())]
    data: Option<std::ffi::OsString>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(clap::Args)]
pub struct Threads {
    /// Threads to use. The results don't depend on it [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
}

/// A method's parameters on the command line.
#[derive(clap::Args)]
pub struct Parameters {
    /// A parameter of the method; `grassbench list` shows them
    #[arg(long, value_name = "KEY=VALUE")]
    param: Vec<String>,
}

impl ExperimentArgs {
    pub fn files(&self) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        for path in &self.experiments {
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let inside = path.read_dir().at(path)?.flatten().map(|entry| entry.path());
            let mut inside: Vec<PathBuf> = inside.filter(|file| is_experiment(file)).collect();
            if inside.is_empty() {
                bail!("{}: this folder holds no .toml file", path.display());
            }
            inside.sort();
            files.append(&mut inside);
        }
        Ok(files)
    }

    pub fn changes(&self) -> Overrides {
        let stand_ins = self.stand_ins.then(|| "stand_ins=true".to_owned());
        Overrides { profile: self.profile.clone(), settings: self.set.iter().cloned().chain(stand_ins).collect() }
    }

    /// Reads and checks every file.
    pub fn load(&self, registry: &Registry) -> Result<Vec<Experiment>> {
        let (mut experiments, mut names) = (Vec::new(), HashMap::new());
        for file in self.files()? {
            let document = Document::read(&file, &self.changes())?;
            if let Some(other) = names.insert(document.name.clone(), file.clone()) {
                bail!(
                    "{} and {} would share one results folder: rename one, or run them apart",
                    other.display(),
                    file.display()
                );
            }
            experiments.push(Experiment::check(document, registry)?);
        }
        Ok(experiments)
    }

    /// Loads every experiment and opens its datasets, so that all mistakes are reported before any trial runs.
    pub fn plan(
        &self,
        registry: &Registry,
        resources: &ResourceArgs,
        shard: Option<Shard>,
    ) -> Result<Vec<ExperimentPlan>> {
        resources.threads.start()?;
        let plans =
            self.load(registry)?.into_iter().map(|experiment| ExperimentPlan::new(experiment, resources.data(), shard));
        let plans = plans.collect::<Result<Vec<_>>>()?;
        // Experiments that read the same file share one hash of it, which must still be that of the file.
        if let Some(path) = plans.iter().find_map(ExperimentPlan::changed_data) {
            bail!("{} changed while it was being read: run again", path.display());
        }
        Ok(plans)
    }
}

fn is_experiment(file: &Path) -> bool {
    let hidden = file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !hidden && file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

impl ResourceArgs {
    /// The data folder, if one is given. An empty `GRASSBENCH_DATA` counts as unset.
    pub fn data(&self) -> Option<&Path> {
        self.data.as_deref().filter(|folder| !folder.is_empty()).map(Path::new)
    }
}

impl Threads {
    /// Starts rayon's global pool, and warns if OpenBLAS is slower than it could be. Call it once.
    pub fn start(&self) -> Result<()> {
        linalg::blas::advice().into_iter().for_each(output::warning);
        linalg::blas::end_idle_threads();
        let mut threads = self.jobs.map_or(0, usize::from);
        if threads != 1 && !linalg::blas::is_thread_safe() {
            output::warning(
                "this OpenBLAS is the single-threaded build, which isn't thread-safe, so one thread does all the \
                 work: install its pthread build (libopenblas0-pthread on Debian) to use more",
            );
            threads = 1;
        }
        // LAPACK keeps large workspaces on the stack.
        let pool = rayon::ThreadPoolBuilder::new().stack_size(16 << 20).num_threads(threads);
        pool.start_handler(|_| linalg::blas::use_one_thread())
            .build_global()
            .map_err(|cause| Error::Invalid(format!("the threads did not start ({cause}): lower --jobs")))
    }
}

impl Parameters {
    pub fn read(&self) -> Result<BTreeMap<String, Value>> {
        self.param.iter().map(|setting| config::parameter(setting)).collect()
    }
}

/// Refuses to replace a file that is being read.
pub fn expect_other_file(out: &Path, inputs: &[PathBuf]) -> Result<()> {
    if out.is_dir() {
        bail!("{}: this is a folder: give --out the name of a file", out.display());
    }
    if out.canonicalize().is_ok_and(|out| inputs.iter().any(|input| input.canonicalize().is_ok_and(|own| own == out))) {
        bail!("{}: --out would replace this input: choose another name", out.display());
    }
    Ok(())
}
