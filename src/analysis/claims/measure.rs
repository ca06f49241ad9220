//! The quantity that each kind of claim tests.

use std::collections::BTreeMap;

use super::criterion;
use super::finding::ClaimVerdict;
use crate::analysis::metric::SECONDS;
use crate::analysis::number::{significant, with_precision};
use crate::analysis::statistics::{ComparisonScale, MeanEstimate, TrialValues, log_slope};
use crate::analysis::sweep::{Sweep, SweepPoint};
use crate::config::{ClaimSpec, ClaimTest};

pub struct Measured {
    pub estimate: MeanEstimate,
    /// Text that gives the means behind the quantity and then names it, such as `0.52 against 0.50, a lead of`.
    pub words: String,
}

/// The verdict and the reason where the quantity can't be computed. `None` means that there are no values at all.
pub type Unmeasurable = Option<(ClaimVerdict, &'static str)>;

const NOT_POSITIVE: Unmeasurable = Some((ClaimVerdict::Inconclusive, "a value of 0 or less has no ratio or logarithm"));
const TOO_FEW: Unmeasurable = Some((ClaimVerdict::Inconclusive, "deviations need three trials to compare"));
const ONE_POINT: Unmeasurable = Some((ClaimVerdict::NotRun, "the test needs results at two values of x"));
const NO_ORDER: Unmeasurable = Some((ClaimVerdict::NotRun, "the test needs an x whose values are numbers"));

/// Computes the quantity that `claim` tests from the method's `points`. `theirs` are the rival's points, if there is a
/// rival, and `constant` says that the rival does not vary along the axis.
pub fn measure(
    claim: &ClaimSpec,
    sweep: &Sweep,
    points: &[SweepPoint],
    theirs: &[SweepPoint],
    constant: bool,
) -> Result<Measured, Unmeasurable> {
    use ClaimTest::*;
    let (first, last) = points.first().zip(points.last()).ok_or(None)?;
    if claim.x.is_some() && points.len() < 2 {
        return Err(ONE_POINT);
    }
    if matches!(claim.test, Slope | Improves | GapShrinks) && !sweep.categories.is_empty() {
        return Err(NO_ORDER);
    }
    let (scale, sign) = (criterion::scale(claim), sweep.direction);
    let lead = |a: &SweepPoint, b: &SweepPoint, name: &str, [at_a, at_b]: [String; 2]| {
        let gaps = a.trial_values.minus(&b.trial_values, scale).ok_or(NOT_POSITIVE)?;
        let estimate = gaps.map(|gap| sign * gap + 0.0).estimate().ok_or(None)?;
        let [a, b] = [mean(&a.trial_values)?, mean(&b.trial_values)?];
        let [a, b] = [a, b].map(|x| with_precision(x, (a - b).abs()));
        Ok(Measured { estimate, words: format!("{a}{at_a} against {b}{at_b}, {name}") })
    };
    let at = |point| format!(" at {}", sweep.name(point));
    match claim.test {
        Beats | NoWorse | Matches if claim.metric == SECONDS => {
            lead(last, theirs.last().ok_or(None)?, "a speed-up of", [" s".into(), " s".into()])
        }
        Beats | NoWorse | Matches => lead(last, theirs.last().ok_or(None)?, "a lead of", Default::default()),
        Steadier => steadiness(&last.trial_values, &theirs.last().ok_or(None)?.trial_values),
        Value => Ok(Measured { estimate: last.trial_values.estimate().ok_or(None)?, words: "a mean of".into() }),
        Slope => {
            let words = format!("from {} to {}, a slope of", sweep.name(first), sweep.name(last));
            Ok(Measured { estimate: slope(points)?, words })
        }
        Improves => lead(last, first, "a gain of", [at(last), at(first)]),
        Sensitive | Insensitive => {
            let mut ranked: Vec<(f64, &SweepPoint)> =
                points.iter().filter_map(|point| Some((sign * point.trial_values.estimate()?.mean, point))).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (&(_, worst), &(_, best)) = ranked.first().zip(ranked.last()).ok_or(None)?;
            lead(best, worst, "a range of", [at(best), at(worst)])
        }
        GapShrinks => narrowing(sweep, points, theirs, constant, scale),
    }
}

fn mean(trial_values: &TrialValues) -> Result<f64, Unmeasurable> {
    Ok(trial_values.estimate().ok_or(None)?.mean)
}

fn steadiness(ours: &TrialValues, theirs: &TrialValues) -> Result<Measured, Unmeasurable> {
    let (a, b) = ours.estimate().zip(theirs.estimate()).ok_or(None)?;
    let words =
        format!("a deviation of {} against {}, smaller by", significant(a.std_dev, 2), significant(b.std_dev, 2));
    Ok(Measured { estimate: theirs.log_std_dev_ratio(ours).ok_or(TOO_FEW)?, words })
}

/// The mean log-log slope. Points along one trial are not independent, so a slope is fitted to each trial.
fn slope(points: &[SweepPoint]) -> Result<MeanEstimate, Unmeasurable> {
    let mut curves: BTreeMap<usize, Vec<(f64, f64)>> = BTreeMap::new();
    for point in points {
        for (&trial, &value) in &point.trial_values.0 {
            curves.entry(trial).or_default().push((point.x, value));
        }
    }
    let slopes = curves.values().filter(|curve| curve.len() > 1).map(|curve| log_slope(curve));
    MeanEstimate::of(&slopes.collect::<Option<Vec<f64>>>().ok_or(NOT_POSITIVE)?).ok_or(None)
}

fn narrowing(
    sweep: &Sweep,
    ours: &[SweepPoint],
    theirs: &[SweepPoint],
    constant: bool,
    scale: ComparisonScale,
) -> Result<Measured, Unmeasurable> {
    let mut shared = ours.iter().filter_map(|point| {
        let place = if constant { 0 } else { theirs.binary_search_by(|other| other.x.total_cmp(&point.x)).ok()? };
        Some((point, theirs.get(place)?))
    });
    let gap = |(point, other): (&SweepPoint, &SweepPoint)| {
        let gap = point.trial_values.minus(&other.trial_values, scale).ok_or(NOT_POSITIVE)?.map(f64::abs);
        let size = match scale {
            ComparisonScale::Difference => significant(mean(&gap)?, 3),
            ComparisonScale::Ratio => significant(mean(&gap)?.exp(), 4) + "×",
        };
        Ok::<_, Unmeasurable>((gap, format!("{size} at {}", sweep.name(point))))
    };
    let (wide, from) = gap(shared.next().ok_or(None)?)?;
    let (narrow, to) = gap(shared.next_back().ok_or(ONE_POINT)?)?;
    let estimate = wide.minus(&narrow, ComparisonScale::Difference).and_then(|change| change.estimate()).ok_or(None)?;
    Ok(Measured { estimate, words: format!("a gap of {from} and {to}, narrower by") })
}
