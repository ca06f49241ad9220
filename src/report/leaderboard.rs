//! A `[[table]]`: one metric for methods against datasets, with the best marked and the mean rank.

use super::csv::Row;
use super::markup::{bold, superscript};
use super::math::typeset;
use super::table::{LOST, NEAR_BEST, Table};
use super::titles::{Titles, checkpoint_note};
use crate::Result;
use crate::analysis::number::{self, trial_range};
use crate::analysis::{Catalog, Cell, Standing, Tally, group, standings};
use crate::config::{Band, Rows, TableSpec};
use crate::store::Status;

/// The methods on one dataset at one K.
struct Contest<'a> {
    /// The dataset, and the settings that tell its contests apart.
    dataset: String,
    settings: String,
    /// For each method of the table, unless it has no result here for a reason that is not its own.
    entries: Vec<Option<(&'a Cell<'a>, Standing)>>,
}

/// The table, and its numbers with all their digits.
pub fn table(spec: &TableSpec, catalog: &Catalog, titles: &Titles) -> Result<(Table, Vec<Row>)> {
    // A kernel method has no linear metric, and has no place in a table of one.
    let measured = |cell: &&Cell| !Tally::of([*cell]).all_ok() || !cell.sample(&spec.metric, &spec.only).0.is_empty();
    let cells: Vec<&Cell> = catalog.by_method(&spec.only, &spec.methods).into_iter().filter(measured).collect();
    let methods = group::by(&cells, |&cell| [&cell.head.id.algorithm, &cell.head.id.params])?;
    let methods: Vec<&Cell> = methods.iter().map(|cells| cells[0]).collect();
    let contests = contests(spec, &methods, catalog, titles)?;

    let ranked: Vec<&Contest> = contests.iter().filter(|contest| contest.entries.iter().all(Option::is_some)).collect();
    let mean_rank = |method: usize| {
        let ranks =
            ranked.iter().filter_map(|contest| contest.entries[method].as_ref()).map(|(_, standing)| standing.rank);
        (!ranked.is_empty()).then(|| ranks.sum::<f64>() / ranked.len() as f64)
    };
    let mean_ranks: Vec<Option<f64>> = (0..methods.len()).map(mean_rank).collect();
    let names: Vec<String> = methods.iter().map(|cell| titles.method(cell, &[])).collect();
    let mut table = arrange(spec, &names, &contests, &mean_ranks);
    table.caption = caption(spec, &contests, ranked.len(), catalog, titles);

    let mut numbers = Vec::new();
    for contest in &contests {
        for ((entry, name), &mean_rank) in contest.entries.iter().zip(&names).zip(&mean_ranks) {
            let Some((cell, standing)) = entry else { continue };
            let row = Row::default().text("method", name).text("data", &contest.dataset).of(cell);
            numbers.push(with_numbers(row.text("metric", &spec.metric), standing).number("mean_rank", mean_rank));
        }
    }
    Ok((table, numbers))
}

fn contests<'a>(
    spec: &TableSpec,
    methods: &[&Cell],
    catalog: &'a Catalog,
    titles: &Titles,
) -> Result<Vec<Contest<'a>>> {
    let row_of = |cell: &Cell| {
        let same = |method: &&Cell| {
            (&method.head.id.algorithm, &method.head.id.params) == (&cell.head.id.algorithm, &cell.head.id.params)
        };
        methods.iter().position(same)
    };
    let mut cells = catalog.by_dataset(&spec.only, &spec.methods);
    cells.retain(|cell| row_of(cell).is_some());
    let several_ranks = cells.iter().any(|cell| cell.head.id.k != cells[0].head.id.k);
    let direction = catalog.metric(&spec.metric).direction;
    let settings_of = |cell: &Cell| -> Vec<String> {
        let grid = cell.head.grid().map(|(key, value)| titles.setting(key, value));
        grid.chain(several_ranks.then(|| titles.rank(cell))).collect()
    };
    let groups = group::by(&cells, |cell| [cell.head.id.dataset.clone(), cell.head.id.k.to_string()])?;
    let headings: Vec<_> = groups.iter().map(|cells| (titles.dataset(cells[0]), settings_of(cells[0]))).collect();
    let mut contests = Vec::new();
    for (mut cells, (dataset, settings)) in groups.into_iter().zip(&headings) {
        // What all of a dataset's columns have in common is said once, above them.
        let siblings: Vec<_> = headings.iter().filter(|(other, _)| other == dataset).collect();
        let is_shared = |setting: &String| siblings.len() > 1 && siblings.iter().all(|(_, own)| own.contains(setting));
        let (shared, settings): (Vec<String>, Vec<String>) = settings.iter().cloned().partition(is_shared);
        let dataset = [vec![dataset.clone()], shared].concat().join(", ");
        cells.retain(|cell| {
            let lost = |status| cell.records.iter().any(|record| record.status == status);
            [Status::Failed, Status::Diverged, Status::Timeout].into_iter().any(lost)
                || !cell.sample(&spec.metric, &spec.only).0.is_empty()
        });
        let mut entries = vec![None; methods.len()];
        for (&cell, standing) in cells.iter().zip(standings(&cells, &spec.metric, &spec.only, direction)) {
            if let Some(row) = row_of(cell) {
                entries[row] = Some((cell, standing));
            }
        }
        contests.push(Contest { dataset, settings: settings.join(", "), entries });
    }
    Ok(contests)
}

