//! How figures and claims choose their trials: `where` tables, and methods such as `oja alpha=0.2`.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::error::{Fault, unknown};

/// The names that figures, claims and tolerances may refer to.
pub struct Vocabulary {
    pub datasets: Vec<String>,
    pub algorithms: Vec<String>,
    pub metrics: Vec<String>,
    pub settings: Vec<String>,
}

/// One alternative of a condition.
#[derive(Clone, Debug)]
enum Wanted {
    Text(String),
    /// A number is the range from itself to itself, so that `0.20` finds `0.2`.
    Range(f64, f64),
}

impl Wanted {
    fn parse(text: &str) -> Self {
        let number = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
        let end = |text: &str, open| if text.is_empty() { Some(open) } else { number(text) };
        let ends = match text.split_once("..") {
            Some((low, high)) => end(low, f64::NEG_INFINITY).zip(end(high, f64::INFINITY)),
            None => number(text).map(|x| (x, x)),
        };
        ends.map_or_else(|| Self::Text(text.into()), |(low, high)| Self::Range(low, high))
    }

    fn admits(&self, value: &str) -> bool {
        match self {
            Self::Text(text) => text == value,
            Self::Range(..) => value.parse().is_ok_and(|x| self.admits_number(x)),
        }
    }

    fn admits_number(&self, x: f64) -> bool {
        matches!(*self, Self::Range(low, high) if low <= x && x <= high)
    }
}

/// A value, a range or a list of those, each with the text that it was written as.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Value")]
struct Condition(Vec<(String, Wanted)>);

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
            match Wanted::parse(&text) {
                Wanted::Range(low, high) if low > high => Err("this range is empty: put its smaller end first"),
                wanted => Ok((text, wanted)),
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
    /// Whether a trial with these values meets every condition on a key that it has.
    pub fn admits<S: AsRef<str>>(&self, value_of: impl Fn(&str) -> Option<S>) -> bool {
        self.0.iter().all(|(key, Condition(any))| {
            let meets = |value: &str| any.iter().any(|(text, wanted)| text == value || wanted.admits(value));
            value_of(key).is_none_or(|value| meets(value.as_ref()))
        })
    }

    pub fn admits_seen(&self, seen: usize) -> bool {
        self.0.get("seen").is_none_or(|Condition(any)| any.iter().any(|(_, wanted)| wanted.admits_number(seen as f64)))
    }

    /// Each key with its condition in words: `k is 2 or from 5 to 20`.
    pub fn in_words(&self) -> impl Iterator<Item = (&str, String)> {
        let one = |(text, wanted): &(String, Wanted)| match *wanted {
            Wanted::Range(f64::NEG_INFINITY, high) => format!("at most {high}"),
            Wanted::Range(low, f64::INFINITY) => format!("at least {low}"),
            Wanted::Range(low, high) if low < high => format!("from {low} to {high}"),
            _ => text.clone(),
        };
        self.0.iter().map(move |(key, Condition(any))| {
            (key.as_str(), format!("{key} is {}", any.iter().map(one).collect::<Vec<_>>().join(" or ")))
        })
    }

    /// These conditions, and those of `outer` on other keys.
    pub fn within(&self, outer: &Self) -> Self {
        Self(outer.0.iter().chain(&self.0).map(|(key, condition)| (key.clone(), condition.clone())).collect())
    }

    pub(super) fn check(&self, place: &str, words: &Vocabulary) -> Result<(), Fault> {
        for (key, Condition(any)) in &self.0 {
            let place = format!("{place}.{key}");
            check_key(&place, key, &["dataset", "algorithm", "k", "seen"], words)?;
            for (text, wanted) in any {
                match (key.as_str(), wanted) {
                    ("dataset", _) => check_name(&place, "dataset", text, &words.datasets)?,
                    ("algorithm", _) => check_name(&place, "algorithm", text, &words.algorithms)?,
                    ("k" | "seen", Wanted::Text(_)) => {
                        return Err(Fault::new(place, format!("`{text}` is no number, nor a range such as \"5..20\"")));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

/// An algorithm entry's name, then the settings that it must have.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "String")]
pub struct MethodPick {
    pub text: String,
    name: String,
    settings: Vec<(String, Wanted)>,
}

impl From<String> for MethodPick {
    fn from(text: String) -> Self {
        // From the end, because a name may hold spaces.
        let (mut name, mut settings) = (text.trim(), Vec::new());
        while let Some((front, word)) = name.rsplit_once(' ')
            && let Some((key, value)) = word.split_once('=')
        {
            settings.push((key.to_owned(), Wanted::parse(value)));
            name = front.trim_end();
        }
        Self { name: name.to_owned(), settings, text }
    }
}

impl MethodPick {
    pub fn admits(&self, algorithm: &str, settings: &BTreeMap<String, String>) -> bool {
        let has = |(key, wanted): &(String, Wanted)| settings.get(key).is_some_and(|value| wanted.admits(value));
        algorithm == self.text || (algorithm == self.name && self.settings.iter().all(has))
    }

    pub(super) fn check(&self, place: &str, words: &Vocabulary) -> Result<(), Fault> {
        if words.algorithms.contains(&self.text) {
            return Ok(());
        }
        check_name(place, "algorithm", &self.name, &words.algorithms)?;
        self.settings.iter().try_for_each(|(key, _)| check_name(place, "setting", key, &words.settings))
    }
}

pub(super) fn check_name(place: &str, what: &str, name: &str, valid: &[String]) -> Result<(), Fault> {
    if valid.iter().any(|known| known == name) { Ok(()) } else { Err(Fault::new(place, unknown(what, name, valid))) }
}

/// `key` must be one of `fixed`, or a setting.
pub(super) fn check_key(place: &str, key: &str, fixed: &[&str], words: &Vocabulary) -> Result<(), Fault> {
    let valid: Vec<String> = fixed.iter().map(|&key| key.into()).chain(words.settings.iter().cloned()).collect();
    check_name(place, "key", key, &valid)
}

pub(super) fn check_metric(place: &str, metric: &str, words: &Vocabulary) -> Result<(), Fault> {
    if crate::metrics::find(metric).is_some() && !words.metrics.iter().any(|known| known == metric) {
        return Err(Fault::new(place, format!("this experiment does not measure `{metric}`: add it to `metrics`")));
    }
    check_name(place, "metric", metric, &[&words.metrics[..], &["seconds".into(), "peak_memory".into()]].concat())
}

/// Moves a fault of an inner table to that table's place.
pub(super) fn under(place: String) -> impl FnOnce(Fault) -> Fault {
    move |fault| Fault { key: format!("{place}.{}", fault.key), ..fault }
}
