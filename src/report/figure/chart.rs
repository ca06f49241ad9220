//! From a panel's cells to plots of styled series, for the kinds that show a metric.

use std::collections::HashSet;

use super::axis::{Axis, spans};
use super::drawing::Drawing;
use super::sheet::{MOST_PLOTS, Sheet, Tile};
use super::style::{Style, Styles};
use super::{curve, heading, spread, tradeoff};
use crate::analysis::{self, Cell, Line, Sample, Stop, Sweep, grouped};
use crate::config::{Band, LogAxes, PanelKind, PanelSpec, Selector};

const MOST_SERIES: usize = 30;

/// A mean, and the ends of its band.
#[derive(Clone, Copy)]
pub struct Mean {
    pub value: f64,
    pub ends: [f64; 2],
}

pub struct Series<'a> {
    pub label: String,
    pub style: Style,
    pub line: &'a Line<'a>,
    pub stops: Vec<Stop>,
}

/// One plot of a panel.
pub struct Chart<'a> {
    pub panel: &'a PanelSpec,
    pub metric: &'a str,
    pub categories: &'a [String],
    pub series: Vec<Series<'a>>,
}

impl Chart<'_> {
    pub fn mean(&self, sample: &Sample, sheet: &mut Sheet) -> Option<Mean> {
        let (estimate, band) = (sample.estimate()?, self.panel.band.unwrap_or_default());
        sheet.shows_mean(band, estimate.count);
        let half = match band {
            Band::Deviation => estimate.deviation,
            Band::Interval => estimate.half_width().unwrap_or(0.0),
            Band::None => 0.0,
        };
        Some(Mean { value: estimate.mean, ends: [estimate.mean - half, estimate.mean + half] })
    }

    /// Whether the panel wants this axis logarithmic, if it says.
    pub fn wants_log(&self, axis: LogAxes) -> Option<bool> {
        self.panel.log.map(|log| log == axis || log == LogAxes::Xy)
    }

    /// An axis for these means of a metric, with their bands and any `others`.
    pub fn axis(&self, which: LogAxes, metric: &str, means: &[Mean], others: &[f64], sheet: &mut Sheet) -> Axis {
        let centres: Vec<f64> = means.iter().map(|mean| mean.value).collect();
        // Scores such as expressed variance are read near their top, which a log axis would squeeze.
        let wide = analysis::direction(metric) < 0.0 && spans(&centres, if metric == "seconds" { 5.0 } else { 50.0 });
        let log = self.wants_log(which).unwrap_or(wide) && centres.iter().any(|&x| x > 0.0);
        // A band that reaches almost to zero would stretch a log axis without end.
        let reach = |mean: &Mean| [if log { mean.ends[0].max(mean.value / 3.0) } else { mean.ends[0] }, mean.ends[1]];
        let values: Vec<f64> = means.iter().flat_map(reach).chain(others.iter().copied()).collect();
        let label = if which == LogAxes::X { &self.panel.x_label } else { &self.panel.y_label };
        let axis = Axis::fit(label.as_deref().unwrap_or(analysis::label(metric)), &values, log);
        let axis = axis.between(self.panel.range.filter(|_| metric == self.metric));
        note_unseen(&axis, centres.iter().chain(others), sheet);
        axis
    }
}

pub fn note_unseen<'a>(axis: &Axis, values: impl IntoIterator<Item = &'a f64>, sheet: &mut Sheet) {
    for &value in values {
        if !axis.has_place_for(value) {
            sheet.note("Values of 0 or less have no place on a log axis.");
        } else if !axis.holds(value) {
            sheet.note("Some values lie beyond the range of the axis.");
        }
    }
}

