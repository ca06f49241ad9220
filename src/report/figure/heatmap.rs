//! `heatmap` panels: a metric over two settings, with one plot for each method and one colour scale for all.

use plotters::prelude::*;

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, MUTED, Point, stroke};
use super::color_bar::ColorBar;
use super::context::{FigureContext, MAX_PLOTS};
use super::font::Font;
use super::frame::Margins;
use super::plot::{Plot, Tile, draw_axes, placeholder};
use super::series::{MeanWithBand, suits_log};
use crate::Result;
use crate::analysis::{BenchmarkCase, SECONDS, TrialValues, group};
use crate::config::{ErrorBand, LogAxes, PanelSpec, Selector};
use crate::report::math::typeset;
use crate::store::Status;

const LONGEST_WORD: f64 = 8.0;

struct HeatMapGrid {
    axes: [Axis; 2],
    /// The values by column and then by row. `None` where there is no result.
    values: Vec<Vec<Option<f64>>>,
}

struct HeatMap {
    map: HeatMapGrid,
    colors: ColorBar,
    /// Whether the colour bar is drawn beside this map. Several maps share one bar, which is drawn below them.
    has_bar: bool,
}

pub fn tiles<'a>(
    panel: &'a PanelSpec,
    filter: &Selector,
    cases: &[&'a BenchmarkCase<'a>],
    context: &mut FigureContext<'a>,
) -> Result<Vec<Tile<'a>>> {
    let (keys, metric) =
        ([&panel.x, &panel.y].map(|key| key.as_deref().unwrap_or("k")), panel.metric.as_deref().unwrap_or(SECONDS));
    let (placed, lacking): (Vec<&BenchmarkCase>, Vec<&BenchmarkCase>) =
        cases.iter().partition(|case| keys.iter().all(|key| case.get(key).is_some()));
    for case in &lacking {
        let (method, data) = (context.titles.bare_method(case), context.titles.dataset(case));
        context.note(format!("Not drawn, since it lacks {} or {}: {method} on {data}.", keys[0], keys[1]));
    }
    context.shows_checkpoint(filter, metric);
    let rank = |case: &BenchmarkCase| if keys.contains(&"k") { String::new() } else { context.titles.rank(case) };
    let groups =
        group::by(&placed, |case| [context.catalog.method_label(case, &keys), case.dataset_label(&keys), rank(case)])?;
    let names = |case: &BenchmarkCase| {
        [context.titles.method(case, &keys), context.titles.dataset_with_grid(case, &keys), rank(case)]
    };
    let names: Vec<[String; 3]> = groups.iter().map(|cases| names(cases[0])).collect();
    // A plot's subtitle names its method, and its dataset and K only if those differ between plots.
    let distinguishing: Vec<usize> =
        (0..3).filter(|&i| i == 0 || names.iter().any(|name| name[i] != names[0][i])).collect();
    let subtitles =
        names.iter().map(|name| distinguishing.iter().map(|&i| name[i].as_str()).collect::<Vec<_>>().join(", "));

    let mut maps = Vec::new();
    for (subtitle, cases) in context.truncate(MAX_PLOTS, "plots of a panel", subtitles.zip(&groups)) {
        context.shows_trials(cases);
        maps.push((map(panel, filter, keys, &subtitle, cases, context), subtitle));
    }
    let values: Vec<f64> = maps.iter().flat_map(|(map, _)| map.values.iter().flatten().flatten()).copied().collect();
    if values.is_empty() {
        return Ok(vec![Tile::new(
            panel,
            "",
            1,
            placeholder(cases, &format!("{metric} over these two settings"), context),
        )]);
    }
    let (colors, count) = (ColorBar(color_scale(panel, metric, &values, context)), maps.len());
    let tile = |(map, subtitle): (HeatMapGrid, String)| {
        Tile::new(panel, &subtitle, count, Box::new(HeatMap { map, colors: colors.clone(), has_bar: count == 1 }))
    };
    let mut tiles: Vec<Tile> = maps.into_iter().map(tile).collect();
    tiles.extend((count > 1).then(|| Tile { heading: String::new(), plot: Box::new(colors), full_row: true }));
    Ok(tiles)
}

fn map(
    panel: &PanelSpec,
    filter: &Selector,
    keys: [&str; 2],
    subtitle: &str,
    cases: &[&BenchmarkCase],
    context: &mut FigureContext,
) -> HeatMapGrid {
    let name = panel.metric.as_deref().unwrap_or(SECONDS);
    let (metric, ticks) = (context.catalog.metric(name), keys.map(|key| values_of(key, cases)));
    let mut values = vec![vec![None; ticks[1].len()]; ticks[0].len()];
    for case in cases {
        let [x, y] = keys.map(|key| case.get(key).unwrap_or_default());
        let row = context.row(subtitle).case(case).text("metric", name);
        let row = row.text("x_name", keys[0]).text("x", &x).text("y_name", keys[1]).text("y", &y);
        let trial_values = case.trial_values(name, filter);
        let mean = MeanWithBand::of(&trial_values, ErrorBand::None, &metric, context);
        let fraction = panel.success.map(|goal| success_rate(case, &trial_values, goal, metric.direction));
        let row = mean.iter().fold(row, |row, mean| mean.add_to(row));
        context.numbers.push(fraction.iter().fold(row, |row, &fraction| row.number("success", fraction)));
        if let Some((column, line)) =
            ticks[0].iter().position(|tick| *tick == x).zip(ticks[1].iter().position(|tick| *tick == y))
        {
            values[column][line] = fraction.unwrap_or(mean.map(|mean| mean.value));
        }
    }
    if values.iter().flatten().any(Option::is_none) {
        context.note("A crossed cell has no result.");
    }
    let axis = |i: usize, given: &Option<String>| {
        let title = given.as_deref().map_or_else(|| context.titles.axis(keys[i]), typeset);
        Axis::of_categories(&title, ticks[i].iter().map(|tick| tick_label(tick)).collect())
    };
    HeatMapGrid { axes: [axis(0, &panel.x_label), axis(1, &panel.y_label)], values }
}

