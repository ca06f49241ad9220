//! `curve` panels: means with error bands, along `seen`, time, K or a setting.

use plotters::style::Color;

use super::axis::{Axis, Labels, spans_ratio};
use super::canvas::{Area, DrawResult, Point, stroke};
use super::context::FigureContext;
use super::frame::Margins;
use super::plot::{Plot, draw_axes};
use super::series::{Facet, MeanWithBand, note_out_of_range};
use super::style::SeriesStyle;
use crate::analysis::SECONDS;
use crate::config::LogAxes;
use crate::report::math::typeset;

/// A curve with more points than this gets only `FEW_MARKERS` markers.
const MAX_MARKERS: usize = 10;
const FEW_MARKERS: usize = 4;

struct Curve {
    style: SeriesStyle,
    points: Vec<(f64, MeanWithBand)>,
    /// Whether the curve is a single value, drawn as a horizontal line across the whole x axis.
    constant: bool,
}

struct Curves {
    x: Axis,
    y: Axis,
    curves: Vec<Curve>,
}

pub fn plot<'a>(facet: Facet<'a>, context: &mut FigureContext<'a>) -> Box<dyn Plot + 'a> {
    let (key, metric) = (facet.panel.x.as_deref().unwrap_or("seen"), context.catalog.metric(facet.metric));
    // Next to the learning curves of online methods, a batch method's one score is drawn as a horizontal line.
    let learning = key == "seen" && facet.metric != SECONDS && facet.series.iter().any(|s| s.points.len() > 1);
    let mut curves = Vec::new();
    for series in facet.series.iter().filter(|series| !series.points.is_empty()) {
        let mut points = Vec::new();
        for point in &series.points {
            let Some(mean) = MeanWithBand::of(&point.trial_values, facet.band(), &metric, context) else { continue };
            let row = facet.row(series, series.line.cases[point.case], context).text("x_name", key);
            let row = match facet.categories.get(point.x as usize) {
                _ if series.line.constant => row.number("x", None),
                Some(category) => row.text("x", category),
                None => row.number("x", point.x),
            };
            let row = if key == SECONDS { row.number("seen", point.seen.map(|seen| seen as f64)) } else { row };
            context.numbers.push(mean.add_to(row));
            points.push((point.x, mean));
        }
        if key == SECONDS && series.line.first.records.iter().all(|record| record.timings.is_empty()) {
            context.note("These results have a time for the last checkpoint only: run the experiment again.");
        }
        let constant = series.line.constant || (learning && points.len() == 1);
        let is_line = constant || points.len() > 1;
        let style = if is_line { series.style } else { series.style.with_some_marker() };
        context.legend.add(&series.label, style, is_line);
        curves.push(Curve { style, points, constant });
    }
    let means: Vec<MeanWithBand> = curves.iter().flat_map(|curve| &curve.points).map(|&(_, mean)| mean).collect();
    let (x, y) = (x_axis(&facet, key, &curves, context), facet.axis(LogAxes::Y, facet.metric, &means, &[], context));
    Box::new(Curves { x, y, curves })
}

