//! A chart of plotters, with margins that fit its labels.
//!
//! plotters clamps a point outside the axes to their edge, which would bend a line, so lines are clipped here.

use plotters::prelude::*;

use super::axis::{Axis, Labels};
use super::canvas::{self, Area, DrawResult, FAINT, INK, Point, stroke, text_style, units};
use super::font::{Font, MAX_TITLE_LINES};
use super::style::{Mark, SeriesStyle};
use super::svg::SvgBackend;
use super::ticks::Ticks;
use crate::config::Dash;

pub const TICK: f64 = 0.25;
pub const AXIS_WIDTH: f64 = 0.07;
/// The top margin, which holds the upper half of the highest tick label.
pub const TOP: f64 = 0.5;
/// The left margin, which holds accents and superscripts in the title of the y axis.
const LEFT: f64 = 0.2;
/// The height of the ticks and their labels under the x axis.
const BELOW: f64 = 2.0 * TICK + 1.25;

/// A pair of axes that has been drawn, and on which curves, bands and markers are drawn in data values.
pub struct ChartFrame {
    pub chart: ChartContext<'static, SvgBackend, Cartesian2d<Ticks, Ticks>>,
    pub x: Axis,
    pub y: Axis,
}

/// The height of an x axis with this many lines of title.
pub fn x_axis_height(lines: usize) -> f64 {
    BELOW + lines as f64 * Font::TEXT.line_height()
}

/// How the titles and labels of a pair of axes fit into a plot.
pub struct Margins {
    /// The width of the labels and the title to the left of the y axis.
    pub left_margin: f64,
    /// The length of the y axis.
    pub length: f64,
    x_title: Vec<String>,
    y_title: Vec<String>,
    y_ticks: Ticks,
}

impl Margins {
    /// Each line of one axis title shortens the other axis, whose title may then wrap further. This finds the fewest
    /// lines in which the x title fits.
    pub fn of(x: &Axis, y: &Axis, (width, height): Point) -> Self {
        let with_lines = |lines| {
            let length = height - TOP - x_axis_height(lines);
            let (y_title, y_ticks) = (Font::TEXT.wrap_title(&y.title, length + 2.0 * TOP), Ticks::vertical(y, length));
            let left_margin =
                LEFT + y_title.len() as f64 * Font::TEXT.line_height() + 0.3 + y_ticks.widest() + 2.0 * TICK;
            Self {
                left_margin,
                length,
                x_title: Font::TEXT.wrap_title(&x.title, width - left_margin),
                y_title,
                y_ticks,
            }
        };
        let fitting = |lines| Some(with_lines(lines)).filter(|margins| margins.x_title.len() <= lines);
        (0..MAX_TITLE_LINES).find_map(fitting).unwrap_or_else(|| with_lines(MAX_TITLE_LINES))
    }
}

impl ChartFrame {
    /// Draws the axes and the grid lines. The y axis lies `left_margin` from the left edge, if the titles allow that.
    pub fn new(area: &Area, x: &Axis, y: &Axis, left_margin: f64) -> DrawResult<Self> {
        let (width, height) = canvas::size(area);
        let Margins { left_margin: least, length, x_title, y_title, y_ticks } = Margins::of(x, y, (width, height));
        let (left_margin, below) =
            (left_margin.min(width - Font::TEXT.widest(&x_title)).max(least), height - TOP - length);
        let across = width - left_margin - 1.0;
        let x_ticks = Ticks::horizontal(x, across);
        let right = (x_ticks.overhang(across) + 0.2).max(0.3);

        let mut builder = ChartBuilder::on(area);
        builder.margin_top(units(TOP)).margin_right(units(right)).margin_left(units(LEFT));
        builder.y_label_area_size(units(left_margin - LEFT)).x_label_area_size(units(below));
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

    /// The position of a data point, in ems from the upper left corner of [`Self::inside`].
    pub fn position(&self, point: Point) -> Point {
        let ((x, y), (left, top)) = (self.chart.backend_coord(&point), self.inside().get_base_pixel());
        canvas::to_ems((x - left, y - top))
    }

    pub fn contains(&self, (x, y): Point) -> bool {
        self.x.contains(x) && self.y.contains(y)
    }

    /// The points, with a vertex added wherever the line through them crosses the top or the bottom of the y axis.
    fn with_crossings(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        let mut corners: Vec<Point> = Vec::new();
        for (x, y) in points {
            if let Some(&(last_x, last_y)) = corners.last() {
                let (start, end) = (self.x.fraction(last_x), self.x.fraction(x));
                let (from, to) = (self.y.fraction(last_y), self.y.fraction(y));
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

    /// Draws a line through the points, clipped to the y axis.
    pub fn curve(&mut self, points: &[Point], style: SeriesStyle, width: f64) -> DrawResult {
        let corners = self.with_crossings(points.iter().copied());
        let (pen, [on, off]) = (stroke(style.color, width), style.pattern());
        for run in corners.split(|&(_, y)| !self.y.contains(y)).filter(|run| run.len() > 1) {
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

    /// Draws a horizontal or vertical error bar, with a cap at each end that lies inside the axes. plotters' `ErrorBar`
    /// is not used, since its circle at the mean would show behind the marker.
    pub fn error_bar(&mut self, ends: [Point; 2], pen: ShapeStyle) -> DrawResult {
        let [from, to] = ends.map(|end| self.position(end));
        if (to.0 - from.0).hypot(to.1 - from.1) < 0.35 {
            return Ok(());
        }
        let (dx, dy) = if from.0 == to.0 { (units(0.22), 0) } else { (0, units(0.22)) };
        let cap = |end| EmptyElement::at(end) + PathElement::new([(-dx, -dy), (dx, dy)], pen);
        let caps: Vec<_> = ends.into_iter().filter(|&end| self.contains(end)).map(cap).collect();
        self.chart.draw_series(LineSeries::new(ends, pen))?;
        self.chart.draw_series(caps).map(drop)
    }

    /// Draws a border around the area between the axes.
    pub fn outline(&mut self) -> DrawResult {
        let ([left, right], [bottom, top]) = [&self.x, &self.y].map(|axis| [axis.value(0.0), axis.value(1.0)]).into();
        let corners = [(left, bottom), (left, top), (right, top), (right, bottom), (left, bottom)];
        self.chart.draw_series(LineSeries::new(corners, stroke(INK, AXIS_WIDTH))).map(drop)
    }

    /// Draws `mark` at each point that lies inside the axes.
    pub fn marks(&mut self, points: impl IntoIterator<Item = Point>, mark: Mark) -> DrawResult {
        let inside: Vec<Point> = points.into_iter().filter(|&point| self.contains(point)).collect();
        self.chart.draw_series(inside.into_iter().map(|point| EmptyElement::at(point) + mark)).map(drop)
    }
}
