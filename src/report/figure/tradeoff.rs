//! `tradeoff` panels: a metric against time. Each method is named beside its point, or in the legend if there is no
//! room.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, MUTED, Point, stroke, text_style, units};
use super::context::FigureContext;
use super::font::Font;
use super::frame::{self, ChartFrame, Margins};
use super::plot::{CHART_WIDTH, Plot, draw_axes};
use super::series::{Facet, MeanWithBand};
use super::style::{SeriesStyle, shaded};
use crate::analysis::SECONDS;
use crate::config::{LogAxes, Selector};

/// The upper left and the lower right corner of a rectangle, in ems.
type BoundingBox = [Point; 2];

struct TradeoffPoint {
    label: String,
    style: SeriesStyle,
    time: MeanWithBand,
    score: MeanWithBand,
}

struct Tradeoff {
    x: Axis,
    y: Axis,
    methods: Vec<TradeoffPoint>,
    pareto_front: Vec<Point>,
}

pub fn plot<'a>(facet: Facet<'a>, context: &mut FigureContext<'a>) -> Box<dyn Plot + 'a> {
    let [metric, seconds] = [facet.metric, SECONDS].map(|name| context.catalog.metric(name));
    let mut methods = Vec::new();
    for series in &facet.series {
        let (Some(point), case) = (series.points.first(), series.line.first) else { continue };
        let time = MeanWithBand::of(&case.trial_values(SECONDS, &Selector::default()), facet.band(), &seconds, context);
        let Some((time, score)) = time.zip(MeanWithBand::of(&point.trial_values, facet.band(), &metric, context))
        else {
            continue;
        };
        let row = facet.row(series, case, context).text("x_name", SECONDS).number("x", time.value);
        context.numbers.push(score.add_to(row).number("x_low", time.ends[0]).number("x_high", time.ends[1]));
        methods.push(TradeoffPoint {
            label: series.label.clone(),
            style: series.style.with_some_marker(),
            time,
            score,
        });
    }
    let (times, scores): (Vec<MeanWithBand>, Vec<MeanWithBand>) =
        methods.iter().map(|method| (method.time, method.score)).unzip();
    let x = facet.axis(LogAxes::X, SECONDS, &times, &[], context);
    let y = facet.axis(LogAxes::Y, facet.metric, &scores, &[], context);
    methods.retain(|method| x.contains(method.time.value) && y.contains(method.score.value));
    let pareto_front = pareto_front(methods.iter().map(TradeoffPoint::point).collect(), metric.direction);
    if pareto_front.len() > 1 {
        context.note("The dashed steps join the methods that no other beats on both axes.");
    }
    Box::new(Tradeoff { x, y, methods, pareto_front })
}

/// The Pareto front as a staircase: the best score so far, from the fastest method to the slowest.
fn pareto_front(mut points: Vec<Point>, direction: f64) -> Vec<Point> {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut steps: Vec<Point> = Vec::new();
    for (time, score) in points {
        match steps.last() {
            None => steps.push((time, score)),
            Some(&(_, best)) if direction * (score - best) > 0.0 => steps.extend([(time, best), (time, score)]),
            Some(_) => {}
        }
    }
    steps
}

impl TradeoffPoint {
    fn point(&self) -> Point {
        (self.time.value, self.score.value)
    }

    fn error_bars(&self, frame: &ChartFrame) -> [[Point; 2]; 2] {
        let (x, y) = self.point();
        [self.time.ends_on(frame.x.log).map(|x| (x, y)), self.score.ends_on(frame.y.log).map(|y| (x, y))]
    }
}

impl Plot for Tradeoff {
    fn natural_width(&self) -> f64 {
        if self.methods.len() > 7 { 42.0 } else { CHART_WIDTH }
    }

    fn height(&self, width: f64) -> f64 {
        (0.7 * width).clamp(13.0, 29.0)
    }

    fn margins(&self, size: Point) -> [f64; 2] {
        [Margins::of(&self.x, &self.y, size).left_margin, 0.0]
    }

    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult {
        let mut frame = draw_axes(area, &self.x, &self.y, left_margin, context)?;
        let steps =
            DashedLineSeries::new(self.pareto_front.clone(), units(0.25), units(0.2), stroke(MUTED.mix(0.6), 0.08));
        frame.chart.draw_series(steps)?;
        for method in self.methods.iter().rev() {
            for ends in method.error_bars(&frame) {
                frame.error_bar(ends, stroke(method.style.color.mix(0.55), 0.08))?;
            }
            frame.marks([method.point()], method.style.mark(0.35))?;
        }

        let around = |ends: &[Point], spare: f64| {
            let (a, b) = (frame.position(ends[0]), frame.position(ends[ends.len() - 1]));
            [(a.0.min(b.0) - spare, a.1.min(b.1) - spare), (a.0.max(b.0) + spare, a.1.max(b.1) + spare)]
        };
        let centres: Vec<Point> = self.methods.iter().map(|method| frame.position(method.point())).collect();
        let mut taken: Vec<BoundingBox> = self.methods.iter().map(|method| around(&[method.point()], 0.45)).collect();
        taken.extend(self.pareto_front.windows(2).map(|step| around(step, 0.0)));
        taken.extend(self.methods.iter().flat_map(|method| method.error_bars(&frame)).map(|bar| around(&bar, 0.05)));
        let inside = frame.inside();
        for (method, &centre) in self.methods.iter().zip(&centres) {
            let font = Font { bold: method.style.highlighted, ..context.small_font() };
            let name = font.fit(&method.label, f64::MAX);
            let size = (font.width(&name), font.size);
            let Some([(left, top), (right, bottom)]) = label_box(size, centre, &centres, &taken, canvas::size(&inside))
            else {
                context.legend.add(&method.label, method.style, false);
                continue;
            };
            let style = text_style(font, shaded(method.style.color, -0.25));
            canvas::label(&inside, &name, style, HPos::Left, (left, top + font.size / 2.0))?;
            // The box is widened, since two names close together would read as one.
            taken.push([(left - 0.4, top), (right + 0.4, bottom)]);
        }
        Ok(())
    }
}

/// The box for a label of this size next to the point (x, y): inside `bounds`, and overlapping none that is `taken`.
fn label_box(
    (width, height): Point,
    (x, y): Point,
    centres: &[Point],
    taken: &[BoundingBox],
    bounds: Point,
) -> Option<BoundingBox> {
    let (after, before, middle) = (x + 0.65, x - 0.65 - width, x - width / 2.0);
    let beside =
        [after, before].into_iter().flat_map(|left| [-height / 2.0, -height - 0.2, 0.2].map(|down| (left, down)));
    let corners = beside.chain([(middle, -height - 0.6), (middle, 0.6)]);
    let free = |[a, b]: &BoundingBox| {
        let inside = a.0 > 0.2 && b.0 < bounds.0 + 0.2 && a.1 > -frame::TOP && b.1 < bounds.1 - 0.1;
        // A label that is as near to another point would be read as that point's.
        let reach = |(x, y): Point| (x - x.clamp(a.0, b.0)).hypot(y - y.clamp(a.1, b.1));
        let own = centres.iter().filter(|&&centre| reach(centre) <= reach((x, y)) + 0.15).count() == 1;
        let apart = |[c, d]: &BoundingBox| b.0 + 0.1 < c.0 || d.0 + 0.1 < a.0 || b.1 + 0.1 < c.1 || d.1 + 0.1 < a.1;
        inside && own && taken.iter().all(apart)
    };
    corners.map(|(left, down)| [(left, y + down), (left + width, y + down + height)]).find(free)
}
