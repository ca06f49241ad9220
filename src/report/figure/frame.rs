//! A pair of axes, and the means of drawing between them.

use plotters::style::{Color, RGBColor};

use super::axis::Axis;
use super::drawing::{Drawing, FAINT, Font, MUTED, Pen, Point};

/// The size of a chart with its labels.
pub const CHART: Point = (370.0, 272.0);

pub struct Frame {
    pub drawing: Drawing,
    pub x: Axis,
    pub y: Axis,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    /// Draws the axes in a box of this size.
    pub fn new(x: Axis, y: Axis, (width, height): Point) -> Self {
        let widest = y.ticks().iter().map(|(_, label)| Font::SMALL.width(label)).fold(0.0, f64::max);
        let name = Font::LABEL.wrap(&y.label, height - 30.0);
        let left = widest.max(24.0) + 12.0 + Font::LABEL.line_height() * name.len() as f64;
        let drawing = Drawing::new(width, height);
        let mut frame = Self { drawing, x, y, left, right: width - 12.0, top: 6.0, bottom: height - 41.0 };
        frame.draw_axes();
        for (line, i) in name.iter().zip(0..) {
            let at = (8.0 + Font::LABEL.line_height() * f64::from(i), (frame.top + frame.bottom) / 2.0);
            frame.drawing.text(at, line, Font::LABEL.centred().turned());
        }
        frame
    }

    fn draw_axes(&mut self) {
        let Self { left, right, top, bottom, .. } = *self;
        let (spine, grid) = (Pen::solid(MUTED, 0.9), Pen::solid(FAINT, 0.8));
        let mut free = f64::NEG_INFINITY;
        for (value, label) in self.x.ticks() {
            let (x, half) = (self.across(value), Font::SMALL.width(&label) / 2.0);
            let labelled = !label.is_empty() && x - half >= free;
            if labelled {
                self.drawing.path([(x, top), (x, bottom)], grid);
                self.drawing.text(
                    (x.min(self.drawing.width + 6.0 - half), bottom + 14.0),
                    &label,
                    Font::SMALL.centred(),
                );
                free = x + half + 5.0;
            }
            self.drawing.path([(x, bottom), (x, bottom + if labelled { 4.0 } else { 2.2 })], spine);
        }
        for (value, label) in self.y.ticks() {
            let y = self.up(value);
            if !label.is_empty() {
                self.drawing.path([(left, y), (right, y)], grid);
                self.drawing.text((left - 7.0, y + 1.0), &label, Font::SMALL.right());
            }
            self.drawing.path([(left, y), (left - if label.is_empty() { 2.2 } else { 4.0 }, y)], spine);
        }
        self.drawing.path([(left, top), (left, bottom), (right, bottom)], spine);
        let font = Font::LABEL.centred();
        self.drawing.text(((left + right) / 2.0, bottom + 33.0), &font.fit(&self.x.label, right - left + 20.0), font);
    }

    /// Where a value lies, held inside the frame.
    pub fn across(&self, x: f64) -> f64 {
        self.left + self.x.share(x).clamp(0.0, 1.0) * (self.right - self.left)
    }

    pub fn up(&self, y: f64) -> f64 {
        self.height_at(self.y.share(y))
    }

    fn height_at(&self, share: f64) -> f64 {
        self.bottom - share.clamp(0.0, 1.0) * (self.bottom - self.top)
    }

    /// Joins points whose first coordinate is already in pixels, and leaves out what runs off the y axis.
    pub fn curve(&mut self, points: &[Point], pen: Pen) {
        let mut runs: Vec<Vec<Point>> = Vec::new();
        for (&(x0, y0), &(x1, y1)) in points.iter().zip(points.iter().skip(1)) {
            let (from, to) = (self.y.share(y0), self.y.share(y1));
            if !(self.y.has_place_for(y0) && self.y.has_place_for(y1)) || from.max(to) < 0.0 || from.min(to) > 1.0 {
                continue;
            }
            let inside = |x: f64, share: f64| match share.clamp(0.0, 1.0) {
                edge if edge != share => (x0 + (x1 - x0) * (edge - from) / (to - from), self.height_at(edge)),
                _ => (x, self.height_at(share)),
            };
            let (start, end) = (inside(x0, from), inside(x1, to));
            match runs.last_mut() {
                Some(run) if run.last() == Some(&start) => run.push(end),
                _ => runs.push(vec![start, end]),
            }
        }
        runs.into_iter().for_each(|run| self.drawing.path(run, pen));
    }

    /// Shades between a lower and an upper value at each of these pixel positions.
    pub fn band(&mut self, spans: &[(f64, [f64; 2])], color: RGBColor, opacity: f64) {
        let lower = spans.iter().map(|&(x, [low, _])| (x, self.up(low)));
        let outline: Vec<Point> = lower.chain(spans.iter().rev().map(|&(x, [_, high])| (x, self.up(high)))).collect();
        self.drawing.polygon(outline, color.mix(opacity));
    }

    /// An error bar between two pixel positions, capped at both.
    pub fn whisker(&mut self, from: Point, to: Point, pen: Pen) {
        let length = (to.0 - from.0).hypot(to.1 - from.1);
        if length < 4.0 {
            return;
        }
        let (dx, dy) = (3.0 * (to.1 - from.1) / length, 3.0 * (to.0 - from.0) / length);
        self.drawing.path([from, to], pen);
        for (x, y) in [from, to] {
            self.drawing.path([(x - dx, y - dy), (x + dx, y + dy)], pen);
        }
    }
}
