//! `spread` panels: one row for each method, with a dot for each trial, their mean and its error bar.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, WHITE};

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, MUTED, Point, stroke, text_style};
use super::context::FigureContext;
use super::font::Font;
use super::frame::{self, Margins};
use super::plot::{Plot, draw_axes};
use super::series::{Facet, MeanWithBand, Series};
use super::style::{Mark, SeriesStyle};
use crate::analysis::number::plus_minus;
use crate::config::{LogAxes, Marker};
use crate::report::markup;

const MAX_DOTS: usize = 250;
/// The dots are jittered by multiples of the golden ratio, which is even and deterministic.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// The summaries on the right are left out if they would make the x axis shorter than this.
const MIN_AXIS_LENGTH: f64 = 13.0;

struct SpreadRow {
    label: String,
    style: SeriesStyle,
    mean: Option<MeanWithBand>,
    trials: Vec<f64>,
    /// The mean and its spread as text, which is shown to the right of the row.
    summary: String,
}

struct Spread {
    x: Axis,
    /// The rows, from the bottom up.
    methods: Vec<SpreadRow>,
    small: Font,
}

pub fn plot<'a>(mut facet: Facet<'a>, context: &mut FigureContext<'a>) -> Box<dyn Plot + 'a> {
    let metric = context.catalog.metric(facet.metric);
    if facet.panel.methods.is_empty() {
        let mean = |series: &Series| Some(series.points.first()?.trial_values.estimate()?.mean);
        let score = |series: &Series| mean(series).map_or(f64::MIN, |mean| metric.direction * mean);
        facet.series.sort_by(|a, b| score(b).total_cmp(&score(a)));
    }
    let mut methods = Vec::new();
    for series in &facet.series {
        let trial_values = series.points.first().map(|point| &point.trial_values);
        let mean = trial_values.and_then(|trial_values| MeanWithBand::of(trial_values, facet.band(), &metric, context));
        let row = mean.map(|mean| mean.add_to(facet.row(series, series.line.first, context)));
        context.numbers.extend(row);
        let trials: Vec<f64> = trial_values.iter().flat_map(|trial_values| trial_values.0.values().copied()).collect();
        if trials.len() > MAX_DOTS {
            context.note(format!("Dots are a sample of at most {MAX_DOTS} trials."));
        }
        let summary = mean.map(|mean| plus_minus(mean.value, Some(mean.spread).filter(|&spread| spread > 0.0)));
        let summary = summary.map_or("no result".into(), |summary| summary.replace('-', "−"));
        methods.push(SpreadRow {
            label: series.label.clone(),
            style: series.style.with_some_marker(),
            mean,
            trials,
            summary,
        });
    }
    methods.reverse();
    let means: Vec<MeanWithBand> = methods.iter().filter_map(|method| method.mean).collect();
    let values: Vec<f64> = methods.iter().flat_map(|method| &method.trials).copied().collect();
    let x = facet.axis(LogAxes::X, facet.metric, &means, &values, context);
    Box::new(Spread { x, methods, small: context.small_font() })
}

impl Spread {
    fn names(&self, width: f64) -> Axis {
        let name = |method: &SpreadRow| {
            let font = Font { bold: method.style.highlighted, ..Font::TEXT };
            let name = font.fit(&method.label, 0.5 * width);
            if font.bold { markup::bold(&name) } else { name }
        };
        Axis::of_categories("", self.methods.iter().map(name).collect())
    }

    fn summaries_width(&self) -> f64 {
        self.small.widest(self.methods.iter().map(|method| &method.summary)) + 0.4
    }
}

impl Plot for Spread {
    fn natural_width(&self) -> f64 {
        Font::TEXT.widest(self.methods.iter().map(|method| &method.label)).min(20.0) + 21.0 + self.summaries_width()
    }

    fn height(&self, _: f64) -> f64 {
        let rows = self.methods.len() as f64;
        frame::TOP + frame::x_axis_height(1) + rows * (12.0 / rows).clamp(1.8, 3.2)
    }

    fn min_height(&self) -> f64 {
        frame::TOP + frame::x_axis_height(3) + 1.25 * self.methods.len() as f64
    }

    fn margins(&self, (width, height): Point) -> [f64; 2] {
        let left = Margins::of(&self.x, &self.names(width), (width, height)).left_margin;
        [left, Some(self.summaries_width()).filter(|right| width - left - right >= MIN_AXIS_LENGTH).unwrap_or(0.0)]
    }

    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult {
        let (width, height) = canvas::size(area);
        let [_, right] = self.margins((width, height));
        let left_part = canvas::subarea(area, (0.0, 0.0), (width - right, height));
        let mut frame = draw_axes(&left_part, &self.x, &self.names(width), left_margin, context)?;
        for (method, row) in self.methods.iter().zip(0..) {
            let (y, SeriesStyle { color, .. }) = (f64::from(row), method.style);
            if right > 0.0 {
                let at = (width - right + 0.4, frame::TOP + frame.position((0.0, y)).1);
                canvas::label(area, &method.summary, text_style(self.small, MUTED), HPos::Left, at)?;
            }
            let Some(mean) = method.mean else { continue };
            let shown = method.trials.iter().step_by(method.trials.len().div_ceil(MAX_DOTS));
            let dots = shown.zip(0..).map(|(&x, i)| (x, y + 0.55 * ((0.5 + f64::from(i) * GOLDEN).fract() - 0.5)));
            let faint = color.mix(if method.trials.len() > 50 { 0.22 } else { 0.35 });
            frame.marks(dots, Mark { color: faint, ..SeriesStyle::plain(color, Marker::Circle).mark(0.14) })?;
            frame.error_bar(mean.ends_on(self.x.log).map(|x| (x, y)), stroke(color, 0.14))?;
            frame.marks([(mean.value, y)], Mark { color: WHITE.to_rgba(), ..method.style.mark(0.44) })?;
            frame.marks([(mean.value, y)], method.style.mark(0.34))?;
        }
        Ok(())
    }
}
