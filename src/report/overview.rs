//! The tables that every report has: means, paired differences, and what went wrong.

use std::collections::{BTreeMap, BTreeSet};

use super::table::ReportTable;
use super::titles::Titles;
use crate::Result;
use crate::analysis::number::{counted, plus_minus, significant, with_precision};
use crate::analysis::{BenchmarkCase, ComparisonScale, ExperimentSummary, MeanEstimate, StatusCounts, group};
use crate::config::Selector;
use crate::store::{Results, Status};

/// The terminal shows no more rows than this.
const MAX_TERMINAL_ROWS: usize = 60;

/// For each dataset and K, the indices of its cases in the catalog.
fn tasks(summary: &ExperimentSummary) -> Result<Vec<Vec<usize>>> {
    let cases = &summary.catalog.cases;
    group::by(&Vec::from_iter(0..cases.len()), |&i| [cases[i].head.id.dataset.clone(), cases[i].head.id.k.to_string()])
}

/// Of the cases with these indices, the one with the best mean of a metric. A case in which every trial has a value
/// beats any other.
fn best(summary: &ExperimentSummary, members: &[usize], metric: usize) -> Option<usize> {
    let sign = summary.metric_info.get(metric)?.direction;
    let standing = |&i: &usize| {
        let MeanEstimate { mean, count, .. } = summary.estimates[i][metric]?;
        Some((count == summary.catalog.cases[i].records.len(), sign * mean, i))
    };
    members.iter().rev().filter_map(standing).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., i)| i)
}

/// The dataset, K and method columns of a row. Without `titles`, as in the terminal, they are the names of the
/// experiment file.
fn names(summary: &ExperimentSummary, titles: Option<&Titles>, case: &BenchmarkCase) -> Vec<String> {
    let dataset = titles.map_or_else(|| case.head.id.dataset.clone(), |titles| titles.dataset_or_label(case));
    let method = titles.map_or_else(|| summary.catalog.method_label(case, &[]), |titles| titles.method(case, &[]));
    vec![dataset, case.head.id.k.to_string(), method]
}

/// The values that tuning chose most often. Ties go to the earliest trial's choice.
fn tuned(case: &BenchmarkCase) -> String {
    let choices = || case.records.iter().map(|record| &record.tuned).filter(|choice| !choice.is_empty());
    let mut counts = BTreeMap::new();
    choices().for_each(|choice| *counts.entry(choice).or_insert(0) += 1);
    match choices().rev().max_by_key(|choice| counts[choice]) {
        Some(choice) if counts.len() > 1 => format!("{choice} in {}", counted(counts[choice], "trial")),
        choice => choice.cloned().unwrap_or_default(),
    }
}

pub fn means(summary: &ExperimentSummary, titles: &Titles) -> ReportTable {
    means_of(summary, 0..summary.catalog.cases.len(), Some(titles))
}

fn means_of(summary: &ExperimentSummary, shown: impl Iterator<Item = usize>, titles: Option<&Titles>) -> ReportTable {
    let cases = &summary.catalog.cases;
    let any_tuned = cases.iter().flat_map(|case| &case.records).any(|record| !record.tuned.is_empty());
    let mut header: Vec<String> = ["Dataset", "K>", "Method", "Trials>"].map(String::from).into();
    for (metric, metric_info) in summary.metrics.iter().zip(&summary.metric_info) {
        let arrow = if metric_info.direction > 0.0 { '↑' } else { '↓' };
        header
            .push(titles.map_or_else(|| format!("{metric}>"), |titles| format!("{} {arrow}>", titles.metric(metric))));
    }
    header.extend(any_tuned.then(|| "Tuned to".into()));
    let row = |i: usize| {
        let (counts, mut row) = (StatusCounts::of([&cases[i]]), names(summary, titles, &cases[i]));
        let value = |estimate: &Option<MeanEstimate>| match estimate {
            None => "–".into(),
            Some(e) if e.count == counts.count(Status::Ok) => plus_minus(e.mean, e.half_width()),
            Some(e) => format!("{} ({})", plus_minus(e.mean, e.half_width()), counted(e.count, "trial")),
        };
        row.push(counts.to_string());
        row.extend(summary.estimates[i].iter().map(value));
        row.extend(any_tuned.then(|| tuned(&cases[i])));
        row
    };
    let caption = "Final models: the mean of the finished trials ± half its 95% interval.";
    ReportTable::new(caption, &header, shown.map(row).collect())
}

