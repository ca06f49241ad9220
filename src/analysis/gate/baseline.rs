//! The accepted results of an experiment, as a TOML file with one line for each trial.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Value;

use crate::analysis::catalog::same_case;
use crate::error::{AtPath, bail};
use crate::runner::{ExperimentPlan, KeyMatcher};
use crate::store::{Record, Results, Status, TrialId, atomic};
use crate::{Error, Result};

pub(super) const FORMAT_VERSION: u32 = 1;
pub(super) const HEADING: &str = "# Written by `grassbench accept`.";
/// The hex digits that are kept of a trial's input hash: enough to detect a change, and few enough to keep the file
/// readable.
const HASH_DIGITS: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Baseline {
    /// The experiment's file, relative to the baseline's folder. Baselines of release 1 don't record it.
    pub(super) experiment: Option<PathBuf>,
    pub(super) trials: BTreeMap<TrialId, AcceptedTrial>,
}

/// What a baseline stores of one trial.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AcceptedTrial {
    trial: usize,
    pub inputs: String,
    pub status: Status,
    /// The final model's value of each metric.
    pub values: BTreeMap<String, f64>,
}

impl AcceptedTrial {
    pub fn of(record: &Record) -> Self {
        Self {
            trial: record.id.trial,
            inputs: record.inputs.chars().take(HASH_DIGITS).collect(),
            status: record.status,
            values: record.scores.iter().map(|score| (score.metric.clone(), score.value)).collect(),
        }
    }
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u32,
}

#[derive(Deserialize)]
struct BaselineFile {
    experiment: Option<PathBuf>,
    case: Vec<StoredCase>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredCase {
    dataset: String,
    algorithm: String,
    params: String,
    k: usize,
    trials: Vec<AcceptedTrial>,
}

impl Baseline {
    pub fn of(results: &Results) -> Result<Self> {
        let name = &results.manifest.name;
        if results.records.is_empty() {
            bail!("`{name}` has no trials, so there is nothing to accept");
        }
        let mut unfinished = results.records.iter().filter(|record| !record.status.is_final());
        if let Some(Record { id, status, message, .. }) = unfinished.next() {
            let (count, all, case) = (1 + unfinished.count(), results.records.len(), case_name(id));
            bail!(
                "cannot accept `{name}`: {count} of its {all} trials did not finish. Fix or remove them first.\n\
                 The first is trial {} of {case} ({}): {message}",
                id.trial,
                status.name()
            );
        }
        let trials = results.records.iter().map(|record| (record.id.clone(), AcceptedTrial::of(record))).collect();
        Ok(Self { experiment: None, trials })
    }

    /// Records the experiment's file, as a path relative to the baseline's folder.
    pub fn of_experiment(self, file: PathBuf) -> Self {
        Self { experiment: Some(file), ..self }
    }

    /// Gives the baseline's trials the ids and input hashes that they have in `plan`, where the only difference is
    /// which default values the experiment file writes out.
    pub fn update_trial_ids(&mut self, plan: &ExperimentPlan) {
        let current: BTreeMap<TrialId, String> = plan
            .jobs()
            .into_iter()
            .map(|job| plan.pending_record(job))
            .map(|record| (record.id, record.inputs))
            .collect();
        let mut matcher = KeyMatcher::new(plan);
        for (id, trial) in self.trials.clone() {
            if current.get(&id).is_some_and(|inputs| inputs.starts_with(&trial.inputs)) {
                continue;
            }
            let found = matcher.current(&id, &trial.inputs);
            if let Some((new, inputs)) = found.filter(|(new, _)| *new == id || !self.trials.contains_key(new)) {
                self.trials.remove(&id);
                self.trials.insert(new, AcceptedTrial { inputs: inputs[..HASH_DIGITS].into(), ..trial });
            }
        }
    }

    pub fn path(folder: &Path, experiment_name: &str) -> PathBuf {
        folder.join(format!("{experiment_name}.toml"))
    }

    pub fn read(path: &Path) -> Result<Self> {
        if !path.exists() {
            bail!("there is no baseline at {}: record one with `grassbench accept`, and commit it", path.display());
        }
        let text = fs::read_to_string(path).at(path)?;
        Self::parse(&text).map_err(|cause| {
            let fix = match toml::from_str(&text) {
                Ok(Versioned { format_version }) if format_version > FORMAT_VERSION => {
                    "Upgrade grassbench, or delete the file and record it again with `grassbench accept`"
                }
                _ => "Restore the file, or record it again with `grassbench accept`",
            };
            Error::invalid(format!("{} is not a valid baseline: {}\n{fix}", path.display(), cause.trim_end()))
        })
    }

    fn parse(text: &str) -> Result<Self, String> {
        let Versioned { format_version } = toml::from_str(text).map_err(|cause| cause.to_string())?;
        if format_version != FORMAT_VERSION {
            return Err(format!("it has format {format_version}, and this program reads format {FORMAT_VERSION}"));
        }
        let file: BaselineFile = toml::from_str(text).map_err(|cause| cause.to_string())?;
        let mut trials = BTreeMap::new();
        for StoredCase { dataset, algorithm, params, k, trials: rows } in file.case {
            let case = TrialId { dataset, algorithm, params, k, trial: 0 };
            for row in rows {
                let (trial, valid) = (row.trial, row.status.is_final() && row.values.values().all(|x| x.is_finite()));
                if !valid || trials.insert(TrialId { trial, ..case.clone() }, row).is_some() {
                    let fault =
                        if valid { "is there twice" } else { "has a status or a value that cannot be accepted" };
                    return Err(format!("trial {trial} of {} {fault}", case_name(&case)));
                }
            }
        }
        Ok(Self { experiment: file.experiment, trials })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let quoted = |text: &str| Value::from(text).to_string();
        let mut text = format!("{HEADING}\nformat_version = {FORMAT_VERSION}\n");
        if let Some(file) = &self.experiment {
            text += &format!("experiment = {}\n", quoted(&file.to_string_lossy()));
        }
        let is_bare = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
        let key = |name: &str| if is_bare(name) { name.to_owned() } else { quoted(name) };
        let trials: Vec<_> = self.trials.iter().collect();
        for case in trials.chunk_by(|(a, _), (b, _)| same_case(a, b)) {
            let [(TrialId { dataset, algorithm, params, k, .. }, _), ..] = case else { continue };
            let [dataset, algorithm, params] = [dataset, algorithm, params].map(|text| quoted(text));
            text += &format!(
                "\n[[case]]\ndataset = {dataset}\nalgorithm = {algorithm}\nparams = {params}\nk = {k}\ntrials = [\n"
            );
            for (_, AcceptedTrial { trial, inputs, status, values }) in case {
                // `{:?}` is the shortest text that reads back exactly, and it uses exponents.
                let values: Vec<String> =
                    values.iter().map(|(metric, x)| format!(" {} = {x:?}", key(metric))).collect();
                let (inputs, status, values) = (quoted(inputs), quoted(status.name()), values.join(","));
                text += &format!(
                    "  {{ trial = {trial}, inputs = {inputs}, status = {status}, values = {{{values} }} }},\n"
                );
            }
            text += "]\n";
        }
        atomic::write(path, text)
    }
}

pub(super) fn case_name(id: &TrialId) -> String {
    format!("{} on {}, K = {}", format!("{} {}", id.algorithm, id.params).trim_end(), id.dataset, id.k)
}
