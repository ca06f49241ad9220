//! From a claim's comparisons to its verdict.

use std::collections::{BTreeSet, HashMap};
use std::slice;

use super::compare::{blank, compare};
use super::finding::{Control, Evidence, Finding, Verdict};
use super::partly::{Partly, Setting};
use super::{criterion, partly};
use crate::Result;
use crate::analysis::catalog::Catalog;
use crate::analysis::group;
use crate::analysis::sweep::{Line, Sweep};
use crate::config::{ClaimSpec, MethodPick};

/// A comparison of one variant of the tested method.
#[derive(Clone)]
struct Row<'a> {
    line: Line<'a>,
    setting: Setting,
    evidence: Evidence,
    /// How far inside the requirement the value lies.
    slack: f64,
}

pub fn judge(claims: &[ClaimSpec], catalog: &Catalog) -> Result<Vec<Finding>> {
    claims.iter().map(|claim| finding(claim, catalog)).collect()
}

fn finding(claim: &ClaimSpec, catalog: &Catalog) -> Result<Finding> {
    let rows = comparisons(claim, &claim.method, false, catalog)?;
    let cells = catalog.select(&claim.only, slice::from_ref(&claim.method));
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
        stand_in: cells.iter().any(|cell| cell.head.stand_in),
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
        weigh_control(&mut finding, control, &control_rows)?;
    }
    if finding.verdict == Verdict::NotReproduced {
        finding.partly = where_it_holds(&rows, &control_rows);
    }
    Ok(finding)
}

/// The claim's test, made of `method`. A control that is among the rivals meets itself, as the method meets it.
fn comparisons<'a>(
    claim: &'a ClaimSpec,
    method: &MethodPick,
    is_control: bool,
    catalog: &'a Catalog<'a>,
) -> Result<Vec<Row<'a>>> {
    let select = |pick| catalog.select(&claim.only, slice::from_ref(pick));
    let cells = select(method);
    let sweep = Sweep::new(catalog, &cells, claim.x.as_deref(), &claim.metric, &claim.only)?;
    let mut lines = sweep.lines(catalog, &cells)?;
    // A variant off the axis, such as the tuned one among step sizes, is no part of a test along it.
    if lines.iter().any(|line| !line.level) {
        lines.retain(|line| !line.level);
    }
    let mut rows = Vec::new();
    let mut add = |line: &Line<'a>, rival: Option<&str>, (evidence, slack)| {
        let k = line.k.map(|k| format!("at K = {k}")).unwrap_or_default();
        let rival = rival.map(|rival| format!("against {rival}")).unwrap_or_default();
        let setting = [format!("on {}", line.data), k, format!("for {}", line.method), rival];
        rows.push(Row { line: line.clone(), setting, evidence, slack });
    };
    if claim.rivals.is_empty() {
        for line in &lines {
            add(line, None, compare(claim, &sweep, line, None)?);
        }
    }
    for pick in &claim.rivals {
        let by_place = group::by(&sweep.lines(catalog, &select(pick))?, |rival| [rival.place()])?;
        let by_place: HashMap<_, _> = by_place.into_iter().map(|rivals| (rivals[0].place(), rivals)).collect();
        for line in &lines {
            let here = by_place.get(&line.place()).into_iter().flatten();
            let rivals: Vec<&Line> = here.filter(|rival| is_control || rival.method != line.method).collect();
            if rivals.is_empty() {
                add(
                    line,
                    Some(&pick.text),
                    (blank(line, Some(&pick.text), "the rival has no trials here".into()), 0.0),
                );
            }
            for rival in rivals {
                add(line, Some(&rival.method), compare(claim, &sweep, line, Some(rival))?);
            }
        }
    }
    Ok(rows)
}

fn count(rows: &[Row], verdict: Verdict) -> usize {
    rows.iter().filter(|row| row.evidence.verdict == verdict).count()
}

fn verdict(rows: &[Row]) -> Verdict {
    match rows.iter().map(|row| row.evidence.verdict).min().unwrap_or(Verdict::NotRun) {
        Verdict::NotRun if count(rows, Verdict::NotRun) < rows.len() => Verdict::Inconclusive,
        weakest => weakest,
    }
}

fn in_a_sentence(rows: &[Row], method: &MethodPick) -> String {
    let weakest =
        rows.iter().min_by(|a, b| a.evidence.verdict.cmp(&b.evidence.verdict).then(a.slack.total_cmp(&b.slack)));
    let Some(Row { evidence: Evidence { place, methods, numbers, .. }, .. }) = weakest else {
        return format!("No trial of {} meets the claim's conditions.", method.text);
    };
    if rows.len() == 1 || verdict(rows) == Verdict::NotRun {
        return format!("On {place}, {methods}: {numbers}.");
    }
    let (holding, all) = (count(rows, Verdict::Reproduced), rows.len());
    format!("It holds in {holding} of {all} comparisons. The weakest is on {place}, {methods}: {numbers}.")
}

/// A test that the control passes can't tell a good method from it. Each variant is a control of its own.
fn weigh_control(finding: &mut Finding, control: &MethodPick, rows: &[Row]) -> Result<()> {
    let variants = group::by(rows, |row| [row.line.method.clone()])?;
    let passing = variants.iter().find(|rows| verdict(rows) == Verdict::Reproduced);
    // Lost trials, or a single one, can't show that the control fails.
    let tested = |row: &Row| row.evidence.interval.is_some() || row.evidence.verdict == Verdict::NotReproduced;
    let name = &control.text;
    match passing {
        _ if finding.verdict == Verdict::NotRun => {}
        Some(rows) => {
            let (name, alone) = (&rows[0].line.method, finding.verdict.name());
            finding.ours = format!(
                "The control, {name}, passes the same test, so the test can't tell a good method from it. \
                 Without the control the verdict would be \"{alone}\". {}",
                finding.ours
            );
            finding.verdict = Verdict::Inconclusive;
        }
        None if !rows.iter().any(tested) => {
            finding.ours += &format!(" The control, {name}, has too few results to be tested.");
            finding.verdict = finding.verdict.min(Verdict::Inconclusive);
        }
        None => {
            let (passed, all) = (count(rows, Verdict::Reproduced), rows.len());
            finding.ours += &format!(" The control, {name}, does not pass: it holds in {passed} of {all}.");
        }
    }
    let verdict = if passing.is_some() { Verdict::Reproduced } else { verdict(rows) };
    let evidence = rows.iter().map(|row| row.evidence.clone()).collect();
    finding.control = Some(Control { method: name.clone(), verdict, evidence });
    Ok(())
}

/// A comparison that the control passes too is no credit to the method.
fn where_it_holds(rows: &[Row], control: &[Row]) -> Option<Partly> {
    let is_idle = |[data, k, _, rival]: &Setting| {
        let same =
            |[their_data, their_k, _, their_rival]: &Setting| (their_data, their_k, their_rival) == (data, k, rival);
        control.iter().any(|row| row.evidence.verdict == Verdict::Reproduced && same(&row.setting))
    };
    let with = |verdict| rows.iter().filter(move |row| row.evidence.verdict == verdict).map(|row| &row.setting);
    let holding: Vec<&Setting> = with(Verdict::Reproduced).filter(|setting| !is_idle(setting)).collect();
    let all: Vec<&Setting> = rows.iter().map(|row| &row.setting).collect();
    partly::of(&all, &holding, &with(Verdict::NotReproduced).collect::<Vec<_>>())
}