/// The paired difference of every method from the best one only, so that the table grows linearly with the methods. A
/// method with a single trial is left out, since it has no interval.
pub fn paired(summary: &ExperimentSummary, titles: &Titles) -> Result<ReportTable> {
    let (cases, all, mut rows) = (&summary.catalog.cases, Selector::default(), Vec::new());
    for members in tasks(summary)? {
        for (column, &metric) in summary.metrics.iter().enumerate() {
            let Some(best) = best(summary, &members, column) else { continue };
            let (theirs, rival) = (cases[best].trial_values(metric, &all), titles.method(&cases[best], &[]));
            let scale = ComparisonScale::for_metric(metric);
            for case in members.iter().filter(|&&i| i != best && cases[i].records.len() > 1).map(|&i| &cases[i]) {
                let gap = case.trial_values(metric, &all).minus(&theirs, scale).and_then(|gaps| gaps.estimate());
                let mut row = names(summary, Some(titles), case);
                row.extend([rival.clone(), super::math::typeset(&summary.metric_info[column].title)]);
                row.extend(difference(gap, scale));
                rows.push(row);
            }
        }
    }
    let caption = "Each method minus the one with the best mean, trial by trial. Times are ratios. \
                   A difference is clear if its 95% interval leaves out a tie.";
    let header = ["Dataset", "K>", "Method", "Best", "Metric", "Pairs>", "Difference>", "95% interval>", "Clear"];
    Ok(ReportTable::new(caption, &header, rows))
}

fn difference(gap: Option<MeanEstimate>, scale: ComparisonScale) -> [String; 4] {
    let Some(gap) = gap else { return ["0", "–", "–", "–"].map(String::from) };
    let (plain, unit): (fn(f64) -> f64, _) =
        if scale == ComparisonScale::Ratio { (f64::exp, "×") } else { (|x| x, "") };
    let Some([low, high]) = gap.interval() else {
        return [gap.count.to_string(), significant(plain(gap.mean), 3) + unit, "–".into(), "–".into()];
    };
    let clear = if low > 0.0 || high < 0.0 { "yes" } else { "no" };
    let [mean, low, high] = [gap.mean, low, high].map(|x| with_precision(plain(x), plain(high) - plain(low)));
    [gap.count.to_string(), mean + unit, format!("{low} to {high}"), clear.into()]
}

/// Trials that did not finish, or that finished with a warning.
pub fn problems(summary: &ExperimentSummary, titles: &Titles) -> Result<ReportTable> {
    let mut rows = Vec::new();
    for case in &summary.catalog.cases {
        let troubled = case.records.iter().filter(|record| record.status != Status::Ok || !record.message.is_empty());
        for records in group::by(&Vec::from_iter(troubled.copied()), |&record| [record.status.name(), &record.message])?
        {
            let (status, message) = (records[0].status.name(), &records[0].message);
            let mut trials: Vec<String> = records.iter().take(6).map(|record| record.id.trial.to_string()).collect();
            trials.extend((records.len() > 6).then(|| format!("and {} more", records.len() - 6)));
            rows.push(
                [names(summary, Some(titles), case), vec![status.into(), trials.join(", "), message.clone()]].concat(),
            );
        }
    }
    Ok(ReportTable::new("", &["Dataset", "K>", "Method", "Status", "Trial numbers", "Message"], rows))
}

/// The table that is printed at the end of a run. A long one keeps only the best method for each dataset and K.
pub fn summary_text(results: &Results) -> String {
    terminal_summary(results).unwrap_or_else(|error| error.to_string())
}

fn terminal_summary(results: &Results) -> Result<String> {
    let summary = ExperimentSummary::of(results)?;
    if summary.catalog.cases.is_empty() {
        return Ok("No trials.".into());
    }
    let (cases, whole) = (&summary.catalog.cases, "All are in tables/summary.md.");
    // Cases without data are left out, since `run` lists the missing datasets itself.
    let shown: Vec<usize> = (0..cases.len()).filter(|&case| !results.lacks_data(cases[case].head)).collect();
    let table = if shown.len() <= MAX_TERMINAL_ROWS {
        means_of(&summary, shown.into_iter(), None)
    } else {
        let winners = tasks(&summary)?.into_iter().filter_map(|all| best(&summary, &all, 0).or(all.first().copied()));
        let mut table = means_of(&summary, winners, None);
        let (count, metric) = (cases.len(), summary.metrics.first().unwrap_or(&""));
        table.caption += &format!("\nOf {count} rows, only the best in {metric} is shown for each dataset and K.");
        table.caption.extend((table.rows.len() <= MAX_TERMINAL_ROWS).then(|| format!(" {whole}")));
        table.shortened(MAX_TERMINAL_ROWS, whole)
    };
    let mut lines = vec![table.text(), table.caption];
    let counts = StatusCounts::of(cases);
    lines.extend((!counts.all_ok()).then(|| format!("Finished trials: {counts}.")));
    let skipped: BTreeSet<_> =
        results.records.iter().filter(|r| r.skipped_samples > 0).map(|r| &r.id.dataset).collect();
    lines.extend(
        skipped.into_iter().map(|name| super::escape::line(&format!("Unreadable samples were left out of {name}."))),
    );
    Ok(lines.join("\n"))
}
