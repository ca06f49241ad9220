//! What `claims.json` holds of a claim.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::partly::Partly;
use crate::config::Whose;

/// From the most telling against a claim to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    NotReproduced,
    Inconclusive,
    NotRun,
    Reproduced,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not reproduced",
            Self::Inconclusive => "inconclusive",
            Self::NotRun => "not run",
        }
    }
}

/// A verdict as people are shown it, which tells a claim that fails somewhere from one that holds nowhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Partly,
    Whole(Verdict),
}

impl Outcome {
    pub const ALL: [Self; 5] = [
        Self::Whole(Verdict::Reproduced),
        Self::Partly,
        Self::Whole(Verdict::NotReproduced),
        Self::Whole(Verdict::Inconclusive),
        Self::Whole(Verdict::NotRun),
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
    pub verdict: Verdict,
    /// What had to hold, in words.
    pub rule: String,
    /// The numbers that decide, in a sentence.
    pub ours: String,
    pub data: Vec<String>,
    pub stand_in: bool,
    pub evidence: Vec<Evidence>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control: Option<Control>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default)]
    pub whose: Whose,
    /// How the rule was changed after a result had been seen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub revised: Option<String>,
    /// Of a claim that is not reproduced, and yet holds in some comparisons.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partly: Option<Partly>,
}

/// How a method that should fail the claim's test fared in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Control {
    pub method: String,
    /// The verdict that the claim would get if it were made of the control.
    pub verdict: Verdict,
    pub evidence: Vec<Evidence>,
}

/// One comparison of a claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evidence {
    /// The dataset and K, and the methods.
    pub place: String,
    pub methods: String,
    pub verdict: Verdict,
    /// The means and the tested quantity in words, or why there are none.
    pub numbers: String,
    /// The tested quantity, its 95% interval, and the trials behind them.
    pub value: Option<f64>,
    pub interval: Option<[f64; 2]>,
    pub trials: usize,
}

impl Finding {
    pub fn outcome(&self) -> Outcome {
        if self.partly.is_some() { Outcome::Partly } else { Outcome::Whole(self.verdict) }
    }

    /// The number of comparisons in which the claim holds.
    pub fn holding(&self) -> usize {
        self.evidence.iter().filter(|row| row.verdict == Verdict::Reproduced).count()
    }

    /// Whether it belongs in a tally: the source's own claim, on the source's own data.
    pub fn is_counted(&self) -> bool {
        self.whose == Whose::Source && !self.stand_in
    }

    /// The outcome, with the warning that it may need.
    pub fn label(&self) -> String {
        let warn = self.stand_in && self.verdict != Verdict::NotRun;
        format!("{}{}", self.outcome().name(), if warn { " on a stand-in" } else { "" })
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let partly = self.partly.as_ref().map(Partly::to_string).unwrap_or_default();
        let own = if self.whose == Whose::Ours { "This is our own test." } else { "" };
        let revised = if self.revised.is_some() { "The rule was revised after a result was seen." } else { "" };
        let line = format!("{}: {} {} {partly} {own} {revised}", self.label(), self.says, self.ours);
        f.write_str(&line.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, " "))
    }
}
