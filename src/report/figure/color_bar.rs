//! The colour bar of a heat map.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, INK, stroke, text_style, to_coord};
use super::context::FigureContext;
use super::font::Font;
use super::frame::{self, AXIS_WIDTH, ChartFrame, TICK, TOP};
use super::plot::Plot;
use super::ticks::Ticks;

const THICKNESS: f64 = 0.9;
const GAP: f64 = 0.5;
const STEPS: u8 = 100;

#[derive(Clone)]
pub struct ColorBar(pub Axis);

impl ColorBar {
    pub fn color(&self, value: f64) -> RGBColor {
        ViridisRGB::get_color(self.0.fraction(value).clamp(0.0, 1.0))
    }

    /// The lower value, upper value and colour of each stripe. A stripe extends under the next, so that no seam shows.
    fn stripes(&self) -> impl Iterator<Item = (f64, f64, ShapeStyle)> {
        let value = |step: f64| self.0.value(step / f64::from(STEPS));
        (0..STEPS).map(f64::from).map(move |i| (value(i), value(i + 2.0), self.color(value(i + 0.5)).filled()))
    }

    /// The ticks, and the lines of the title, of a vertical bar of this length.
    fn labels(&self, length: f64) -> (Ticks, Vec<String>) {
        (Ticks::vertical(&self.0, length), Font::TEXT.wrap_title(&self.0.title, length + 2.0 * TOP))
    }

    pub fn width_beside(&self, length: f64) -> f64 {
        let (ticks, title) = self.labels(length);
        GAP + THICKNESS + 2.0 * TICK + ticks.widest() + 0.5 + title.len() as f64 * Font::TEXT.line_height()
    }

    /// Draws a vertical bar with its labels on the right. They are drawn one by one, since plotters would align them by
    /// its own estimate of their widths.
    pub fn draw_beside(&self, area: &Area, length: f64) -> DrawResult {
        let (width, (ticks, title)) = (canvas::size(area).0, self.labels(length));
        let bar = canvas::subarea(area, (GAP, TOP), (THICKNESS, length));
        let mut chart = ChartBuilder::on(&bar).build_cartesian_2d(0.0..1.0, ticks.clone())?;
        chart.draw_series(self.stripes().map(|(low, high, color)| Rectangle::new([(0.0, low), (1.0, high)], color)))?;
        let pen = stroke(INK, AXIS_WIDTH);
        canvas::border(&bar, pen)?;
        let style = text_style(Font::TEXT, INK);
        chart.draw_series(ticks.labelled.iter().map(|(value, label)| {
            EmptyElement::at((1.0, *value))
                + PathElement::new([(0, 0), to_coord((TICK, 0.0))], pen)
                + Text::new(label.clone(), to_coord((2.0 * TICK, 0.0)), style.pos(Pos::new(HPos::Left, VPos::Center)))
        }))?;
        let turned = style.transform(FontTransform::Rotate270).pos(Pos::new(HPos::Center, VPos::Bottom));
        area.draw_text(&title.join("\n"), &turned, to_coord((width, TOP + length / 2.0)))
    }

    /// The length of a horizontal bar in a row of this width.
    fn length(width: f64) -> f64 {
        (width - 3.0).min(26.0)
    }
}

/// As a plot, the bar is horizontal and takes a row of its own.
impl Plot for ColorBar {
    fn height(&self, width: f64) -> f64 {
        TOP + THICKNESS + frame::x_axis_height(Font::TEXT.wrap_title(&self.0.title, Self::length(width) + 0.4).len())
    }

    fn stretches(&self) -> bool {
        false
    }

    fn draw(&self, area: &Area, _: f64, _: &mut FigureContext) -> DrawResult {
        let (width, height) = canvas::size(area);
        let left = (width - Self::length(width)) / 2.0;
        let area = canvas::subarea(area, (0.0, 0.0), (width - left, height));
        let mut frame = ChartFrame::new(&area, &self.0, &Axis::of_categories("", Vec::new()), left)?;
        let stripes = self.stripes().map(|(low, high, color)| Rectangle::new([(low, -0.5), (high, 0.5)], color));
        frame.chart.draw_series(stripes)?;
        frame.outline()
    }
}
