//! The result of `check` or `diff`, as text for the terminal, Markdown for a pull request, and JUnit XML for CI.

use minijinja::context;

use super::table::ReportTable;
use super::{escape, html};
use crate::analysis::number::{counted, significant};
use crate::analysis::{CaseChanges, ChangeKind, Comparison, TrialChange};

const TERMINAL_ROWS: usize = 60;
const MARKDOWN_ROWS: usize = 200;

fn headline(comparison: &Comparison) -> String {
    let trials = counted(comparison.cases.iter().map(|case| case.trials).sum(), "trial");
    let mut changes: Vec<&TrialChange> = comparison.cases.iter().flat_map(|case| &case.changes).collect();
    changes.sort_by_key(|change| change.kind);
    let count = |same: &[&TrialChange]| format!("{} {}", same.len(), same[0].kind.name());
    let counts: Vec<String> = changes.chunk_by(|a, b| a.kind == b.kind).map(count).collect();
    let moved = if comparison.identical() { "nothing moved".into() } else { counts.join(", ") };
    let outcome = match comparison.gated {
        true if comparison.passed() => "passed",
        true => "FAILED",
        false if comparison.identical() => "the same",
        false => "different",
    };
    format!("{}: {outcome} ({trials}; {moved})", comparison.experiment)
}

/// A row for each metric or status that changed in each case, with the trial in which it changed most.
fn table<'a>(cases: impl IntoIterator<Item = &'a CaseChanges>) -> ReportTable {
    let mut rows = Vec::new();
    for case in cases {
        let mut all: Vec<&TrialChange> = case.changes.iter().collect();
        all.sort_by_key(|change| (change.kind, &change.what));
        for same in all.chunk_by(|a, b| (a.kind, &a.what) == (b.kind, &b.what)) {
            let (kind, what, mut changes) = (same[0].kind, &same[0].what, same.to_vec());
            let size = |change: &TrialChange| change.relative_change.map_or(0.0, f64::abs);
            let Some(&largest) = changes.iter().rev().max_by(|a, b| size(a).total_cmp(&size(b))) else { continue };
            changes.dedup_by_key(|change| change.trial);
            let percent = |relative_change: f64| {
                format!("{}{}%", if relative_change > 0.0 { "+" } else { "" }, significant(100.0 * relative_change, 2))
            };
            let row = vec![
                kind.name().into(),
                case.name.clone(),
                what.clone(),
                format!("{} of {}", changes.len(), case.trials),
                largest
                    .seen
                    .map_or_else(|| largest.trial.to_string(), |seen| format!("{}, seen {seen}", largest.trial)),
                largest.before.clone(),
                largest.after.clone(),
                largest
                    .relative_change
                    .filter(|relative_change| relative_change.is_finite())
                    .map(percent)
                    .unwrap_or_default(),
            ];
            rows.push((kind, row));
        }
    }
    rows.sort_by_key(|&(kind, _)| kind);
    let header = ["Result", "Case", "What", "Trials>", "Most in trial>", "Before", "After", "Change>"];
    ReportTable::new("", &header, rows.into_iter().map(|(_, row)| row).collect())
}

/// A sentence that explains the changes, if they mean that the two sides are not comparable.
fn advice(comparison: &Comparison) -> Option<&'static str> {
    let has = |kind| comparison.cases.iter().flat_map(|case| &case.changes).any(|c| c.kind == kind);
    if has(ChangeKind::Inputs) {
        Some("The data, the seed or the parameters differ, so the two sides are not the same experiment.")
    } else {
        (has(ChangeKind::Missing) || has(ChangeKind::New))
            .then_some("The two sides do not have the same trials and metrics.")
    }
}

/// The comparisons as text for the terminal, with no newline at the end.
pub fn comparison_text(comparisons: &[Comparison]) -> String {
    let mut lines = Vec::new();
    for comparison in comparisons {
        lines.push(escape::line(&headline(comparison)));
        if !comparison.identical() {
            let table = table(&comparison.cases).shortened(TERMINAL_ROWS, "");
            let notes = [table.caption.as_str(), advice(comparison).unwrap_or_default()].join(" ");
            lines.push(format!("\n{}\n{}", table.text(), notes.trim()).trim_end().to_owned() + "\n");
        }
    }
    lines.join("\n").trim_end().into()
}

pub fn comparison_markdown(comparisons: &[Comparison]) -> String {
    let passed = comparisons.iter().all(Comparison::passed);
    let mut text = format!("## Accuracy gate: {}\n", if passed { "passed" } else { "failed" });
    for comparison in comparisons {
        text += &format!("\n**{}**\n", escape::markdown(&headline(comparison)));
        if !comparison.identical() {
            text += &format!("\n{}", table(&comparison.cases).shortened(MARKDOWN_ROWS, "").markdown());
            text.extend(advice(comparison).map(|advice| format!("\n{advice}\n")));
        }
    }
    text
}

/// JUnit XML with a test suite for each experiment, and a test case for each method on each dataset at each K.
pub fn comparison_junit(comparisons: &[Comparison]) -> String {
    let case = |case: &CaseChanges| {
        let worst = case.changes.iter().map(|change| change.kind).min();
        let moved = worst.map(|_| table([case]).text());
        context! { name => escape::line(&case.name), passed => case.passed(), worst => worst.map(ChangeKind::name), moved }
    };
    let suite = |comparison: &Comparison| {
        let failures = comparison.cases.iter().filter(|case| !case.passed()).count();
        let cases: Vec<_> = comparison.cases.iter().map(case).collect();
        context! { name => escape::line(&comparison.experiment), failures, cases }
    };
    let suites: Vec<_> = comparisons.iter().map(suite).collect();
    // If the template fails, its error is written instead. That is not XML, so the CI step that reads it fails too.
    html::render("junit.xml", context! { suites }).unwrap_or_else(|error| error.to_string())
}
