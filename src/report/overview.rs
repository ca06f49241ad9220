//! The tables that every report has: means, paired differences, and what went wrong.

use std::collections::{BTreeMap, BTreeSet};

use super::table::Table;
use super::titles::Titles;
use crate::Result;
use crate::analysis::number::{counted, known_to, plus_minus, significant};
use crate::analysis::{Cell, Estimate, Scale, Summary, Tally, group};
use crate::config::Selector;
use crate::store::{Results, Status};

/// The terminal shows no more rows than this.
const SCREENFUL: usize = 60;

/// The cells of each dataset and K, by their place in the catalog.
fn contests(summary: &Summary) -> Result<Vec<Vec<usize>>> {
    let cells = &summary.catalog.cells;
    group::by(&Vec::from_iter(0..cells.len()), |&i| [cells[i].head.id.dataset.clone(), cells[i].head.id.k.to_string()])
}

/// The member with the best mean of a metric. One whose trials all finished goes before any other.
fn best(summary: &Summary, members: &[usize], metric: usize) -> Option<usize> {
    let sign = summary.about.get(metric)?.direction;
    let standing = |&i: &usize| {
        let Estimate { mean, count, .. } = summary.estimates[i][metric]?;
        Some((count == summary.catalog.cells[i].records.len(), sign * mean, i))
    };
    members.iter().rev().filter_map(standing).max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., i)| i)
}

/// The dataset, K and the method: by their titles, or for the terminal as an experiment file names them.
fn names(summary: &Summary, titles: Option<&Titles>, cell: &Cell) -> Vec<String> {
    let dataset = titles.map_or_else(|| cell.head.id.dataset.clone(), |titles| titles.data_or_label(cell));
    let method = titles.map_or_else(|| summary.catalog.method(cell, &[]), |titles| titles.method(cell, &[]));
    vec![dataset, cell.head.id.k.to_string(), method]
}

/// What tuning chose most often, and of equals the first.
fn tuned(cell: &Cell) -> String {
    let choices = || cell.records.iter().map(|record| &record.tuned).filter(|choice| !choice.is_empty());
    let mut counts = BTreeMap::new();
    choices().for_each(|choice| *counts.entry(choice).or_insert(0) += 1);
    match choices().rev().max_by_key(|choice| counts[choice]) {
        Some(choice) if counts.len() > 1 => format!("{choice} in {}", counted(counts[choice], "trial")),
        choice => choice.cloned().unwrap_or_default(),
    }
}

pub fn means(summary: &Summary, titles: &Titles) -> Table {
    means_of(summary, 0..summary.catalog.cells.len(), Some(titles))
}

fn means_of(summary: &Summary, shown: impl Iterator<Item = usize>, titles: Option<&Titles>) -> Table {
    let cells = &summary.catalog.cells;
    let any_tuned = cells.iter().flat_map(|cell| &cell.records).any(|record| !record.tuned.is_empty());
    let mut header: Vec<String> = ["Dataset", "K>", "Method", "Trials>"].map(String::from).into();
    for (metric, about) in summary.metrics.iter().zip(&summary.about) {
        let arrow = if about.direction > 0.0 { '↑' } else { '↓' };
        header
            .push(titles.map_or_else(|| format!("{metric}>"), |titles| format!("{} {arrow}>", titles.metric(metric))));
    }
    header.extend(any_tuned.then(|| "Tuned to".into()));
    let row = |i: usize| {
        let (tally, mut row) = (Tally::of([&cells[i]]), names(summary, titles, &cells[i]));
        let value = |estimate: &Option<Estimate>| match estimate {
            None => "–".into(),
            Some(e) if e.count == tally.count(Status::Ok) => plus_minus(e.mean, e.half_width()),
            Some(e) => format!("{} ({})", plus_minus(e.mean, e.half_width()), counted(e.count, "trial")),
        };
        row.push(tally.to_string());
        row.extend(summary.estimates[i].iter().map(value));
        row.extend(any_tuned.then(|| tuned(&cells[i])));
        row
    };
    let caption = "Final models: the mean of the finished trials ± half its 95% interval.";
    Table::new(caption, &header, shown.map(row).collect())
}