fn x_axis(facet: &Facet, key: &str, curves: &[Curve], context: &mut FigureContext) -> Axis {
    let title = match &facet.panel.x_label {
        Some(title) => typeset(title),
        None if key == "seen" && !facet.follows_checkpoints => "Training samples".into(),
        None => context.titles.axis(key),
    };
    if !facet.categories.is_empty() {
        return Axis::of_categories(&title, facet.categories.clone());
    }
    let mut xs: Vec<f64> =
        curves.iter().filter(|curve| !curve.constant).flat_map(|c| &c.points).map(|&(x, _)| x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let of_time = key == SECONDS || facet.metric == SECONDS;
    let wide = spans_ratio(&xs, if of_time && key != "k" { 8.0 } else { 20.0 });
    let log = facet.wants_log(LogAxes::X).unwrap_or(wide && (of_time || !evenly_spaced(&xs)));
    let axis = Axis::padded(&title, &xs, log, 0.03);
    note_out_of_range(&axis, &xs, context);
    // If there are only a few x values, the user chose them, and they make the best ticks.
    let few = xs.len() <= MAX_MARKERS && !facet.follows_checkpoints;
    if few { Axis { labels: Labels::Preferred(xs), ..axis } } else { axis }
}

/// Whether the steps between the sorted `xs` are about equal. The first and the last step are ignored.
fn evenly_spaced(xs: &[f64]) -> bool {
    let steps: Vec<f64> = xs.windows(2).map(|pair| pair[1] - pair[0]).collect();
    matches!(&steps[..], [_, inner @ .., _] if inner.len() > 2 && !spans_ratio(inner, 1.5))
}

impl Curves {
    /// The points of `curve` that lie within the x axis. A constant curve gets a point at each end of the axis.
    fn shown(&self, curve: &Curve) -> Vec<(f64, MeanWithBand)> {
        match curve.points[..] {
            [(_, mean)] if curve.constant => vec![(self.x.value(0.0), mean), (self.x.value(1.0), mean)],
            _ => curve.points.iter().filter(|(x, _)| self.x.contains(*x)).copied().collect(),
        }
    }

    /// Whether nearly all the markers of `below` lie under those of `above`. Hidden markers are drawn larger.
    fn hides(&self, above: &Curve, below: &Curve) -> bool {
        let is_covered = |(x, mean): &&(f64, MeanWithBand)| {
            let is_near =
                |other: &MeanWithBand| (self.y.fraction(other.value) - self.y.fraction(mean.value)).abs() < 0.01;
            above.points.iter().any(|(other_x, other)| other_x == x && is_near(other))
        };
        let marks_every_point = |curve: &Curve| !curve.constant && curve.points.len() <= MAX_MARKERS;
        let covered = below.points.iter().filter(is_covered).count();
        marks_every_point(above) && marks_every_point(below) && 4 * covered >= 3 * below.points.len()
    }

    /// The positions of a curve's markers. `phase`, from 0 to 1, staggers them among the series, so that curves which
    /// coincide can still be told apart.
    fn markers(&self, line: &[Point], constant: bool, phase: f64) -> Vec<Point> {
        let (Some(&(first, y)), Some(&(last, _))) = (line.first(), line.last()) else { return Vec::new() };
        let (start, end) = (self.x.fraction(first), self.x.fraction(last));
        let fractions = (0..FEW_MARKERS).map(|i| start + (end - start) * (i as f64 + phase) / FEW_MARKERS as f64);
        let nearest = |fraction: f64| {
            let distance = |point: &Point| (self.x.fraction(point.0) - fraction).abs();
            line.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        match line.len() {
            _ if constant => fractions.map(|fraction| (self.x.value(fraction), y)).collect(),
            ..=MAX_MARKERS => line.to_vec(),
            _ => fractions.filter_map(nearest).collect(),
        }
    }
}

impl Plot for Curves {
    fn margins(&self, size: Point) -> [f64; 2] {
        [Margins::of(&self.x, &self.y, size).left_margin, 0.0]
    }

    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult {
        let mut frame = draw_axes(area, &self.x, &self.y, left_margin, context)?;
        // Lines, markers and bands are lighter if there are many curves, or if one is highlighted and should stand out.
        let faint = self.curves.len() > 7 || self.curves.iter().any(|curve| curve.style.highlighted);
        let (width, radius, shade) = if faint { (0.115, 0.24, 0.1) } else { (0.145, 0.27, 0.16) };
        for curve in &self.curves {
            let SeriesStyle { color, highlighted, .. } = curve.style;
            let band: Vec<_> = self.shown(curve).iter().map(|(x, mean)| (*x, mean.ends_on(self.y.log))).collect();
            match band[..] {
                _ if band.iter().all(|(_, [low, high])| low == high) => {}
                [(x, ends)] => frame.error_bar(ends.map(|y| (x, y)), stroke(color, 0.09))?,
                _ => frame.band(&band, color.mix(if highlighted { 0.2 } else { shade }))?,
            }
        }
        // Curves are painted from last to first, and the highlighted one after all others, so that it lies on top.
        let mut order: Vec<(usize, &Curve)> = self.curves.iter().enumerate().rev().collect();
        order.sort_by_key(|(_, curve)| curve.style.highlighted);
        for (index, &(i, curve)) in order.iter().enumerate() {
            let covers = order[index + 1..].iter().filter(|(_, above)| self.hides(above, curve)).count();
            let radius = radius * (1.0 + 0.6 * covers.min(3) as f64);
            let line: Vec<Point> = self.shown(curve).iter().map(|(x, mean)| (*x, mean.value)).collect();
            frame.curve(&line, curve.style, curve.style.line_width(width))?;
            let phase = (i as f64 + 0.5) / self.curves.len() as f64;
            frame.marks(self.markers(&line, curve.constant, phase), curve.style.mark(radius))?;
        }
        Ok(())
    }
}