fn tick_label(value: &str) -> String {
    if value.parse::<f64>().is_ok() { value.replace('-', "−") } else { Font::TEXT.fit(value, LONGEST_WORD) }
}

/// The distinct values of the setting `key`: numbers in ascending order, and then text.
fn values_of(key: &str, cases: &[&BenchmarkCase]) -> Vec<String> {
    let mut values: Vec<String> = cases.iter().filter_map(|case| case.get(key)).map(String::from).collect();
    let number = |text: &str| text.parse().unwrap_or(f64::INFINITY);
    values.sort_by(|a, b| number(a).total_cmp(&number(b)).then(a.cmp(b)));
    values.dedup();
    values
}

/// The fraction of trials that reach `goal`. A diverged trial counts as a miss, and a failed one is not counted.
fn success_rate(case: &BenchmarkCase, trial_values: &TrialValues, goal: f64, direction: f64) -> Option<f64> {
    let trials = trial_values.0.len() + case.records.iter().filter(|record| record.status == Status::Diverged).count();
    let reached = trial_values.0.values().filter(|&&value| direction * (value - goal) >= 0.0).count();
    (trials > 0).then(|| reached as f64 / trials as f64)
}

fn color_scale(panel: &PanelSpec, metric: &str, values: &[f64], context: &mut FigureContext) -> Axis {
    let given = panel.color_label.as_deref().map(typeset);
    let axis = match panel.success {
        Some(goal) => {
            let side = if context.catalog.metric(metric).direction > 0.0 { "at least" } else { "at most" };
            context.note(format!("Success: {} is {side} {goal}.", context.titles.metric(metric)));
            Axis::padded(&given.unwrap_or("Share of successes".into()), &[0.0, 1.0], false, 0.0)
        }
        None => {
            let log = panel.log.map_or_else(|| suits_log(metric, values, context), |log| log == LogAxes::Color);
            Axis::padded(&given.unwrap_or_else(|| context.titles.metric(metric)), values, log, 0.0)
        }
    };
    let axis = axis.between(panel.range);
    if values.iter().any(|&value| !axis.contains(value)) {
        context.note("Values beyond the colour scale have the colour of its end.");
    }
    axis
}

impl Plot for HeatMap {
    fn natural_width(&self) -> f64 {
        if self.has_bar { 31.0 } else { 23.0 }
    }

    fn height(&self, width: f64) -> f64 {
        (if self.has_bar { 0.7 } else { 0.92 } * width).clamp(11.0, 23.0)
    }

    fn margins(&self, (width, height): Point) -> [f64; 2] {
        let [x, y] = &self.map.axes;
        let margins = |right: f64| Margins::of(x, y, (width - right, height));
        // The bar narrows the map. That can wrap the x title and shorten the bar, whose own title may then need another
        // line. Three rounds settle this.
        let wider = |right: f64, _| right.max(self.colors.width_beside(margins(right).length));
        let right = if self.has_bar { (0..3).fold(0.0, wider) } else { 0.0 };
        [margins(right).left_margin, right]
    }

    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult {
        let ((width, height), [x, y]) = (canvas::size(area), &self.map.axes);
        let [_, right] = self.margins((width, height));
        let mut frame =
            draw_axes(&canvas::subarea(area, (0.0, 0.0), (width - right, height)), x, y, left_margin, context)?;
        for (column, x) in self.map.values.iter().zip((0..).map(f64::from)) {
            for (value, y) in column.iter().zip((0..).map(f64::from)) {
                // Each rectangle extends under the next, or a viewer would show white seams between them.
                let color = value.map_or(WHITE, |value| self.colors.color(value));
                frame.chart.draw_series([Rectangle::new([(x - 0.5, y - 0.5), (x + 0.6, y + 0.6)], color.filled())])?;
                if value.is_none() {
                    let arm = |up: f64| PathElement::new([(x - 0.25, y - up), (x + 0.25, y + up)], stroke(MUTED, 0.07));
                    frame.chart.draw_series([arm(0.25), arm(-0.25)])?;
                }
            }
        }
        frame.outline()?;
        if self.has_bar {
            let length = canvas::size(&frame.inside()).1;
            self.colors.draw_beside(&canvas::subarea(area, (width - right, 0.0), (right, height)), length)?;
        }
        Ok(())
    }
}
