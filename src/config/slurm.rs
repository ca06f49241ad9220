//! `[slurm]`: what `run --slurm` asks the cluster for.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::error::Fault;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct SlurmSpec {
    /// The number of array tasks.
    pub shards: usize,
    /// The number of CPUs for each task.
    pub cpus: usize,
    #[serde(deserialize_with = "text_or_number")]
    pub time: Option<String>,
    #[serde(deserialize_with = "text_or_number")]
    pub memory: Option<String>,
    pub partition: Option<String>,
    #[serde(deserialize_with = "text_or_number")]
    pub account: Option<String>,
    pub qos: Option<String>,
    /// The most tasks that run at once.
    pub max_concurrent: Option<usize>,
}

impl Default for SlurmSpec {
    fn default() -> Self {
        let [time, memory, partition, account, qos] = [const { None }; 5];
        Self { shards: 4, cpus: 1, time, memory, partition, account, qos, max_concurrent: None }
    }
}

impl SlurmSpec {
    /// Checks each value against the form that Slurm accepts, since the text goes into `#SBATCH` lines as it is.
    pub fn check(&self) -> Result<(), Fault> {
        let name = "made of letters, digits and _-.,@:+/";
        let rules = [
            ("shards", (1..=4_000_000).contains(&self.shards), "from 1 to 4000000"),
            ("cpus", self.cpus > 0, "at least 1"),
            ("max_concurrent", self.max_concurrent != Some(0), "at least 1"),
            (
                "time",
                self.time.as_deref().is_none_or(is_time),
                "like \"30\" (minutes), \"2:00:00\", \"1-12\" or \"UNLIMITED\"",
            ),
            ("memory", self.memory.as_deref().is_none_or(is_memory), "a whole number, like \"500M\" or \"4GB\""),
            ("partition", self.partition.as_deref().is_none_or(is_name), name),
            ("account", self.account.as_deref().is_none_or(is_name), name),
            ("qos", self.qos.as_deref().is_none_or(is_name), name),
        ];
        let broken = rules.iter().find(|(_, holds, _)| !holds);
        broken.map_or(Ok(()), |(key, _, form)| Err(Fault::new(*key, format!("`{key}` must be {form}"))))
    }
}

fn text_or_number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match Value::deserialize(deserializer)? {
        Value::String(text) => Ok(Some(text)),
        Value::Number(number) => Ok(Some(number.to_string())),
        _ => Err(D::Error::custom("expected text in quotes, or a number")),
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_time(text: &str) -> bool {
    let (days, clock) = text.split_once('-').unwrap_or(("0", text));
    ["UNLIMITED", "INFINITE", "-1"].iter().any(|word| text.eq_ignore_ascii_case(word))
        || (is_digits(days) && clock.split(':').count() <= 3 && clock.split(':').all(is_digits))
}

fn is_memory(text: &str) -> bool {
    let text = text.to_ascii_uppercase();
    let units = ["K", "M", "G", "T", "KB", "MB", "GB", "TB"];
    is_digits(units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text))
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "_-.,@:+/".contains(c))
}
