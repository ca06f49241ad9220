//! A `[[table]]`: one metric for methods against datasets, with the best marked and the mean rank.

use super::csv::CsvRow;
use super::markup::{bold, superscript};
use super::math::typeset;
use super::table::{NEAR_BEST, ReportTable, UNFINISHED};
use super::titles::{Titles, checkpoint_note};
use crate::Result;
use crate::analysis::number::{self, trial_range};
use crate::analysis::{BenchmarkCase, Catalog, Standing, StatusCounts, group, standings};
use crate::config::{ErrorBand, TableRows, TableSpec};
use crate::store::Status;

/// One dataset at one K, and how each method of the table did on it.
struct BenchmarkTask<'a> {
    /// The dataset's title, with the settings that all of its tasks have in common.
    dataset: String,
    /// The settings that distinguish this task from the others on its dataset.
    settings: String,
    /// An entry for each method of the table. It is `None` if the method was not run or not measured here, but not if
    /// it failed.
    entries: Vec<Option<(&'a BenchmarkCase<'a>, Standing)>>,
}

/// The table, and its numbers at full precision for the CSV file.
pub fn table(spec: &TableSpec, catalog: &Catalog, titles: &Titles) -> Result<(ReportTable, Vec<CsvRow>)> {
    // A method that finished without the metric is left out, as a kernel method is from a table of a linear metric.
    let measured = |case: &&BenchmarkCase| {
        !StatusCounts::of([*case]).all_ok() || !case.trial_values(&spec.metric, &spec.filter).0.is_empty()
    };
    let cases: Vec<&BenchmarkCase> =
        catalog.by_method(&spec.filter, &spec.methods).into_iter().filter(measured).collect();
    let methods = group::by(&cases, |&case| [&case.head.id.algorithm, &case.head.id.params])?;
    let methods: Vec<&BenchmarkCase> = methods.iter().map(|cases| cases[0]).collect();
    let tasks = tasks(spec, &methods, catalog, titles)?;

    let ranked: Vec<&BenchmarkTask> = tasks.iter().filter(|task| task.entries.iter().all(Option::is_some)).collect();
    let mean_rank = |method: usize| {
        let ranks = ranked.iter().filter_map(|task| task.entries[method].as_ref()).map(|(_, standing)| standing.rank);
        (!ranked.is_empty()).then(|| ranks.sum::<f64>() / ranked.len() as f64)
    };
    let mean_ranks: Vec<Option<f64>> = (0..methods.len()).map(mean_rank).collect();
    let names: Vec<String> = methods.iter().map(|case| titles.method(case, &[])).collect();
    let mut table = arrange(spec, &names, &tasks, &mean_ranks);
    table.caption = caption(spec, &tasks, ranked.len(), catalog, titles);

    let mut numbers = Vec::new();
    for task in &tasks {
        for ((entry, name), &mean_rank) in task.entries.iter().zip(&names).zip(&mean_ranks) {
            let Some((case, standing)) = entry else { continue };
            let row = CsvRow::default().text("method", name).text("data", &task.dataset).case(case);
            numbers.push(with_numbers(row.text("metric", &spec.metric), standing).number("mean_rank", mean_rank));
        }
    }
    Ok((table, numbers))
}

