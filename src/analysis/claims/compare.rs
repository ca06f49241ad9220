//! One comparison of a claim: one variant of the method, against one of a rival, on one dataset at one K.

use std::collections::BTreeSet;

use super::criterion::Criterion;
use super::finding::{ClaimVerdict, Evidence};
use super::measure::{Measured, measure};
use crate::Result;
use crate::analysis::status_counts::StatusCounts;
use crate::analysis::sweep::{Sweep, SweepLine};
use crate::config::{ClaimSpec, ClaimTest};
use crate::store::Status;

/// A comparison with the verdict "not run". `numbers` says why it has no value.
pub fn not_run(line: &SweepLine, rival: Option<&str>, numbers: String) -> Evidence {
    let methods = rival.map_or_else(|| line.method.clone(), |rival| format!("{} against {rival}", line.method));
    Evidence {
        place: line.place(),
        methods,
        verdict: ClaimVerdict::NotRun,
        numbers,
        value: None,
        interval: None,
        trials: 0,
    }
}

/// Makes one comparison. Also returns its slack: how far the tested value lies inside the claim's limits.
pub fn compare(
    claim: &ClaimSpec,
    sweep: &Sweep,
    line: &SweepLine,
    rival: Option<&SweepLine>,
) -> Result<(Evidence, f64)> {
    let criterion = Criterion::of(claim);
    let ours = sweep.points(line)?;
    let theirs = rival.map_or(Ok(Vec::new()), |rival| sweep.points(rival))?;
    let mut row = not_run(line, rival.map(|rival| rival.method.as_str()), String::new());
    let (mut parts, mut slack) = (Vec::new(), f64::NEG_INFINITY);
    match measure(claim, sweep, &ours, &theirs, rival.is_some_and(|rival| rival.constant)) {
        Ok(Measured { estimate, words }) => {
            row.verdict = criterion.decide(&estimate);
            row.value = Some(criterion.unlog(estimate.mean));
            row.interval = estimate.interval().map(|ends| ends.map(|end| criterion.unlog(end)));
            row.trials = estimate.count;
            slack = criterion.slack(estimate.mean);
            parts.push(format!("{words} {}", criterion.show(&estimate)));
        }
        Err(Some((verdict, reason))) => {
            row.verdict = verdict;
            parts.push(reason.to_owned());
        }
        Err(None) => {}
    }

    // The finished trials are a biased sample of all trials. A diverged trial counts against its own method, so the
    // verdict stands only if that points the same way. Any other unfinished trial makes it inconclusive.
    let one_sided = matches!(claim.test, ClaimTest::Beats | ClaimTest::NoWorse | ClaimTest::Steadier);
    let (mut suggested_verdicts, mut incomplete) = (BTreeSet::new(), false);
    for (side, helps) in [(Some(line), claim.test == ClaimTest::Sensitive), (rival, one_sided)] {
        let Some(side) = side else { continue };
        let counts = StatusCounts::of(side.cases.iter().copied());
        if !counts.all_ok() {
            parts.push(format!("{} finished {counts}", side.method));
        }
        if counts.count(Status::Diverged) > 0 {
            suggested_verdicts.insert(if helps { ClaimVerdict::Reproduced } else { ClaimVerdict::NotReproduced });
        }
        incomplete |= counts.count(Status::Ok) + counts.count(Status::Diverged) < counts.total();
    }
    if row.verdict != ClaimVerdict::NotRun {
        suggested_verdicts.insert(row.verdict);
    }
    row.verdict = match suggested_verdicts.first() {
        None => ClaimVerdict::NotRun,
        Some(&verdict) if suggested_verdicts.len() == 1 && !incomplete => verdict,
        Some(_) => ClaimVerdict::Inconclusive,
    };
    row.numbers = if parts.is_empty() { format!("no trial measured {} here", claim.metric) } else { parts.join("; ") };
    Ok((row, slack))
}