/// Every method against the best one, so that the table grows no faster than the experiment.
/// A single trial has no interval to add to its mean, and is left out.
pub fn paired(summary: &Summary, titles: &Titles) -> Result<Table> {
    let (cells, all, mut rows) = (&summary.catalog.cells, Selector::default(), Vec::new());
    for members in contests(summary)? {
        for (column, &metric) in summary.metrics.iter().enumerate() {
            let Some(best) = best(summary, &members, column) else { continue };
            let (theirs, rival) = (cells[best].sample(metric, &all), titles.method(&cells[best], &[]));
            let scale = Scale::for_metric(metric);
            for cell in members.iter().filter(|&&i| i != best && cells[i].records.len() > 1).map(|&i| &cells[i]) {
                let gap = cell.sample(metric, &all).minus(&theirs, scale).and_then(|gaps| gaps.estimate());
                let mut row = names(summary, Some(titles), cell);
                row.extend([rival.clone(), super::math::typeset(&summary.about[column].title)]);
                row.extend(difference(gap, scale));
                rows.push(row);
            }
        }
    }
    let caption = "Each method minus the one with the best mean, trial by trial. Times are ratios. \
                   A difference is clear if its 95% interval leaves out a tie.";
    let header = ["Dataset", "K>", "Method", "Best", "Metric", "Pairs>", "Difference>", "95% interval>", "Clear"];
    Ok(Table::new(caption, &header, rows))
}

fn difference(gap: Option<Estimate>, scale: Scale) -> [String; 4] {
    let Some(gap) = gap else { return ["0", "–", "–", "–"].map(String::from) };
    let (plain, unit): (fn(f64) -> f64, _) = if scale == Scale::Ratio { (f64::exp, "×") } else { (|x| x, "") };
    let Some([low, high]) = gap.interval() else {
        return [gap.count.to_string(), significant(plain(gap.mean), 3) + unit, "–".into(), "–".into()];
    };
    let clear = if low > 0.0 || high < 0.0 { "yes" } else { "no" };
    let [mean, low, high] = [gap.mean, low, high].map(|x| known_to(plain(x), plain(high) - plain(low)));
    [gap.count.to_string(), mean + unit, format!("{low} to {high}"), clear.into()]
}

/// Trials that did not finish, or that finished with a warning.
pub fn problems(summary: &Summary, titles: &Titles) -> Result<Table> {
    let mut rows = Vec::new();
    for cell in &summary.catalog.cells {
        let troubled = cell.records.iter().filter(|record| record.status != Status::Ok || !record.message.is_empty());
        for records in group::by(&Vec::from_iter(troubled.copied()), |&record| [record.status.name(), &record.message])?
        {
            let (status, message) = (records[0].status.name(), &records[0].message);
            let mut trials: Vec<String> = records.iter().take(6).map(|record| record.id.trial.to_string()).collect();
            trials.extend((records.len() > 6).then(|| format!("and {} more", records.len() - 6)));
            rows.push(
                [names(summary, Some(titles), cell), vec![status.into(), trials.join(", "), message.clone()]].concat(),
            );
        }
    }
    Ok(Table::new("", &["Dataset", "K>", "Method", "Status", "Trial numbers", "Message"], rows))
}

/// The table at the end of a run. A long one keeps only the best method for each dataset and K.
pub fn summary_text(results: &Results) -> String {
    terminal_summary(results).unwrap_or_else(|error| error.to_string())
}

fn terminal_summary(results: &Results) -> Result<String> {
    let summary = Summary::of(results)?;
    if summary.catalog.cells.is_empty() {
        return Ok("No trials.".into());
    }
    let (cells, whole) = (&summary.catalog.cells, "All are in tables/summary.md.");
    // The run ends with its own list of missing data.
    let shown: Vec<usize> = (0..cells.len()).filter(|&cell| !results.lacks_data(cells[cell].head)).collect();
    let table = if shown.len() <= SCREENFUL {
        means_of(&summary, shown.into_iter(), None)
    } else {
        let winners =
            contests(&summary)?.into_iter().filter_map(|all| best(&summary, &all, 0).or(all.first().copied()));
        let mut table = means_of(&summary, winners, None);
        let (count, metric) = (cells.len(), summary.metrics.first().unwrap_or(&""));
        table.caption += &format!("\nOf {count} rows, only the best in {metric} is shown for each dataset and K.");
        table.caption.extend((table.rows.len() <= SCREENFUL).then(|| format!(" {whole}")));
        table.shortened(SCREENFUL, whole)
    };
    let mut lines = vec![table.text(), table.caption];
    let tally = Tally::of(cells);
    lines.extend((!tally.all_ok()).then(|| format!("Finished trials: {tally}.")));
    let skipped: BTreeSet<_> =
        results.records.iter().filter(|r| r.skipped_samples > 0).map(|r| &r.id.dataset).collect();
    lines.extend(
        skipped.into_iter().map(|name| super::escape::line(&format!("Unreadable samples were left out of {name}."))),
    );
    Ok(lines.join("\n"))
}
