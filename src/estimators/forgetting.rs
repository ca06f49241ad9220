//! Forgetting, which lets a method follow a drift: a sample that `a` others have come after weighs f^a.

use ndarray::Array1;
use serde::{Deserialize, Serialize};

use super::{Param, Params};

/// The key `forgetting` of a method that [forgets](super::Method::forgets): a factor f above 0 and up to 1. A sample
/// that `a` others have come after weighs f^a.
pub const FORGETTING: Param = Param::number(
    "forgetting",
    1.0,
    "Each new sample scales the weight of all earlier ones by this; 1 forgets nothing",
)
.within(f64::MIN_POSITIVE, 1.0);

/// The factor f. The default is 1, at which every weight is exactly 1.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Forgetting(f64);

impl Default for Forgetting {
    fn default() -> Self {
        Self(1.0)
    }
}

impl Forgetting {
    /// The factor in the key [`FORGETTING`], or 1 if `params` has no such key.
    pub fn of(params: &Params) -> Self {
        params.get(FORGETTING.name).unwrap_or_default()
    }

    /// Whether nothing is forgotten.
    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    /// What is left of a weight after this many more samples.
    pub fn after(self, samples: usize) -> f64 {
        self.0.powf(samples as f64)
    }

    /// The weights of the last samples, oldest first.
    pub fn weights(self, samples: usize) -> Array1<f64> {
        (0..samples).rev().map(|age| self.after(age)).collect()
    }

    /// The sum of the [`weights`](Self::weights) of the last samples.
    pub fn total(self, samples: usize) -> f64 {
        if self.is_none() { samples as f64 } else { (samples as f64 * self.0.ln()).exp_m1() / (self.0 - 1.0) }
    }

    /// What stands for N - 1 in a weighted variance: sum(w) - sum(w^2) / sum(w), or 1 for a single sample.
    pub fn degrees_of_freedom(self, samples: usize) -> f64 {
        if samples < 2 { 1.0 } else { 2.0 * self.0 / (1.0 + self.0) * self.total(samples - 1) }
    }
}
