//! `[slurm]`: what `run --slurm` asks the cluster for.

use serde::Deserialize;

use crate::error::Fault;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SlurmSpec {
    /// The number of array tasks.
    pub shards: usize,
    /// For each task.
    pub cpus: usize,
    pub time: Option<String>,
    pub memory: Option<String>,
    pub partition: Option<String>,
    pub account: Option<String>,
    /// The most tasks that run at once.
    pub max_concurrent: Option<usize>,
}

impl Default for SlurmSpec {
    fn default() -> Self {
        Self { shards: 4, cpus: 1, time: None, memory: None, partition: None, account: None, max_concurrent: None }
    }
}

impl SlurmSpec {
    /// The text values go into `#SBATCH` lines, so each is held to the form that Slurm gives it.
    pub fn check(&self) -> Result<(), Fault> {
        let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let time = |text: &str| {
            let (days, clock) = text.split_once('-').unwrap_or(("0", text));
            digits(days) && clock.split(':').count() <= 3 && clock.split(':').all(digits)
        };
        let memory = |text: &str| digits(text.strip_suffix(['K', 'M', 'G', 'T']).unwrap_or(text));
        let name =
            |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,".contains(c));
        let rules = [
            ("shards", (1..=4_000_000).contains(&self.shards), "from 1 to 4000000"),
            ("cpus", self.cpus > 0, "at least 1"),
            ("max_concurrent", self.max_concurrent != Some(0), "at least 1"),
            ("time", self.time.as_deref().is_none_or(time), "like \"30\" (minutes), \"2:00:00\" or \"1-12\""),
            ("memory", self.memory.as_deref().is_none_or(memory), "like \"500M\" or \"4G\""),
            ("partition", self.partition.as_deref().is_none_or(name), "made of letters, digits and _-.,"),
            ("account", self.account.as_deref().is_none_or(name), "made of letters, digits and _-.,"),
        ];
        let broken = rules.iter().find(|(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(key, _, form)| Err(Fault::new(*key, format!("`{key}` must be {form}"))))
    }
}