fn tasks<'a>(
    spec: &TableSpec,
    methods: &[&BenchmarkCase],
    catalog: &'a Catalog,
    titles: &Titles,
) -> Result<Vec<BenchmarkTask<'a>>> {
    let row_of = |case: &BenchmarkCase| {
        let same = |method: &&BenchmarkCase| {
            (&method.head.id.algorithm, &method.head.id.params) == (&case.head.id.algorithm, &case.head.id.params)
        };
        methods.iter().position(same)
    };
    let mut cases = catalog.by_dataset(&spec.filter, &spec.methods);
    cases.retain(|case| row_of(case).is_some());
    let several_ranks = cases.iter().any(|case| case.head.id.k != cases[0].head.id.k);
    let direction = catalog.metric(&spec.metric).direction;
    let settings_of = |case: &BenchmarkCase| -> Vec<String> {
        let grid = case.head.grid().map(|(key, value)| titles.setting(key, value));
        grid.chain(several_ranks.then(|| titles.rank(case))).collect()
    };
    let groups = group::by(&cases, |case| [case.head.id.dataset.clone(), case.head.id.k.to_string()])?;
    let headings: Vec<_> = groups.iter().map(|cases| (titles.dataset(cases[0]), settings_of(cases[0]))).collect();
    let mut tasks = Vec::new();
    for (mut cases, (dataset, settings)) in groups.into_iter().zip(&headings) {
        // Settings that all of a dataset's columns have in common are shown once, above them.
        let siblings: Vec<_> = headings.iter().filter(|(other, _)| other == dataset).collect();
        let is_shared = |setting: &String| siblings.len() > 1 && siblings.iter().all(|(_, own)| own.contains(setting));
        let (shared, settings): (Vec<String>, Vec<String>) = settings.iter().cloned().partition(is_shared);
        let dataset = [vec![dataset.clone()], shared].concat().join(", ");
        cases.retain(|case| {
            let has_status = |status| case.records.iter().any(|record| record.status == status);
            [Status::Failed, Status::Diverged, Status::Timeout].into_iter().any(has_status)
                || !case.trial_values(&spec.metric, &spec.filter).0.is_empty()
        });
        let mut entries = vec![None; methods.len()];
        for (&case, standing) in cases.iter().zip(standings(&cases, &spec.metric, &spec.filter, direction)) {
            if let Some(row) = row_of(case) {
                entries[row] = Some((case, standing));
            }
        }
        tasks.push(BenchmarkTask { dataset, settings: settings.join(", "), entries });
    }
    Ok(tasks)
}

fn with_numbers(row: CsvRow, standing: &Standing) -> CsvRow {
    let estimate = standing.estimate;
    let [low, high] = [0, 1].map(|end| estimate.and_then(|estimate| Some(estimate.interval()?[end])));
    row.number("mean", estimate.map(|estimate| estimate.mean))
        .number("deviation", estimate.and_then(|estimate| estimate.spread(ErrorBand::Deviation)))
        .number("low", low)
        .number("high", high)
        .number("trials", estimate.map_or(0.0, |estimate| estimate.count as f64))
        .text("complete", &standing.complete.to_string())
        .text("best", &standing.best.to_string())
        .text("not_worse", &(standing.best || standing.near_best).to_string())
        .number("rank", standing.rank)
}

fn arrange(spec: &TableSpec, names: &[String], tasks: &[BenchmarkTask], mean_ranks: &[Option<f64>]) -> ReportTable {
    let lowest = mean_ranks.iter().flatten().copied().reduce(f64::min);
    let shown = |rank: &Option<f64>| match rank {
        Some(value) if *rank == lowest => bold(&format!("{value:.2}")),
        Some(value) => format!("{value:.2}"),
        None => "–".into(),
    };
    // A line of values for each task, and one of mean ranks. Each has a heading of two parts: dataset and settings.
    let mut lines: Vec<([&str; 2], Vec<String>)> =
        tasks.iter().map(|task| ([&task.dataset[..], &task.settings[..]], texts(spec, task))).collect();
    lines.push((["Mean rank", ""], mean_ranks.iter().map(shown).collect()));

    let mut table = ReportTable::default();
    if spec.rows == TableRows::Datasets {
        table.header = [&["Dataset".to_owned()], names].concat();
        let row = |([dataset, settings], texts): ([&str; 2], Vec<String>)| {
            let name = if settings.is_empty() { dataset.into() } else { format!("{dataset}, {settings}") };
            [vec![name], texts].concat()
        };
        table.rows = lines.into_iter().map(row).collect();
        table.has_totals = true;
    } else {
        lines.insert(0, (["Method", ""], names.to_vec()));
        let parts = |&([dataset, settings], _): &([&str; 2], _)| match settings {
            "" => (String::new(), dataset.to_owned()),
            _ => (dataset.to_owned(), settings.to_owned()),
        };
        (table.groups, table.header) = lines.iter().map(parts).unzip();
        table.rows = (0..names.len()).map(|row| lines.iter().map(|(_, texts)| texts[row].clone()).collect()).collect();
    }
    table.numeric = (0..table.header.len()).map(|column| column > 0).collect();
    table
}

