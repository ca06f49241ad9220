//! How figures and claims choose their trials: `where` tables, and methods such as `oja alpha=0.2`.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::error::{Fault, unknown};

/// The names that figures, claims and tolerances may refer to.
pub struct KnownNames {
    pub datasets: Vec<String>,
    pub algorithms: Vec<String>,
    pub metrics: Vec<String>,
    pub settings: Vec<String>,
}

/// One alternative of a condition: a text or a numeric range that a value must match.
#[derive(Clone, Debug)]
enum Pattern {
    Text(String),
    /// An inclusive range. A single number is the range from itself to itself, so that `0.20` matches `0.2`.
    Range(f64, f64),
}

impl Pattern {
    fn parse(text: &str) -> Self {
        let number = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
        let end = |text: &str, open| if text.is_empty() { Some(open) } else { number(text) };
        let ends = match text.split_once("..") {
            Some((low, high)) => end(low, f64::NEG_INFINITY).zip(end(high, f64::INFINITY)),
            None => number(text).map(|x| (x, x)),
        };
        ends.map_or_else(|| Self::Text(text.into()), |(low, high)| Self::Range(low, high))
    }

    fn matches(&self, value: &str) -> bool {
        match self {
            Self::Text(text) => text == value,
            Self::Range(..) => value.parse().is_ok_and(|x| self.matches_number(x)),
        }
    }

    fn matches_number(&self, x: f64) -> bool {
        matches!(*self, Self::Range(low, high) if low <= x && x <= high)
    }
}

/// A value, a range or a list of those, each with the text that it was written as.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
struct Condition(Vec<(String, Pattern)>);

impl TryFrom<Value> for Condition {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        let items = match value {
            Value::Array(items) if items.is_empty() => return Err("an empty list matches nothing: give a value"),
            Value::Array(items) => items,
            single => vec![single],
        };
        let parse = |item| {
            let text = match item {
                Value::String(text) => text,
                Value::Number(_) | Value::Bool(_) => item.to_string(),
                _ => return Err("expected a value, a list of values, or a range such as \"5..20\""),
            };
            match Pattern::parse(&text) {
                Pattern::Range(low, high) if low > high => Err("this range is empty: put its smaller end first"),
                pattern => Ok((text, pattern)),
            }
        };
        items.into_iter().map(parse).collect::<Result<_, _>>().map(Self)
    }
}

/// A `where` table.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(transparent)]
pub struct Selector(BTreeMap<String, Condition>);

impl Selector {
    /// Whether a trial meets every condition. `value_of` gives its value for a key, and a condition on a key that it
    /// lacks is met.
    pub fn matches<S: AsRef<str>>(&self, value_of: impl Fn(&str) -> Option<S>) -> bool {
        self.0.iter().all(|(key, Condition(any))| {
            let meets = |value: &str| any.iter().any(|(text, pattern)| text == value || pattern.matches(value));
            value_of(key).is_none_or(|value| meets(value.as_ref()))
        })
    }

    pub fn matches_seen(&self, seen: usize) -> bool {
        self.0
            .get("seen")
            .is_none_or(|Condition(any)| any.iter().any(|(_, pattern)| pattern.matches_number(seen as f64)))
    }

    /// Each key with its condition in words: `k is 2 or from 5 to 20`.
    pub fn in_words(&self) -> impl Iterator<Item = (&str, String)> {
        let one = |(text, pattern): &(String, Pattern)| match *pattern {
            Pattern::Range(f64::NEG_INFINITY, high) => format!("at most {high}"),
            Pattern::Range(low, f64::INFINITY) => format!("at least {low}"),
            Pattern::Range(low, high) if low < high => format!("from {low} to {high}"),
            _ => text.clone(),
        };
        self.0.iter().map(move |(key, Condition(any))| {
            (key.as_str(), format!("{key} is {}", any.iter().map(one).collect::<Vec<_>>().join(" or ")))
        })
    }

