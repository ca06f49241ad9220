//! A chart of plotters, with margins that fit its labels.
//!
//! plotters moves a point outside the axes onto their edge, which would bend a line, so lines are cut here.

use plotters::prelude::*;

use super::axis::{Axis, Labels};
use super::canvas::{self, Area, DrawResult, FAINT, INK, Point, stroke, text_style, units};
use super::font::{Font, MOST_TITLE_LINES};
use super::style::{Mark, Style};
use super::svg::SvgBackend;
use super::ticks::Ticks;
use crate::config::Dash;

pub const TICK: f64 = 0.25;
pub const AXIS_WIDTH: f64 = 0.07;
/// Room for the upper half of the top label.
pub const TOP: f64 = 0.5;
/// Room for accents and superscripts in the title of the y axis.
const LEFT: f64 = 0.2;
/// The ticks and their labels, under the axis.
const BELOW: f64 = 2.0 * TICK + 1.25;

pub struct Frame {
    pub chart: ChartContext<'static, SvgBackend, Cartesian2d<Ticks, Ticks>>,
    pub x: Axis,
    pub y: Axis,
}

/// The height of an x axis with this many lines of title.
pub fn foot(lines: usize) -> f64 {
    BELOW + lines as f64 * Font::TEXT.line_height()
}

/// How the titles and labels of a pair of axes fit into a plot.
pub struct Margins {
    /// The room at the left of the y axis, and the length of that axis.
    pub gutter: f64,
    pub length: f64,
    x_title: Vec<String>,
    y_title: Vec<String>,
    y_ticks: Ticks,
}

impl Margins {
    /// Each line of one title leaves less room for the other, so this takes the fewest lines under x that do.
    pub fn of(x: &Axis, y: &Axis, (width, height): Point) -> Self {
        let with_lines = |lines| {
            let length = height - TOP - foot(lines);
            let (y_title, y_ticks) = (Font::TEXT.wrap_title(&y.title, length + 2.0 * TOP), Ticks::upright(y, length));
            let gutter = LEFT + y_title.len() as f64 * Font::TEXT.line_height() + 0.3 + y_ticks.widest() + 2.0 * TICK;
            Self { gutter, length, x_title: Font::TEXT.wrap_title(&x.title, width - gutter), y_title, y_ticks }
        };
        let fitting = |lines| Some(with_lines(lines)).filter(|margins| margins.x_title.len() <= lines);
        (0..MOST_TITLE_LINES).find_map(fitting).unwrap_or_else(|| with_lines(MOST_TITLE_LINES))
    }
}

