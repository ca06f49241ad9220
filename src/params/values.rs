//! The checked values of an entry's keys.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::param::Param;
use crate::error::{Fault, unknown};
use crate::{Error, Result};

/// Values that passed their declarations, with the defaults filled in.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params {
    values: BTreeMap<String, Value>,
}

impl Params {
    /// Checks `values` against the keys that `kind` has `declared`, and fills in the defaults.
    pub(crate) fn check(kind: &str, declared: &[Param], mut values: BTreeMap<String, Value>) -> Result<Self, Fault> {
        let open = declared.iter().any(Param::is_any);
        for (name, value) in &values {
            match declared.iter().find(|param| param.name == name) {
                Some(param) => drop(param.read(value)?),
                None if open => {}
                None => {
                    let names = declared.iter().map(|param| param.name);
                    return Err(Fault::new(name, unknown(&format!("{kind} parameter"), name, names)));
                }
            }
        }
        for param in declared.iter().filter(|param| !param.is_any() && param.otherwise().is_none()) {
            if !values.contains_key(param.name) {
                let missing = || Fault::new("kind", format!("{kind} needs `{}`: {}", param.name, param.help));
                values.insert(param.name.into(), param.default().ok_or_else(missing)?);
            }
        }
        Ok(Self { values })
    }

    /// The value of a [`Param::number`].
    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(name, "number", Value::as_f64)
    }

    /// The value of a [`Param::count`].
    pub fn count(&self, name: &str) -> Result<usize> {
        self.read(name, "count", |value| value.as_u64()?.try_into().ok())
    }

    /// The value of a count, or `auto` if the key is "auto" or left out.
    pub(crate) fn count_or(&self, name: &str, auto: usize) -> usize {
        self.count(name).unwrap_or(auto)
    }

    /// The value of a [`Param::choice`] or a [`Param::text`].
    pub fn text(&self, name: &str) -> Result<&str> {
        self.read(name, "text", Value::as_str)
    }

    /// The value of a [`Param::flag`].
    pub fn flag(&self, name: &str) -> Result<bool> {
        self.read(name, "flag", Value::as_bool)
    }

    /// The value of any key, as the type asked for. `None` if it is left out, or is not of that type.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.values.get(name)?).ok()
    }

    /// Every key that has a value.
    pub fn all(&self) -> &BTreeMap<String, Value> {
        &self.values
    }

    /// The keys that differ from their defaults, each in canonical form. Two entries that mean the same give the
    /// same map, however many defaults they write out.
    pub(crate) fn without_defaults(&self, declared: &[Param]) -> BTreeMap<String, Value> {
        let differing = |(name, value): (&String, &Value)| {
            let Some(param) = declared.iter().find(|param| param.name == name) else {
                return Some((name.clone(), value.clone()));
            };
            let value = param.read(value).ok()?;
            (Some(&value) != param.default().as_ref()).then(|| (name.clone(), value))
        };
        self.values.iter().filter_map(differing).collect()
    }

    fn read<'a, T>(&'a self, name: &str, what: &str, convert: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
        let undeclared = || Error::Invalid(format!("the code reads `{name}` as a {what}, but declares no such {what}"));
        self.values.get(name).and_then(convert).ok_or_else(undeclared)
    }
}