/// The text of each method's entry in one task.
fn texts(spec: &TableSpec, task: &BenchmarkTask) -> Vec<String> {
    let estimates = task.entries.iter().flatten().filter_map(|(_, standing)| standing.estimate);
    let values: Vec<(f64, f64)> = estimates.map(|estimate| (estimate.mean, estimate.std_dev)).collect();
    let decimals = spec.decimals.or_else(|| number::common_decimals(&values));
    let text = |entry: &Option<(&BenchmarkCase, Standing)>| {
        let Some((case, standing)) = entry else { return "–".to_owned() };
        let Some(estimate) = standing.estimate else {
            let mut statuses = case.records.iter().map(|record| record.status);
            return statuses.find(|&status| status != Status::Ok).map_or("–", Status::name).into();
        };
        let (digits, power) = number::format_mean(estimate.mean, estimate.spread(spec.spread), decimals);
        let text = match power {
            0 => digits,
            _ if digits.contains('±') => format!("({digits})×10{}", superscript(&power.to_string())),
            _ => format!("{digits}×10{}", superscript(&power.to_string())),
        };
        let text = text.replace('-', "−");
        let mark = if standing.near_best {
            NEAR_BEST
        } else if standing.complete {
            ""
        } else {
            UNFINISHED
        };
        // Next to an exponent, a mark would read as a part of it.
        let space = if power != 0 && !mark.is_empty() { "\u{202f}" } else { "" };
        (if standing.best { bold(&text) } else { text }) + space + &superscript(mark)
    };
    task.entries.iter().map(text).collect()
}

fn caption(spec: &TableSpec, tasks: &[BenchmarkTask], ranked: usize, catalog: &Catalog, titles: &Titles) -> String {
    let standings = || tasks.iter().flat_map(|task| &task.entries).flatten().map(|(_, standing)| standing);
    let counts = || standings().filter_map(|standing| Some(standing.estimate?.count));
    let mut sentences = Vec::from_iter(spec.caption.as_deref().map(typeset));
    let Some((fewest, most)) = counts().min().zip(counts().max()) else {
        sentences.push("No finished trial meets the conditions of this table.".into());
        return sentences.join(" ");
    };
    let trials = trial_range(fewest, most);
    let what = match spec.spread {
        _ if most == 1 => "one trial, which allows no test",
        ErrorBand::Deviation => &format!("mean ± standard deviation of {trials}"),
        ErrorBand::Interval => &format!("mean of {trials} ± half its 95% interval"),
        ErrorBand::None => &format!("mean of {trials}"),
    };
    let better = if catalog.metric(&spec.metric).direction > 0.0 { "Higher" } else { "Lower" };
    sentences.push(format!("{}: {what}. {better} is better, and the best is in bold.", titles.metric(&spec.metric)));
    sentences.extend(checkpoint_note(&spec.filter, &spec.metric));
    if standings().any(|standing| standing.near_best) {
        sentences.push(format!("{NEAR_BEST} Not significantly worse than the best (paired t test, 5% level)."));
    }
    if standings().any(|standing| !standing.complete && standing.estimate.is_some()) {
        sentences.push(format!(
            "{UNFINISHED} Some trials did not finish, so it is ranked after the methods that lost none."
        ));
    }
    if ranked < tasks.len() {
        sentences.push(format!("The mean rank is over the {ranked} of {} cases that have every method.", tasks.len()));
    }
    sentences.join(" ")
}
