//! The stored record of one trial.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The columns that name a trial in every table, in sorting order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TrialId {
    /// The entry's name, then its grid point and whether it is a stand-in:
    /// `toy`, `toy[spectrum=power]`, `yaleb (stand-in)`.
    pub dataset: String,
    /// The entry's name, else its kind.
    pub algorithm: String,
    /// The parameters that the entry sets, sorted: `alpha=0.6 form=paper`.
    pub params: String,
    pub k: usize,
    pub trial: usize,
}

/// How a trial ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    Failed,
    Diverged,
    Timeout,
    /// Not run: its dataset is missing, or the run stopped early.
    #[default]
    Skipped,
}

impl Status {
    /// Whether running the trial again would give the same outcome, so that it can be cached.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Ok | Self::Diverged)
    }

    /// Whether this status makes the run exit with 1. Divergence is a finding, not a failure.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Failed | Self::Timeout)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::Diverged => "diverged",
            Self::Timeout => "timeout",
            Self::Skipped => "skipped",
        }
    }
}

/// One metric of the model after `seen` training samples. The value is always finite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub seen: usize,
    pub metric: String,
    pub value: f64,
}

/// The time and memory that the method had used after `seen` training samples.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Timing {
    pub seen: usize,
    /// Processor time since the start. At the last checkpoint it is the record's `seconds`.
    pub seconds: f64,
    /// The method's peak memory so far, where that can be measured.
    pub peak_bytes: Option<u64>,
}

/// The outcome of one trial.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The hash of everything that the outcome depends on, the program's build included.
    pub key: String,
    /// The hash of the seed, the parameters and the data's content: `key` without any code.
    pub inputs: String,
    pub id: TrialId,
    /// The name of the `[[dataset]]` entry, and the kind of the algorithm.
    pub source: String,
    pub kind: String,
    pub stand_in: bool,
    /// The dataset's grid point and the parameters that the algorithm entry sets, as text.
    pub settings: BTreeMap<String, String>,
    pub status: Status,
    pub message: String,
    /// Processor time in the estimator.
    pub seconds: f64,
    /// The values that tuning chose: `alpha=31.6`.
    pub tuned: String,
    /// The numbers that the method reported about its own work, such as `rounds`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub diagnostics: BTreeMap<String, f64>,
    /// The number of unreadable samples that the dataset left out.
    pub skipped_samples: usize,
    /// Sorted by `seen`, then `metric`. Empty unless the status is `ok`.
    pub scores: Vec<Score>,
    /// One for each checkpoint of `scores`. Records of release 1 have none.
    #[serde(default)]
    pub timings: Vec<Timing>,
    /// The SHA-256 of each file that the trial turned out to read, by its path from the experiment's folder.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub files_read: BTreeMap<String, String>,
    /// The canonical variant of `inputs`, with no default written out. Empty if it equals `inputs`.
    #[serde(rename = "bare_inputs", default, skip_serializing_if = "String::is_empty")]
    pub canonical_inputs: String,
}

impl Record {
    /// The canonical hash of the trial's inputs, which does not depend on the defaults that are written out.
    pub fn canonical_hash(&self) -> &str {
        if self.canonical_inputs.is_empty() { &self.inputs } else { &self.canonical_inputs }
    }

    /// Adds a line to the message.
    pub fn add_message(&mut self, line: &str) {
        if !self.message.is_empty() {
            self.message.push('\n');
        }
        self.message += line;
    }

    /// The metric of the final model. `seconds` counts as one.
    pub fn last(&self, metric: &str) -> Option<f64> {
        match metric {
            "seconds" => (self.status == Status::Ok).then_some(self.seconds),
            _ => self.scores.iter().rev().find(|score| score.metric == metric).map(|score| score.value),
        }
    }

    /// The parameters that the algorithm entry sets.
    pub fn params(&self) -> impl Iterator<Item = (&str, &str)> {
        let all = self.settings.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        all.filter(|(key, _)| self.is_param(key))
    }

    /// The dataset's grid point.
    pub fn grid(&self) -> impl Iterator<Item = (&str, &str)> {
        self.settings.iter().filter_map(|(key, value)| {
            // If the dataset and the method have a key of the same name, `settings` holds the method's value.
            let value = if self.is_param(key) { self.in_dataset_label(key)? } else { value.as_str() };
            Some((key.as_str(), value))
        })
    }

    /// The value that tuning chose for a parameter.
    pub fn tuned_value(&self, key: &str) -> Option<&str> {
        value_in(&self.tuned, key)
    }

    fn is_param(&self, key: &str) -> bool {
        value_in(&self.id.params, key).is_some()
    }

    fn in_dataset_label(&self, key: &str) -> Option<&str> {
        let (point, _) = self.id.dataset.strip_prefix(&self.source)?.strip_prefix('[')?.rsplit_once(']')?;
        value_in(point, key)
    }
}

/// The value of `key` in words such as `alpha=0.6 form=paper`.
fn value_in<'a>(words: &'a str, key: &str) -> Option<&'a str> {
    words.split(' ').find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
}
