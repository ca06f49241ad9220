//! An experiment as a Slurm job array of shards, and a job that merges them.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fmt::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::{ExperimentPlan, Shard};
use crate::config::SlurmSpec;
use crate::error::{AtPath, bail};
use crate::store::{Cache, Results, ResultsFolder, owned};
use crate::workers::Host;
use crate::{Error, Result};

const SHARD_LOG: &str = "shard-%a.log";
const MERGE_LOG: &str = "merge.log";

/// The scripts for one experiment.
pub struct Submission {
    /// The folder that holds the scripts, their logs and the shards.
    pub home: PathBuf,
    /// The script of the job array, or `None` if every shard is already complete.
    pub array: Option<String>,
    pub merge: String,
    pub tasks: usize,
    /// The folders of shards whose results are to be computed anew.
    forced: Vec<PathBuf>,
}

impl Submission {
    /// `run` are the arguments of `grassbench run` that select this experiment, and `out` is the
    /// folder of the merged run. All paths are absolute.
    pub fn new(plan: &ExperimentPlan, run: &[OsString], out: &Path, force: bool) -> Result<Self> {
        let (name, spec) = (&plan.experiment.name, &plan.experiment.slurm);
        let (home, count) = (out.join(name).join("slurm"), spec.shards);
        let shards = home.join(format!("of-{count}"));
        let pending: BTreeSet<usize> = if force { (1..=count).collect() } else { unfinished(plan, &shards)? };
        let forced = pending.iter().filter(|_| force).map(|index| shards.join(index.to_string()).join(name)).collect();
        let (program, shards) = (this_command()?, quote(shards)?);
        let run = run.iter().map(quote).collect::<Result<Vec<_>>>()?.join(" ");

        let cap = spec.max_concurrent.map(|most| format!("%{most}")).unwrap_or_default();
        let array = format!(
            "{}#SBATCH --array={}{cap}\n#SBATCH --output={SHARD_LOG}\n\
             exec {program} run {run} --jobs {} --shard \"$SLURM_ARRAY_TASK_ID/{count}\" --out {shards}/\"$SLURM_ARRAY_TASK_ID\"\n",
            header("grassbench", spec),
            ranges(&pending),
            spec.cpus,
        );
        let merge = format!(
            "{}#SBATCH --output={MERGE_LOG}\nexec {program} merge {shards}/* --out {}\n",
            header("grassbench-merge", spec),
            quote(out)?
        );
        Ok(Self { home, array: (!pending.is_empty()).then_some(array), merge, tasks: pending.len(), forced })
    }

    /// Submits the jobs. Returns the id of the job array, if there is one, and the id of the merge job.
    pub fn submit(&self, shards: usize) -> Result<(Option<String>, String)> {
        // An index must be below MaxArraySize, and ours start at 1.
        if let Some(size) = max_array_size().filter(|&size| shards >= size) {
            bail!("this cluster's MaxArraySize is {size}: set slurm.shards to {} or fewer", size.saturating_sub(1));
        }
        // Clear the forced shards before submitting. Otherwise the old result of a task that never starts would be
        // merged with the new ones.
        for folder in self.forced.iter().filter(|folder| folder.is_dir()) {
            let (folder, mut cache) = (ResultsFolder::claim(folder)?, Cache::read(folder)?);
            let keys: Vec<String> = cache.records.keys().cloned().collect();
            folder.forget(&mut cache, &keys)?;
        }
        let array = self.array.as_ref().map(|script| self.sbatch("shards.sh", script, SHARD_LOG, None)).transpose()?;
        // `afterany`, since after a cancelled task `afterok` would wait for ever. The merge names what is missing.
        let after = array.as_ref().map(|id| format!("--dependency=afterany:{id}"));
        match (self.sbatch("merge.sh", &self.merge, MERGE_LOG, after), array) {
            (Err(cause), Some(id)) => bail!("job {id} runs the shards, but no merge follows it: {cause}"),
            (merge, array) => Ok((array, merge?)),
        }
    }