    /// These conditions, with those of `outer` added for the keys that they don't cover.
    pub fn within(&self, outer: &Self) -> Self {
        Self(outer.0.iter().chain(&self.0).map(|(key, condition)| (key.clone(), condition.clone())).collect())
    }

    pub(super) fn check(&self, key_path: &str, names: &KnownNames) -> Result<(), Fault> {
        for (key, Condition(any)) in &self.0 {
            let key_path = format!("{key_path}.{key}");
            check_key(&key_path, key, &["dataset", "algorithm", "k", "seen"], names)?;
            for (text, pattern) in any {
                match (key.as_str(), pattern) {
                    ("dataset", _) => check_name(&key_path, "dataset", text, &names.datasets)?,
                    ("algorithm", _) => check_name(&key_path, "algorithm", text, &names.algorithms)?,
                    ("k" | "seen", Pattern::Text(_)) => {
                        return Err(Fault::new(
                            key_path,
                            format!("`{text}` is no number, nor a range such as \"5..20\""),
                        ));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// Selects methods by the name of an algorithm entry and the settings that they must have, as in `oja alpha=0.2`.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub struct MethodSelector {
    pub text: String,
    name: String,
    settings: Vec<(String, Pattern)>,
}

impl From<String> for MethodSelector {
    fn from(text: String) -> Self {
        // Settings are split off from the end, because a name may hold spaces.
        let (mut name, mut settings) = (text.trim(), Vec::new());
        while let Some((front, word)) = name.rsplit_once(' ')
            && let Some((key, value)) = word.split_once('=')
        {
            settings.push((key.to_owned(), Pattern::parse(value)));
            name = front.trim_end();
        }
        Self { name: name.to_owned(), settings, text }
    }
}

impl MethodSelector {
    pub fn matches(&self, algorithm: &str, settings: &BTreeMap<String, String>) -> bool {
        let has = |(key, pattern): &(String, Pattern)| settings.get(key).is_some_and(|value| pattern.matches(value));
        algorithm == self.text || (algorithm == self.name && self.settings.iter().all(has))
    }

    pub(super) fn check(&self, key_path: &str, names: &KnownNames) -> Result<(), Fault> {
        if names.algorithms.contains(&self.text) {
            return Ok(());
        }
        check_name(key_path, "algorithm", &self.name, &names.algorithms)?;
        self.settings.iter().try_for_each(|(key, _)| check_name(key_path, "setting", key, &names.settings))
    }
}

pub(super) fn check_name(key_path: &str, what: &str, name: &str, valid: &[String]) -> Result<(), Fault> {
    if valid.iter().any(|known| known == name) { Ok(()) } else { Err(Fault::new(key_path, unknown(what, name, valid))) }
}

/// Checks that `key` is one of `fixed`, or the name of a setting.
pub(super) fn check_key(key_path: &str, key: &str, fixed: &[&str], names: &KnownNames) -> Result<(), Fault> {
    let valid: Vec<String> = fixed.iter().map(|&key| key.into()).chain(names.settings.iter().cloned()).collect();
    check_name(key_path, "key", key, &valid)
}

pub(super) fn check_metric(key_path: &str, metric: &str, names: &KnownNames) -> Result<(), Fault> {
    if crate::metrics::find(metric).is_some() && !names.metrics.iter().any(|known| known == metric) {
        return Err(Fault::new(key_path, format!("this experiment does not measure `{metric}`: add it to `metrics`")));
    }
    check_name(key_path, "metric", metric, &[&names.metrics[..], &["seconds".into(), "peak_memory".into()]].concat())
}

/// Prefixes the key of a fault in an inner table with that table's `key_path`.
pub(super) fn nested_in(key_path: String) -> impl FnOnce(Fault) -> Fault {
    move |fault| Fault { key: format!("{key_path}.{}", fault.key), ..fault }
}