impl Frame {
    /// Draws the axes and the mesh, with the y axis `gutter` from the left if the titles allow.
    pub fn new(area: &Area, x: &Axis, y: &Axis, gutter: f64) -> DrawResult<Self> {
        let (width, height) = canvas::size(area);
        let Margins { gutter: least, length, x_title, y_title, y_ticks } = Margins::of(x, y, (width, height));
        let (gutter, below) = (gutter.min(width - Font::TEXT.widest(&x_title)).max(least), height - TOP - length);
        let across = width - gutter - 1.0;
        let x_ticks = Ticks::level(x, across);
        let right = (x_ticks.overhang(across) + 0.2).max(0.3);

        let mut builder = ChartBuilder::on(area);
        builder.margin_top(units(TOP)).margin_right(units(right)).margin_left(units(LEFT));
        builder.y_label_area_size(units(gutter - LEFT)).x_label_area_size(units(below));
        let mut chart = builder.build_cartesian_2d(x_ticks.clone(), y_ticks.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.bold_line_style(stroke(FAINT, 0.06)).axis_style(stroke(INK, AXIS_WIDTH));
        mesh.set_all_tick_mark_size(units(TICK)).label_style(text_style(Font::TEXT, INK));
        if matches!(x.labels, Labels::Categories(_)) {
            mesh.disable_x_mesh();
        }
        mesh.x_desc(x_title.join("\n")).y_desc(y_title.join("\n")).draw()?;
        if x.log || y.log {
            let mut minor = builder.build_cartesian_2d(x_ticks.minor(), y_ticks.minor())?;
            let mut mesh = minor.configure_mesh();
            mesh.disable_mesh().axis_style(stroke(INK, 0.05)).set_all_tick_mark_size(units(0.6 * TICK)).draw()?;
        }
        Ok(Self { chart, x: x.clone(), y: y.clone() })
    }

    /// The area between the axes.
    pub fn inside(&self) -> Area {
        self.chart.plotting_area().strip_coord_spec()
    }

    /// Where a point lies, in ems from the corner of [`Self::inside`].
    pub fn place(&self, point: Point) -> Point {
        let ((x, y), (left, top)) = (self.chart.backend_coord(&point), self.inside().get_base_pixel());
        canvas::in_ems((x - left, y - top))
    }

    pub fn holds(&self, (x, y): Point) -> bool {
        self.x.holds(x) && self.y.holds(y)
    }

    /// The points, and a corner wherever the line through them crosses the top or the bottom.
    fn with_crossings(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        let mut corners: Vec<Point> = Vec::new();
        for (x, y) in points {
            if let Some(&(last_x, last_y)) = corners.last() {
                let (start, end) = (self.x.share(last_x), self.x.share(x));
                let (from, to) = (self.y.share(last_y), self.y.share(y));
                let edges = if from < to { [0.0, 1.0] } else { [1.0, 0.0] };
                for edge in edges.into_iter().filter(|&edge| from.min(to) < edge && edge < from.max(to)) {
                    let across = start + (end - start) * (edge - from) / (to - from);
                    corners.push((self.x.value(across), self.y.value(edge)));
                }
            }
            corners.push((x, y));
        }
        corners
    }

    /// Joins the points, and leaves out what runs off the y axis.
    pub fn curve(&mut self, points: &[Point], style: Style, width: f64) -> DrawResult {
        let corners = self.with_crossings(points.iter().copied());
        let (pen, [on, off]) = (stroke(style.color, width), style.pattern());
        for run in corners.split(|&(_, y)| !self.y.holds(y)).filter(|run| run.len() > 1) {
            match style.dash {
                Dash::Solid => self.chart.draw_series(LineSeries::new(run.to_vec(), pen))?,
                _ => self.chart.draw_series(DashedLineSeries::new(run.to_vec(), on, off, pen))?,
            };
            if style.dash == Dash::DashDot {
                let dot = move |at| style.dot(at, width);
                self.chart.draw_series(DottedLineSeries::new(run.to_vec(), on + off / 2, on + off, dot))?;
            }
        }
        Ok(())
    }

    /// Shades between a lower and an upper value at each x.
    pub fn band(&mut self, spans: &[(f64, [f64; 2])], color: RGBAColor) -> DrawResult {
        let lower = spans.iter().map(|&(x, [low, _])| (x, low));
        let upper = spans.iter().rev().map(|&(x, [_, high])| (x, high));
        let outline = Polygon::new(self.with_crossings(lower.chain(upper)), color);
        self.chart.draw_series([outline]).map(drop)
    }

    /// A level or upright error bar, capped at each end that is inside the axes. plotters' own has a circle at the
    /// mean, which would show behind our markers.
    pub fn error_bar(&mut self, ends: [Point; 2], pen: ShapeStyle) -> DrawResult {
        let [from, to] = ends.map(|end| self.place(end));
        if (to.0 - from.0).hypot(to.1 - from.1) < 0.35 {
            return Ok(());
        }
        let (dx, dy) = if from.0 == to.0 { (units(0.22), 0) } else { (0, units(0.22)) };
        let cap = |end| EmptyElement::at(end) + PathElement::new([(-dx, -dy), (dx, dy)], pen);
        let caps: Vec<_> = ends.into_iter().filter(|&end| self.holds(end)).map(cap).collect();
        self.chart.draw_series(LineSeries::new(ends, pen))?;
        self.chart.draw_series(caps).map(drop)
    }

    /// A line round the area between the axes.
    pub fn outline(&mut self) -> DrawResult {
        let ([left, right], [bottom, top]) = [&self.x, &self.y].map(|axis| [axis.value(0.0), axis.value(1.0)]).into();
        let corners = [(left, bottom), (left, top), (right, top), (right, bottom), (left, bottom)];
        self.chart.draw_series(LineSeries::new(corners, stroke(INK, AXIS_WIDTH))).map(drop)
    }

    /// Marks those of the points that are inside the axes.
    pub fn marks(&mut self, points: impl IntoIterator<Item = Point>, mark: Mark) -> DrawResult {
        let inside: Vec<Point> = points.into_iter().filter(|&point| self.holds(point)).collect();
        self.chart.draw_series(inside.into_iter().map(|point| EmptyElement::at(point) + mark)).map(drop)
    }
}
