//! `[check]`: how far a value may move before the gate calls it a change.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::select::{KnownNames, check_name};
use crate::error::Fault;

/// The default tolerances. Seeds are fixed, so they need to cover only rounding.
const RELATIVE: f64 = 1e-6;
const ABSOLUTE: f64 = 1e-10;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct CheckSpec {
    tolerance: Option<f64>,
    /// The absolute tolerance, for values that are zero apart from rounding.
    absolute: Option<f64>,
    metric: BTreeMap<String, f64>,
    algorithm: BTreeMap<String, f64>,
}

impl CheckSpec {
    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        let in_range = |key_path: &str, value: f64| match value {
            0.0..=f64::MAX => Ok(()),
            _ => Err(Fault::new(key_path, format!("a tolerance must be finite, and 0 or more, not {value}"))),
        };
        in_range("tolerance", self.tolerance.unwrap_or(RELATIVE))?;
        in_range("absolute", self.absolute.unwrap_or(ABSOLUTE))?;
        let tables = [("metric", &self.metric, &names.metrics), ("algorithm", &self.algorithm, &names.algorithms)];
        for (what, table, valid) in tables {
            for (name, &value) in table {
                let key_path = format!("{what}.{name}");
                check_name(&key_path, what, name, valid)?;
                in_range(&key_path, value)?;
            }
        }
        Ok(())
    }

    /// How far this metric of this algorithm entry may move from `value`.
    pub fn allowance(&self, algorithm: &str, metric: &str, value: f64) -> f64 {
        let own = self.algorithm.get(algorithm).into_iter().chain(self.metric.get(metric)).copied().reduce(f64::max);
        let relative = own.or(self.tolerance).unwrap_or(RELATIVE);
        (relative * value.abs()).max(self.absolute.unwrap_or(ABSOLUTE))
    }
}