fn with_numbers(row: Row, standing: &Standing) -> Row {
    let estimate = standing.estimate;
    let [low, high] = [0, 1].map(|end| estimate.and_then(|estimate| Some(estimate.interval()?[end])));
    row.number("mean", estimate.map(|estimate| estimate.mean))
        .number("deviation", estimate.and_then(|estimate| estimate.spread(Band::Deviation)))
        .number("low", low)
        .number("high", high)
        .number("trials", estimate.map_or(0.0, |estimate| estimate.count as f64))
        .text("complete", &standing.complete.to_string())
        .text("best", &standing.best.to_string())
        .text("not_worse", &(standing.best || standing.near_best).to_string())
        .number("rank", standing.rank)
}

fn arrange(spec: &TableSpec, names: &[String], contests: &[Contest], mean_ranks: &[Option<f64>]) -> Table {
    let lowest = mean_ranks.iter().flatten().copied().reduce(f64::min);
    let shown = |rank: &Option<f64>| match rank {
        Some(value) if *rank == lowest => bold(&format!("{value:.2}")),
        Some(value) => format!("{value:.2}"),
        None => "–".into(),
    };
    // One for each contest and one of ranks, each under a heading in two parts.
    let mut lines: Vec<([&str; 2], Vec<String>)> =
        contests.iter().map(|contest| ([&contest.dataset[..], &contest.settings[..]], texts(spec, contest))).collect();
    lines.push((["Mean rank", ""], mean_ranks.iter().map(shown).collect()));

    let mut table = Table::default();
    if spec.rows == Rows::Datasets {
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

/// What the table says of each method in one contest.
fn texts(spec: &TableSpec, contest: &Contest) -> Vec<String> {
    let estimates = contest.entries.iter().flatten().filter_map(|(_, standing)| standing.estimate);
    let values: Vec<(f64, f64)> = estimates.map(|estimate| (estimate.mean, estimate.deviation)).collect();
    let decimals = spec.decimals.or_else(|| number::common_decimals(&values));
    let text = |entry: &Option<(&Cell, Standing)>| {
        let Some((cell, standing)) = entry else { return "–".to_owned() };
        let Some(estimate) = standing.estimate else {
            let mut statuses = cell.records.iter().map(|record| record.status);
            return statuses.find(|&status| status != Status::Ok).map_or("–", Status::name).into();
        };
        let (digits, power) = number::in_figures(estimate.mean, estimate.spread(spec.spread), decimals);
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
            LOST
        };
        // Next to an exponent, a mark would read as a part of it.
        let space = if power != 0 && !mark.is_empty() { "\u{202f}" } else { "" };
        (if standing.best { bold(&text) } else { text }) + space + &superscript(mark)
    };
    contest.entries.iter().map(text).collect()
}

fn caption(spec: &TableSpec, contests: &[Contest], ranked: usize, catalog: &Catalog, titles: &Titles) -> String {
    let standings = || contests.iter().flat_map(|contest| &contest.entries).flatten().map(|(_, standing)| standing);
    let counts = || standings().filter_map(|standing| Some(standing.estimate?.count));
    let mut sentences = Vec::from_iter(spec.caption.as_deref().map(typeset));
    let Some((least, most)) = counts().min().zip(counts().max()) else {
        sentences.push("No finished trial meets the conditions of this table.".into());
        return sentences.join(" ");
    };
    let trials = trial_range(least, most);
    let what = match spec.spread {
        _ if most == 1 => "one trial, which allows no test",
        Band::Deviation => &format!("mean ± standard deviation of {trials}"),
        Band::Interval => &format!("mean of {trials} ± half its 95% interval"),
        Band::None => &format!("mean of {trials}"),
    };
    let better = if catalog.metric(&spec.metric).direction > 0.0 { "Higher" } else { "Lower" };
    sentences.push(format!("{}: {what}. {better} is better, and the best is in bold.", titles.metric(&spec.metric)));
    sentences.extend(checkpoint_note(&spec.only, &spec.metric));
    if standings().any(|standing| standing.near_best) {
        sentences.push(format!("{NEAR_BEST} Not significantly worse than the best (paired t test, 5% level)."));
    }
    if standings().any(|standing| !standing.complete && standing.estimate.is_some()) {
        sentences.push(format!("{LOST} Some trials did not finish, so it is ranked after the methods that lost none."));
    }
    if ranked < contests.len() {
        sentences
            .push(format!("The mean rank is over the {ranked} of {} cases that have every method.", contests.len()));
    }
    sentences.join(" ")
}
