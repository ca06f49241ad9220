//! `[[claim]]`: a statement, and the test that decides it.

use serde::{Deserialize, Serialize};

use super::select::{KnownNames, MethodSelector, Selector, check_key, check_metric};
use crate::error::Fault;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClaimSpec {
    /// The name by which a `fill` template refers to the claim.
    pub name: Option<String>,
    pub says: String,
    #[serde(default)]
    pub whose: ClaimOrigin,
    /// How the rule was changed after a result had been seen.
    pub revised: Option<String>,
    pub source: Option<String>,
    /// The paper's own numbers.
    pub paper: Option<String>,
    pub note: Option<String>,
    pub test: ClaimTest,
    pub method: MethodSelector,
    #[serde(default)]
    pub rivals: Vec<MethodSelector>,
    /// A negative control: a method that should fail the test.
    pub control: Option<MethodSelector>,
    pub metric: String,
    #[serde(default, rename = "where")]
    pub filter: Selector,
    pub x: Option<String>,
    pub margin: Option<f64>,
    pub factor: Option<f64>,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
}

/// Who makes a claim. Only the source's claims count in the tally of verdicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClaimOrigin {
    #[default]
    Source,
    /// A test that the experimenter adds.
    Ours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ClaimTest {
    Beats,
    NoWorse,
    Matches,
    Steadier,
    Value,
    Slope,
    Improves,
    GapShrinks,
    Sensitive,
    Insensitive,
}

impl ClaimSpec {
    pub fn check(&self, names: &KnownNames) -> Result<(), Fault> {
        check_metric("metric", &self.metric, names)?;
        self.method.check("method", names)?;
        for (i, rival) in self.rivals.iter().enumerate() {
            rival.check(&format!("rivals.{i}"), names)?;
        }
        if let Some(control) = &self.control {
            control.check("control", names)?;
        }
        self.filter.check("where", names)?;
        if let Some(x) = &self.x {
            check_key("x", x, &["seen", "k"], names)?;
        }
        match self.mistakes().into_iter().find(|&(made, ..)| made) {
            Some((_, key, message)) => Err(Fault::new(key, message)),
            None => Ok(()),
        }
    }

    /// Whether values are compared by their ratio, and not by their difference.
    pub fn by_ratio(&self) -> bool {
        self.factor.is_some() || self.metric == "seconds" || self.test == ClaimTest::Steadier
    }

    /// Every rule on which keys go together, as (whether it is broken, the key to point at, the message).
    fn mistakes(&self) -> Vec<(bool, &'static str, &'static str)> {
        use ClaimTest::*;
        let rivalled = matches!(self.test, Beats | NoWorse | Matches | Steadier | GapShrinks);
        let along = matches!(self.test, Slope | Improves | GapShrinks | Sensitive | Insensitive);
        let bounded = matches!(self.test, Value | Slope);
        let needs_margin = matches!(self.test, NoWorse | Matches | Sensitive | Insensitive);
        let (margin, factor) = (self.margin.is_some(), self.factor.is_some());
        let bound = self.at_least.or(self.at_most).is_some();
        let bound_key = if self.at_least.is_some() { "at_least" } else { "at_most" };
        let own_control = self.control.as_ref().is_some_and(|control| control.text == self.method.text);
        let outside = |value: Option<f64>, low| value.is_some_and(|x| !(low..=f64::MAX).contains(&x));
        vec![
            (self.says.trim().is_empty(), "says", "`says` must state the claim"),
            (
                self.revised.as_ref().is_some_and(|how| how.trim().is_empty()),
                "revised",
                "`revised` must say what was changed",
            ),
            (own_control, "control", "the control must be another method, such as `random`"),
            (rivalled && self.rivals.is_empty(), "test", "this test needs `rivals`, a list of methods"),
            (!rivalled && !self.rivals.is_empty(), "rivals", "this test is of one method: remove `rivals`"),
            (along && self.x.is_none(), "test", "this test needs `x`: `seen`, `k` or a setting"),
            (!along && self.x.is_some(), "x", "this test has no axis: remove `x`, and choose trials with `where`"),
            (bounded && !bound, "test", "this test needs `at_least`, `at_most` or both"),
            (bounded && margin, "margin", "this test takes `at_least` and `at_most`, not `margin`"),
            (bounded && factor, "factor", "this test takes `at_least` and `at_most`, not `factor`"),
            (!bounded && bound, bound_key, "this test takes `margin` or `factor`, not bounds"),
            (margin && factor, "factor", "give `margin` or `factor`, not both"),
            (margin && self.by_ratio(), "margin", "times and deviations are compared as ratios: use `factor`"),
            (needs_margin && !margin && !factor, "test", "this test needs a `margin` or a `factor`"),
            (
                self.test == Value && self.metric == "seconds",
                "metric",
                "a time depends on the machine: compare it with a rival's, or test its `slope`",
            ),
            (outside(self.margin, 0.0), "margin", "`margin` must be finite, and 0 or more"),
            (outside(self.factor, 1.0), "factor", "`factor` must be finite, and 1 or more: 1.05 is 5%"),
            (outside(self.at_least, f64::MIN), "at_least", "`at_least` must be finite"),
            (
                outside(self.at_most, self.at_least.unwrap_or(f64::MIN)),
                "at_most",
                "`at_most` must be finite, and not below `at_least`",
            ),
        ]
    }
}
