//! From a claim's comparisons to its verdict.

use std::collections::{BTreeSet, HashMap};
use std::slice;

use super::compare::{compare, not_run};
use super::finding::{ClaimVerdict, Control, Evidence, Finding};
use super::partly::{ComparisonLabels, Partly};
use super::{criterion, partly};
use crate::Result;
use crate::analysis::catalog::Catalog;
use crate::analysis::group;
use crate::analysis::sweep::{Sweep, SweepLine};
use crate::config::{ClaimSpec, MethodSelector};

/// A comparison of one variant of the tested method.
#[derive(Clone)]
struct JudgedComparison<'a> {
    line: SweepLine<'a>,
    labels: ComparisonLabels,
    evidence: Evidence,
    /// How far the tested value lies inside the claim's limits. It is negative outside them.
    slack: f64,
}

/// The verdict on each claim, with its evidence.
pub fn judge(claims: &[ClaimSpec], catalog: &Catalog) -> Result<Vec<Finding>> {
    claims.iter().map(|claim| finding(claim, catalog)).collect()
}

fn finding(claim: &ClaimSpec, catalog: &Catalog) -> Result<Finding> {
    let rows = comparisons(claim, &claim.method, false, catalog)?;
    let cases = catalog.select(&claim.filter, slice::from_ref(&claim.method));
    let data: BTreeSet<String> = rows.iter().map(|row| row.line.data.clone()).collect();
    let mut finding = Finding {
        says: claim.says.clone(),
        source: claim.source.clone(),
        paper: claim.paper.clone(),
        note: claim.note.clone(),
        verdict: verdict(&rows),
        rule: criterion::in_words(claim),
        ours: in_a_sentence(&rows, &claim.method),
        data: data.into_iter().collect(),
        stand_in: cases.iter().any(|case| case.head.stand_in),
        evidence: rows.iter().map(|row| row.evidence.clone()).collect(),
        control: None,
        name: claim.name.clone(),
        whose: claim.whose,
        revised: claim.revised.clone(),
        partly: None,
    };
    let mut control_rows = Vec::new();
    if let Some(control) = &claim.control {
        control_rows = comparisons(claim, control, true, catalog)?;
        apply_control(&mut finding, control, &control_rows)?;
    }
    if finding.verdict == ClaimVerdict::NotReproduced {
        finding.partly = where_it_holds(&rows, &control_rows);
    }
    Ok(finding)
}

/// Applies the claim's test to `method`, which is the claim's method or its control. A control that is also a rival is
/// compared with itself too, so that it faces the same rivals as the method.
fn comparisons<'a>(
    claim: &'a ClaimSpec,
    method: &MethodSelector,
    is_control: bool,
    catalog: &'a Catalog<'a>,
) -> Result<Vec<JudgedComparison<'a>>> {
    let select = |selector| catalog.select(&claim.filter, slice::from_ref(selector));
    let cases = select(method);
    let sweep = Sweep::new(catalog, &cases, claim.x.as_deref(), &claim.metric, &claim.filter)?;
    let mut lines = sweep.lines(catalog, &cases)?;
    // A test along `x` leaves out a variant that has no value of it, such as the tuned one among fixed step sizes.
    if lines.iter().any(|line| !line.constant) {
        lines.retain(|line| !line.constant);
    }
    let mut rows = Vec::new();
    let mut add = |line: &SweepLine<'a>, rival: Option<&str>, (evidence, slack)| {
        let k = line.k.map(|k| format!("at K = {k}")).unwrap_or_default();
        let rival = rival.map(|rival| format!("against {rival}")).unwrap_or_default();
        let labels = [format!("on {}", line.data), k, format!("for {}", line.method), rival];
        rows.push(JudgedComparison { line: line.clone(), labels, evidence, slack });
    };
    if claim.rivals.is_empty() {
        for line in &lines {
            add(line, None, compare(claim, &sweep, line, None)?);
        }
    }
    for selector in &claim.rivals {
        let by_place = group::by(&sweep.lines(catalog, &select(selector))?, |rival| [rival.place()])?;
        let by_place: HashMap<_, _> = by_place.into_iter().map(|rivals| (rivals[0].place(), rivals)).collect();
        for line in &lines {
            let here = by_place.get(&line.place()).into_iter().flatten();
            let rivals: Vec<&SweepLine> = here.filter(|rival| is_control || rival.method != line.method).collect();
            if rivals.is_empty() {
                add(
                    line,
                    Some(&selector.text),
                    (not_run(line, Some(&selector.text), "the rival has no trials here".into()), 0.0),
                );
            }
            for rival in rivals {
                add(line, Some(&rival.method), compare(claim, &sweep, line, Some(rival))?);
            }
        }
    }
    Ok(rows)
}

