//! The quantity that each kind of claim tests.

use std::collections::BTreeMap;

use super::criterion;
use super::finding::Verdict;
use crate::analysis::metric::SECONDS;
use crate::analysis::number::{known_to, significant};
use crate::analysis::statistics::{Estimate, Sample, Scale, log_slope};
use crate::analysis::sweep::{Stop, Sweep};
use crate::config::{ClaimSpec, ClaimTest};

pub struct Measured {
    pub estimate: Estimate,
    /// The means behind the quantity, and then its name.
    pub words: String,
}

/// Why there is no quantity. `None` means that there are no values to take it from.
pub type Obstacle = Option<(Verdict, &'static str)>;

const NOT_POSITIVE: Obstacle = Some((Verdict::Inconclusive, "a value of 0 or less has no ratio or logarithm"));
const TOO_FEW: Obstacle = Some((Verdict::Inconclusive, "deviations need three trials to compare"));
const ONE_STOP: Obstacle = Some((Verdict::NotRun, "the test needs results at two values of x"));
const NO_ORDER: Obstacle = Some((Verdict::NotRun, "the test needs an x whose values are numbers"));

/// `theirs` are the stops of the rival, if there is one, and `level` says that it has no place on the axis.
pub fn measure(
    claim: &ClaimSpec,
    sweep: &Sweep,
    stops: &[Stop],
    theirs: &[Stop],
    level: bool,
) -> Result<Measured, Obstacle> {
    use ClaimTest::*;
    let (first, last) = stops.first().zip(stops.last()).ok_or(None)?;
    if claim.x.is_some() && stops.len() < 2 {
        return Err(ONE_STOP);
    }
    if matches!(claim.test, Slope | Improves | GapShrinks) && !sweep.categories.is_empty() {
        return Err(NO_ORDER);
    }
    let (scale, sign) = (criterion::scale(claim), sweep.direction);
    let lead = |a: &Stop, b: &Stop, name: &str, [at_a, at_b]: [String; 2]| {
        let gaps = a.sample.minus(&b.sample, scale).ok_or(NOT_POSITIVE)?;
        let estimate = gaps.map(|gap| sign * gap + 0.0).estimate().ok_or(None)?;
        let [a, b] = [mean(&a.sample)?, mean(&b.sample)?];
        let [a, b] = [a, b].map(|x| known_to(x, (a - b).abs()));
        Ok(Measured { estimate, words: format!("{a}{at_a} against {b}{at_b}, {name}") })
    };
    let at = |stop| format!(" at {}", sweep.name(stop));
    match claim.test {
        Beats | NoWorse | Matches if claim.metric == SECONDS => {
            lead(last, theirs.last().ok_or(None)?, "a speed-up of", [" s".into(), " s".into()])
        }
        Beats | NoWorse | Matches => lead(last, theirs.last().ok_or(None)?, "a lead of", Default::default()),
        Steadier => steadiness(&last.sample, &theirs.last().ok_or(None)?.sample),
        Value => Ok(Measured { estimate: last.sample.estimate().ok_or(None)?, words: "a mean of".into() }),
        Slope => {
            let words = format!("from {} to {}, a slope of", sweep.name(first), sweep.name(last));
            Ok(Measured { estimate: slope(stops)?, words })
        }
        Improves => lead(last, first, "a gain of", [at(last), at(first)]),
        Sensitive | Insensitive => {
            let mut ranked: Vec<(f64, &Stop)> =
                stops.iter().filter_map(|stop| Some((sign * stop.sample.estimate()?.mean, stop))).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (&(_, worst), &(_, best)) = ranked.first().zip(ranked.last()).ok_or(None)?;
            lead(best, worst, "a range of", [at(best), at(worst)])
        }
        GapShrinks => narrowing(sweep, stops, theirs, level, scale),
    }
}

fn mean(sample: &Sample) -> Result<f64, Obstacle> {
    Ok(sample.estimate().ok_or(None)?.mean)
}

fn steadiness(ours: &Sample, theirs: &Sample) -> Result<Measured, Obstacle> {
    let (a, b) = ours.estimate().zip(theirs.estimate()).ok_or(None)?;
    let words =
        format!("a deviation of {} against {}, smaller by", significant(a.deviation, 2), significant(b.deviation, 2));
    Ok(Measured { estimate: theirs.log_deviation_ratio(ours).ok_or(TOO_FEW)?, words })
}

/// Points along one trial are not independent, so each trial gives one slope.
fn slope(stops: &[Stop]) -> Result<Estimate, Obstacle> {
    let mut curves: BTreeMap<usize, Vec<(f64, f64)>> = BTreeMap::new();
    for stop in stops {
        for (&trial, &value) in &stop.sample.0 {
            curves.entry(trial).or_default().push((stop.x, value));
        }
    }
    let slopes = curves.values().filter(|curve| curve.len() > 1).map(|curve| log_slope(curve));
    Estimate::of(&slopes.collect::<Option<Vec<f64>>>().ok_or(NOT_POSITIVE)?).ok_or(None)
}

fn narrowing(sweep: &Sweep, ours: &[Stop], theirs: &[Stop], level: bool, scale: Scale) -> Result<Measured, Obstacle> {
    let mut shared = ours.iter().filter_map(|stop| {
        let place = if level { 0 } else { theirs.binary_search_by(|other| other.x.total_cmp(&stop.x)).ok()? };
        Some((stop, theirs.get(place)?))
    });
    let gap = |(stop, other): (&Stop, &Stop)| {
        let gap = stop.sample.minus(&other.sample, scale).ok_or(NOT_POSITIVE)?.map(f64::abs);
        let size = match scale {
            Scale::Difference => significant(mean(&gap)?, 3),
            Scale::Ratio => significant(mean(&gap)?.exp(), 4) + "×",
        };
        Ok::<_, Obstacle>((gap, format!("{size} at {}", sweep.name(stop))))
    };
    let (wide, from) = gap(shared.next().ok_or(None)?)?;
    let (narrow, to) = gap(shared.next_back().ok_or(ONE_STOP)?)?;
    let estimate = wide.minus(&narrow, Scale::Difference).and_then(|change| change.estimate()).ok_or(None)?;
    Ok(Measured { estimate, words: format!("a gap of {from} and {to}, narrower by") })
}
