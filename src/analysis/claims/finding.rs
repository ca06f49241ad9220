//! What `claims.json` holds of a claim.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::partly::Partly;
use crate::config::ClaimOrigin;

/// Whether a claim, or one of its comparisons, holds. The order is from the strongest evidence against the claim to the
/// weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClaimVerdict {
    NotReproduced,
    Inconclusive,
    NotRun,
    Reproduced,
}

impl ClaimVerdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::Inconclusive => "inconclusive",
            Self::NotRun => "not run",
        }
    }
}

/// A verdict as reports show it, which distinguishes a claim that fails in some comparisons from one that holds in
/// none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimOutcome {
    Partly,
    Whole(ClaimVerdict),
}

impl ClaimOutcome {
    pub const ALL: [Self; 5] = [
        Self::Whole(ClaimVerdict::Reproduced),
        Self::Partly,
        Self::Whole(ClaimVerdict::NotReproduced),
        Self::Whole(ClaimVerdict::Inconclusive),
        Self::Whole(ClaimVerdict::NotRun),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Partly => "partly",
            Self::Whole(verdict) => verdict.name(),
        }
    }
}

/// A claim, and what the trials say of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    pub says: String,
    pub source: Option<String>,
    pub paper: Option<String>,
    pub note: Option<String>,
    pub verdict: ClaimVerdict,
    /// What had to hold, in words.
    pub rule: String,
    /// Our result: the numbers that decide the verdict, in a sentence.
    pub ours: String,
    pub data: Vec<String>,
    pub stand_in: bool,
    pub evidence: Vec<Evidence>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control: Option<Control>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default)]
    pub whose: ClaimOrigin,
    /// How the rule was changed after a result had been seen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub revised: Option<String>,
    /// Set if the claim is not reproduced, and yet holds in some comparisons.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partly: Option<Partly>,
}

/// How a method that should fail the claim's test fared in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub method: String,
    /// The verdict that the claim would get if it were made of the control.
    pub verdict: ClaimVerdict,
    pub evidence: Vec<Evidence>,
}

/// One comparison of a claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evidence {
    /// The dataset and K.
    pub place: String,
    pub methods: String,
    pub verdict: ClaimVerdict,
    /// The means and the tested quantity in words, or why there are none.
    pub numbers: String,
    /// The tested quantity. `interval` is its 95% confidence interval, and `trials` counts the trials behind it.
    pub value: Option<f64>,
    pub interval: Option<[f64; 2]>,
    pub trials: usize,
}

impl Finding {
    pub fn outcome(&self) -> ClaimOutcome {
        if self.partly.is_some() { ClaimOutcome::Partly } else { ClaimOutcome::Whole(self.verdict) }
    }

    /// The number of comparisons in which the claim holds.
    pub fn holding(&self) -> usize {
        self.evidence.iter().filter(|row| row.verdict == ClaimVerdict::Reproduced).count()
    }

    /// Whether the claim counts in the tally of verdicts: it is the source's own claim, tested on the source's own
    /// data.
    pub fn is_counted(&self) -> bool {
        self.whose == ClaimOrigin::Source && !self.stand_in
    }

    /// The name of the outcome, followed by "on a stand-in" where that applies.
    pub fn label(&self) -> String {
        let warn = self.stand_in && self.verdict != ClaimVerdict::NotRun;
        format!("{}{}", self.outcome().name(), if warn { " on a stand-in" } else { "" })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let partly = self.partly.as_ref().map(Partly::to_string).unwrap_or_default();
        let own = if self.whose == ClaimOrigin::Ours { "This is our own test." } else { "" };
        let revised = if self.revised.is_some() { "The rule was revised after a result was seen." } else { "" };
        let line = format!("{}: {} {} {partly} {own} {revised}", self.label(), self.says, self.ours);
        f.write_str(&line.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, " "))
    }
}