fn count(rows: &[JudgedComparison], verdict: ClaimVerdict) -> usize {
    rows.iter().filter(|row| row.evidence.verdict == verdict).count()
}

fn verdict(rows: &[JudgedComparison]) -> ClaimVerdict {
    match rows.iter().map(|row| row.evidence.verdict).min().unwrap_or(ClaimVerdict::NotRun) {
        ClaimVerdict::NotRun if count(rows, ClaimVerdict::NotRun) < rows.len() => ClaimVerdict::Inconclusive,
        weakest => weakest,
    }
}

fn in_a_sentence(rows: &[JudgedComparison], method: &MethodSelector) -> String {
    let weakest =
        rows.iter().min_by(|a, b| a.evidence.verdict.cmp(&b.evidence.verdict).then(a.slack.total_cmp(&b.slack)));
    let Some(JudgedComparison { evidence: Evidence { place, methods, numbers, .. }, .. }) = weakest else {
        return format!("No trial of {} meets the claim's conditions.", method.text);
    };
    if rows.len() == 1 || verdict(rows) == ClaimVerdict::NotRun {
        return format!("On {place}, {methods}: {numbers}.");
    }
    let (holding, all) = (count(rows, ClaimVerdict::Reproduced), rows.len());
    format!("It holds in {holding} of {all} comparisons. The weakest is on {place}, {methods}: {numbers}.")
}

/// Adds the control's result to `finding`. If any variant of the control passes, the test can't distinguish a good
/// method from it, and the verdict becomes inconclusive.
fn apply_control(finding: &mut Finding, control: &MethodSelector, rows: &[JudgedComparison]) -> Result<()> {
    let variants = group::by(rows, |row| [row.line.method.clone()])?;
    let passing = variants.iter().find(|rows| verdict(rows) == ClaimVerdict::Reproduced);
    // Unfinished trials, or a single trial, can't show that the control fails.
    let tested =
        |row: &JudgedComparison| row.evidence.interval.is_some() || row.evidence.verdict == ClaimVerdict::NotReproduced;
    let name = &control.text;
    match passing {
        _ if finding.verdict == ClaimVerdict::NotRun => {}
        Some(rows) => {
            let (name, alone) = (&rows[0].line.method, finding.verdict.name());
            finding.ours = format!(
                "The control, {name}, passes the same test, so the test can't tell a good method from it. \
                 Without the control the verdict would be \"{alone}\". {}",
                finding.ours
            );
            finding.verdict = ClaimVerdict::Inconclusive;
        }
        None if !rows.iter().any(tested) => {
            finding.ours += &format!(" The control, {name}, has too few results to be tested.");
            finding.verdict = finding.verdict.min(ClaimVerdict::Inconclusive);
        }
        None => {
            let (passed, all) = (count(rows, ClaimVerdict::Reproduced), rows.len());
            finding.ours += &format!(" The control, {name}, does not pass: it holds in {passed} of {all}.");
        }
    }
    let verdict = if passing.is_some() { ClaimVerdict::Reproduced } else { verdict(rows) };
    let evidence = rows.iter().map(|row| row.evidence.clone()).collect();
    finding.control = Some(Control { method: name.clone(), verdict, evidence });
    Ok(())
}

/// Where the claim holds and where it fails. A comparison that the control passes too does not count as holding.
fn where_it_holds(rows: &[JudgedComparison], control: &[JudgedComparison]) -> Option<Partly> {
    let control_passes_too = |[data, k, _, rival]: &ComparisonLabels| {
        let same = |[their_data, their_k, _, their_rival]: &ComparisonLabels| {
            (their_data, their_k, their_rival) == (data, k, rival)
        };
        control.iter().any(|row| row.evidence.verdict == ClaimVerdict::Reproduced && same(&row.labels))
    };
    let with = |verdict| rows.iter().filter(move |row| row.evidence.verdict == verdict).map(|row| &row.labels);
    let holding: Vec<&ComparisonLabels> =
        with(ClaimVerdict::Reproduced).filter(|labels| !control_passes_too(labels)).collect();
    let all: Vec<&ComparisonLabels> = rows.iter().map(|row| &row.labels).collect();
    partly::of(&all, &holding, &with(ClaimVerdict::NotReproduced).collect::<Vec<_>>())
}