pub fn tiles<'a>(panel: &PanelSpec, only: &Selector, cells: &[Cell<'a>], sheet: &mut Sheet<'a>) -> Vec<Tile> {
    let (catalog, metric) = (sheet.catalog, panel.metric.as_deref().unwrap_or("seconds"));
    let x = (panel.kind == PanelKind::Curve).then(|| panel.x.as_deref().unwrap_or("seen"));
    let sweep = Sweep::new(cells, x, metric, only);
    let lines = sweep.lines(catalog, cells);
    if let Some((_, seen)) = only.in_words().find(|&(key, _)| key == "seen" && x != Some(key) && metric != "seconds") {
        sheet.note(format!("Scores are of the last checkpoint at which {seen}."));
    }
    let mut facets =
        panel.facet.as_ref().map_or(vec!["dataset", "k"], |keys| keys.iter().map(String::as_str).collect());
    facets.retain(|&key| Some(key) != x);
    let hidden = |cell: &Cell| [sweep.hidden(cell), &facets].concat();
    let styles = Styles::new(catalog, |cell| catalog.method(cell, &hidden(cell)));

    // A dataset or K that is no facet goes to the legend if it varies, and else to the heading.
    let data = |line: &Line| line.first.data(&hidden(&line.first));
    let in_legend = |key, part: &dyn Fn(&Line) -> Option<String>| {
        !facets.contains(&key) && lines.iter().map(part).collect::<HashSet<_>>().len() > 1
    };
    let rank = |line: &Line| line.k.map(|k| format!("K = {k}"));
    let by_legend = [in_legend("dataset", &|line| Some(data(line))), in_legend("k", &rank)];
    let context = |line: &Line, legend: bool| -> Vec<Option<String>> {
        let parts = [Some(data(line)), rank(line)].into_iter().zip(by_legend);
        parts.filter(|&(_, there)| there == legend).map(|(part, _)| part).collect()
    };
    let plot_of = |line: &Line| {
        let value =
            |key: &&str| line.first.get(key).map(|v| if *key == "algorithm" { v.into() } else { format!("{key}={v}") });
        let settings = facets.iter().filter(|key| !["dataset", "k"].contains(key)).map(value);
        context(line, false).into_iter().chain(settings).collect()
    };

    let plots = plots(&lines, plot_of, sheet);
    let mut repeats: Vec<Vec<Option<String>>> = Vec::new();
    let mut tiles = Vec::new();
    for (place, lines) in &plots {
        let (mut series, mut cells) = (Vec::new(), Vec::new());
        for &line in sheet.at_most(MOST_SERIES, "series of a plot", lines) {
            let (method, rest) = (catalog.method(&line.first, &hidden(&line.first)), context(line, true));
            let repeat = repeats.iter().position(|known| *known == rest).unwrap_or_else(|| {
                repeats.push(rest.clone());
                repeats.len() - 1
            });
            let style = styles.of(&line.first, &method, repeat);
            let label = rest.into_iter().flatten().fold(method, |label, part| format!("{label}, {part}"));
            series.push(Series { label, style, line, stops: sweep.stops(line) });
            cells.extend(&line.cells);
        }
        if panel.kind == PanelKind::Spread && panel.methods.is_empty() {
            let score =
                |series: &Series| Some(analysis::direction(metric) * series.stops.first()?.sample.estimate()?.mean);
            series.sort_by(|a, b| score(b).unwrap_or(f64::MIN).total_cmp(&score(a).unwrap_or(f64::MIN)));
        }
        sheet.shows_trials(&cells);
        let chart = Chart { panel, metric, categories: &sweep.categories, series };
        let drawing = draw(&chart, sheet).unwrap_or_else(|| sheet.nothing(&cells, metric));
        tiles.push(Tile::new(heading(panel, place, plots.len()), drawing));
    }
    tiles
}

fn draw(chart: &Chart, sheet: &mut Sheet) -> Option<Drawing> {
    if chart.series.iter().all(|series| series.stops.is_empty()) {
        return None;
    }
    for series in chart.series.iter().filter(|series| series.stops.is_empty()) {
        if series.line.cells.iter().any(|cell| cell.seen().is_some()) {
            sheet.note(format!("{} has no {} here.", series.label, chart.metric));
        }
    }
    Some(match chart.panel.kind {
        PanelKind::Spread => spread::draw(chart, sheet),
        PanelKind::Tradeoff => tradeoff::draw(chart, sheet),
        _ => curve::draw(chart, sheet),
    })
}

/// The name and the lines of each plot. A line that lacks a facet's setting is in every plot that it otherwise fits.
fn plots<'l, 'a>(
    lines: &'l [Line<'a>],
    plot_of: impl Fn(&Line) -> Vec<Option<String>>,
    sheet: &mut Sheet,
) -> Vec<(String, Vec<&'l Line<'a>>)> {
    let groups = grouped(0..lines.len(), |&i| plot_of(&lines[i]));
    let fits = |a: &[Option<String>], b: &[Option<String>]| a.iter().zip(b).all(|(a, b)| a.is_none() || a == b);
    let own_plot = |key: &Vec<Option<String>>| !groups.iter().any(|(other, _)| other != key && fits(key, other));
    let keys =
        sheet.at_most(MOST_PLOTS, "plots of a panel", groups.iter().map(|(key, _)| key).filter(|key| own_plot(key)));
    let plot = |key: &Vec<Option<String>>| {
        let mut members: Vec<usize> =
            groups.iter().filter(|(other, _)| fits(other, key)).flat_map(|g| g.1.clone()).collect();
        members.sort_unstable();
        let name: Vec<&str> = key.iter().flatten().map(String::as_str).collect();
        (name.join(", "), members.into_iter().map(|i| &lines[i]).collect())
    };
    keys.into_iter().map(plot).collect()
}
