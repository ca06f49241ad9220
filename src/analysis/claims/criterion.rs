//! What a claim requires of its tested quantity.

use super::finding::ClaimVerdict;
use crate::analysis::metric::SECONDS;
use crate::analysis::number::{counted, significant, with_precision};
use crate::analysis::statistics::{ComparisonScale, MeanEstimate};
use crate::config::{ClaimSpec, ClaimTest};

/// The range of the tested quantity in which a claim holds. For a ratio, the limits are logarithms.
pub struct Criterion {
    low: f64,
    high: f64,
    scale: ComparisonScale,
}

pub fn scale(claim: &ClaimSpec) -> ComparisonScale {
    let bounded = matches!(claim.test, ClaimTest::Value | ClaimTest::Slope);
    if claim.by_ratio() && !bounded { ComparisonScale::Ratio } else { ComparisonScale::Difference }
}

impl Criterion {
    pub fn of(claim: &ClaimSpec) -> Self {
        use ClaimTest::*;
        let margin = claim.margin.or(claim.factor.map(f64::ln)).unwrap_or(0.0);
        let (low, high) = match claim.test {
            // The lower limit lies just above the margin, so that a tie does not count as a win.
            Beats | Steadier | Improves | GapShrinks | Sensitive => (margin.next_up(), f64::INFINITY),
            NoWorse => (-margin, f64::INFINITY),
            Matches | Insensitive => (-margin, margin),
            Value | Slope => (claim.at_least.unwrap_or(f64::NEG_INFINITY), claim.at_most.unwrap_or(f64::INFINITY)),
        };
        Self { low, high, scale: scale(claim) }
    }

    pub fn decide(&self, estimate: &MeanEstimate) -> ClaimVerdict {
        match estimate.interval() {
            Some([low, high]) if self.low <= low && high <= self.high => ClaimVerdict::Reproduced,
            Some([low, high]) if high < self.low || self.high < low => ClaimVerdict::NotReproduced,
            _ => ClaimVerdict::Inconclusive,
        }
    }

    /// The distance to the nearer limit, negative outside them.
    pub fn slack(&self, value: f64) -> f64 {
        (value - self.low).min(self.high - value)
    }

    /// Converts a log ratio back to a ratio. The result is clamped to a finite number, so that JSON can hold it.
    pub fn unlog(&self, value: f64) -> f64 {
        (if self.scale == ComparisonScale::Ratio { value.exp() } else { value }).clamp(f64::MIN, f64::MAX)
    }

    /// The estimate as text, such as `3.10× (95%: 2.90 to 3.31, 20 trials)`.
    pub fn show(&self, estimate: &MeanEstimate) -> String {
        let (value, unit) = (self.unlog(estimate.mean), if self.scale == ComparisonScale::Ratio { "×" } else { "" });
        let Some([low, high]) = estimate.interval().map(|ends| ends.map(|end| self.unlog(end))) else {
            return format!("{}{unit} (one trial gives no interval)", significant(value, 3));
        };
        let [value, low, high] = [value, low, high].map(|x| with_precision(x, high - low));
        format!("{value}{unit} (95%: {low} to {high}, {})", counted(estimate.count, "trial"))
    }
}

/// The test as a sentence.
pub fn in_words(claim: &ClaimSpec) -> String {
    use ClaimTest::*;
    let (method, x) = (&claim.method.text, claim.x.as_deref().unwrap_or_default());
    let metric = if claim.metric == SECONDS { "time" } else { &claim.metric };
    let rivals: Vec<&str> = claim.rivals.iter().map(|rival| rival.text.as_str()).collect();
    let rivals = match rivals.split_last() {
        Some((last, front)) if !front.is_empty() => format!("{} and {last}", front.join(", ")),
        _ => rivals.concat(),
    };
    let size = claim.margin.map(|margin| margin.to_string()).or(claim.factor.map(|f| format!("a factor of {f}")));
    let by = size.as_ref().map(|size| format!(", by more than {size}")).unwrap_or_default();
    let size = size.unwrap_or_default();
    let bounds = [("at least", claim.at_least), ("at most", claim.at_most)];
    let bounds: Vec<String> = bounds.iter().filter_map(|(side, bound)| Some(format!("{side} {}", (*bound)?))).collect();
    let bounds = bounds.join(" and ");
    let rule = match claim.test {
        Beats => format!("In {metric}, {method} must lead {rivals}{by}"),
        NoWorse => format!("In {metric}, {method} must not trail {rivals} by more than {size}"),
        Matches => format!("In {metric}, {method} must be within {size} of {rivals}"),
        Steadier => format!("The deviation of {metric} must be smaller for {method} than for {rivals}{by}"),
        Value => format!("The mean {metric} of {method} must be {bounds}"),
        Slope => format!("For {method}, the log-log slope of {metric} against {x} must be {bounds}"),
        Improves => format!("In {metric}, {method} must be better at the largest {x} than at the smallest{by}"),
        GapShrinks => {
            format!("In {metric}, {method} must be nearer to {rivals} at the largest {x} than at the smallest{by}")
        }
        Sensitive => format!("In {metric}, the best and the worst {x} of {method} must differ by more than {size}"),
        Insensitive => format!("In {metric}, the best and the worst {x} of {method} must be within {size}"),
    };
    let conditions: Vec<String> = claim.filter.in_words().map(|(_, words)| words).collect();
    let conditions =
        if conditions.is_empty() { String::new() } else { format!(", where {}", conditions.join(" and ")) };
    let control = claim.control.as_ref().map(|control| format!(" The control, {}, must not pass.", control.text));
    format!("{rule}{conditions}.{}", control.unwrap_or_default())
}
