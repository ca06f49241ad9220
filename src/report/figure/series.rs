//! The series of one plot, and the code that `curve`, `spread`, `tradeoff` and `heatmap` panels share.

use super::axis::{Axis, extent, spans_ratio};
use super::context::FigureContext;
use super::style::SeriesStyle;
use crate::analysis::{BenchmarkCase, MetricInfo, SECONDS, SweepLine, SweepPoint, TrialValues};
use crate::config::{ErrorBand, LogAxes, PanelSpec};
use crate::report::csv::CsvRow;
use crate::report::math::typeset;

/// On a log axis, a band is never clipped above this fraction of its mean.
const BAND_FLOOR: f64 = 1.0 / 3.0;

pub struct Series<'a> {
    pub label: String,
    pub style: SeriesStyle,
    pub line: SweepLine<'a>,
    pub points: Vec<SweepPoint>,
}

/// The series of one plot of a panel. At least one of them has a point.
pub struct Facet<'a> {
    pub panel: &'a PanelSpec,
    /// The dataset, K and settings that the plot shows.
    pub subtitle: String,
    pub metric: &'a str,
    /// The values of a categorical x axis. It is empty for a numeric one.
    pub categories: Vec<String>,
    pub follows_checkpoints: bool,
    pub series: Vec<Series<'a>>,
}

/// A mean over trials, and the ends of its error band.
#[derive(Clone, Copy)]
pub struct MeanWithBand {
    pub value: f64,
    pub ends: [f64; 2],
    /// The band's half width, before it is clipped to the metric's bounds.
    pub spread: f64,
    std_dev: Option<f64>,
    min: f64,
    trials: usize,
}

impl MeanWithBand {
    pub fn of(
        trial_values: &TrialValues,
        band: ErrorBand,
        metric: &MetricInfo,
        context: &mut FigureContext,
    ) -> Option<Self> {
        let (estimate, [min, _]) = (trial_values.estimate()?, extent(trial_values.0.values().copied())?);
        context.shows_mean(band, estimate.count);
        let (value, spread, [low, high]) = (estimate.mean, estimate.spread(band).unwrap_or(0.0), metric.bounds);
        // Rounding can put a mean just outside the bounds, and the band must still contain it.
        let ends = [(value - spread).max(low).min(value), (value + spread).min(high).max(value)];
        let std_dev = (estimate.count > 1).then_some(estimate.std_dev);
        Some(Self { value, ends, spread, std_dev, min, trials: estimate.count })
    }

    /// The ends of the band as they are drawn. On a log axis a band that nears 0 would extend without limit, so it is
    /// clipped at the smallest trial's value, or at `BAND_FLOOR` of the mean if that is lower.
    pub fn ends_on(&self, log: bool) -> [f64; 2] {
        let floor = if self.min > 0.0 { self.min.min(BAND_FLOOR * self.value) } else { BAND_FLOOR * self.value };
        if log { [self.ends[0].max(floor), self.ends[1]] } else { self.ends }
    }

    pub fn add_to(&self, row: CsvRow) -> CsvRow {
        let row = row.number("mean", self.value).number("deviation", self.std_dev);
        row.number("low", self.ends[0]).number("high", self.ends[1]).number("trials", self.trials as f64)
    }
}

impl Facet<'_> {
    pub fn band(&self) -> ErrorBand {
        self.panel.band.unwrap_or_default()
    }

    /// The leading columns of a CSV row about one case of `series`.
    pub fn row(&self, series: &Series, case: &BenchmarkCase, context: &FigureContext) -> CsvRow {
        context.row(&self.subtitle).text("series", &series.label).case(case).text("metric", self.metric)
    }

    /// Whether the panel's `log` key makes this axis logarithmic, or `None` if the key is not set.
    pub fn wants_log(&self, axis: LogAxes) -> Option<bool> {
        self.panel.log.map(|log| log == axis || log == LogAxes::Xy)
    }

    /// An axis for a metric that covers these means, their bands and the values in `others`.
    pub fn axis(
        &self,
        which: LogAxes,
        metric: &str,
        means: &[MeanWithBand],
        others: &[f64],
        context: &mut FigureContext,
    ) -> Axis {
        let centres: Vec<f64> = means.iter().map(|mean| mean.value).collect();
        let log = self.wants_log(which).unwrap_or_else(|| suits_log(metric, &centres, context));
        let log = log && centres.iter().any(|&x| x > 0.0);
        if means.iter().any(|mean| mean.value > 0.0 && mean.ends_on(log) != mean.ends) {
            context.note("On a log axis, a spread that nears 0 is cut off.");
        }
        let values: Vec<f64> = means.iter().flat_map(|mean| mean.ends_on(log)).chain(others.iter().copied()).collect();
        let given = if which == LogAxes::X { &self.panel.x_label } else { &self.panel.y_label };
        let title = given.as_deref().map_or_else(|| context.titles.metric(metric), typeset);
        let axis = Axis::fit(&title, &values, log).between(self.panel.range.filter(|_| metric == self.metric));
        note_out_of_range(&axis, centres.iter().chain(others), context);
        axis
    }
}

/// Whether a metric gets a log axis by default: it spans a wide range, and lower is better. Scores such as expressed
/// variance are read near their maximum, which a log axis would compress.
pub fn suits_log(metric: &str, values: &[f64], context: &FigureContext) -> bool {
    spans_ratio(values, if metric == SECONDS { 5.0 } else { 50.0 }) && context.catalog.metric(metric).direction < 0.0
}

/// Adds a note to the footer if any of the values can't be shown on `axis`.
pub fn note_out_of_range<'a>(axis: &Axis, values: impl IntoIterator<Item = &'a f64>, context: &mut FigureContext) {
    for &value in values {
        if !axis.can_show(value) {
            context.note("Values of 0 or less have no place on a log axis.");
        } else if !axis.contains(value) {
            context.note("Some values lie beyond the range of the axis.");
        }
    }
}