    fn sbatch(&self, file: &str, script: &str, log: &str, option: Option<String>) -> Result<String> {
        // Slurm expands % in a log's whole path, the job's folder included, and drops backslashes.
        let home = self.home.to_string_lossy().replace('%', "%%");
        if home.contains('\\') {
            bail!("{}: Slurm can't write logs to a path with a backslash: choose another --out", self.home.display());
        }
        owned::write(&self.home.join(file), script)?;
        let output = Command::new("sbatch")
            .current_dir(&self.home)
            .args(["--parsable", &format!("--output={home}/{log}")])
            .args(option)
            .arg(file)
            .stdin(Stdio::null())
            .output();
        let output = output.map_err(|cause| {
            Error::Invalid(format!("sbatch: {cause}: use --slurm on a login node, or --dry-run to see the scripts"))
        })?;
        // The last line is `ID` or `ID;CLUSTER`.
        let text = String::from_utf8_lossy(&output.stdout);
        match text.lines().last().and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok()) {
            Some(id) if output.status.success() => Ok(id.to_string()),
            _ => bail!(
                "sbatch refused {}: {}",
                self.home.join(file).display(),
                String::from_utf8_lossy(&output.stderr).trim()
            ),
        }
    }
}

/// The shards whose folders don't hold a complete result of exactly this plan.
fn unfinished(plan: &ExperimentPlan, shards: &Path) -> Result<BTreeSet<usize>> {
    let count = plan.experiment.slurm.shards;
    let mut wanted = vec![Vec::new(); count];
    for job in plan.jobs().into_iter().filter(|&job| !plan.is_missing(job)) {
        let record = plan.pending_record(job);
        wanted[Shard::of(&record.id, count) - 1].push(record.key);
    }
    let mut pending = BTreeSet::new();
    for (index, keys) in (1..).zip(wanted) {
        let folder = shards.join(index.to_string()).join(&plan.experiment.name);
        let current = Results::read(&folder).is_ok_and(|Results { manifest, records, .. }| {
            let published: BTreeSet<_> = records.into_iter().map(|record| record.key).collect();
            manifest.config == plan.experiment.resolved
                && manifest.program.build == plan.program.build
                && manifest
                    .datasets
                    .values()
                    .map(|note| note.code.clone())
                    .eq(plan.notes().into_values().map(|note| note.code))
                && manifest.methods == plan.method_notes()
                && keys.iter().all(|key| published.contains(key))
        });
        let cache = Cache::read(&folder)?;
        if !current || keys.iter().any(|key| plan.cached(&cache, key).is_none()) {
            pending.insert(index);
        }
    }
    Ok(pending)
}

/// The shell command that starts the running program.
fn this_command() -> Result<String> {
    match Host::interpreter() {
        Some(python) => Ok(quote(python)? + " -m grassbench"),
        None => quote(std::env::current_exe().at("the running program")?),
    }
}

fn header(job: &str, spec: &SlurmSpec) -> String {
    let mut lines = format!("#!/bin/sh\n#SBATCH --job-name={job}\n#SBATCH --cpus-per-task={}\n", spec.cpus);
    let SlurmSpec { time, memory, partition, account, qos, .. } = spec;
    for (option, value) in
        [("time", time), ("mem", memory), ("partition", partition), ("account", account), ("qos", qos)]
    {
        if let Some(value) = value {
            writeln!(lines, "#SBATCH --{option}={value}").ok();
        }
    }
    lines
}

/// The indices in the syntax of `--array`, such as `1-3,7`.
fn ranges(indices: &BTreeSet<usize>) -> String {
    let indices: Vec<usize> = indices.iter().copied().collect();
    let runs = indices.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    runs.collect::<Vec<_>>().join(",")
}

/// Quotes `word` for the shell, so that nothing in it is expanded.
fn quote(word: impl AsRef<OsStr>) -> Result<String> {
    // sbatch reads its script line by line and ignores quotes, so a line break can't be quoted.
    match word.as_ref().to_str().filter(|text| !text.contains(['\n', '\r'])) {
        Some(text) => Ok(format!("'{}'", text.replace('\'', r"'\''"))),
        None => bail!("{:?} can't go into a batch script: use one line of UTF-8", word.as_ref()),
    }
}

fn max_array_size() -> Option<usize> {
    let config = Command::new("scontrol").args(["show", "config"]).stdin(Stdio::null()).output().ok()?.stdout;
    String::from_utf8_lossy(&config)
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse().ok())
}
