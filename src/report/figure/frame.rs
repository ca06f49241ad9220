//! A pair of axes, and the means of drawing between them.

use plotters::style::{Color, RGBColor};

use super::axis::Axis;
use super::drawing::{Drawing, FAINT, Font, MUTED, Pen, Point};

/// The size of a chart with its labels.
pub const CHART: Point = (370.0, 272.0);
/// The most labels on an axis, roughly.
const TICKS: f64 = 7.0;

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
        let widest = y.ticks(TICKS).iter().map(|(_, label)| Font::SMALL.width(label)).fold(0.0, f64::max);
        let name = Font::LABEL.wrap_evenly(&y.label, height - 30.0);
        let left = widest.max(24.0) + 12.0 + Font::LABEL.line_height() * name.len() as f64;
        let mut drawing = Drawing::new(width, height);
        drawing.margins = (left, 12.0);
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
        for (value, label) in self.x_ticks() {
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
        for (value, label) in self.y.ticks(TICKS) {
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

    /// The finest ticks whose labels do not touch.
    fn x_ticks(&self) -> Vec<(f64, String)> {
        let apart = |ticks: &Vec<(f64, String)>| {
            let labelled = ticks.iter().filter(|(_, label)| !label.is_empty());
            let spans: Vec<Point> =
                labelled.map(|(x, label)| (self.across(*x), Font::SMALL.width(label) / 2.0)).collect();
            spans.windows(2).all(|pair| pair[1].0 - pair[0].0 >= pair[0].1 + pair[1].1 + 8.0)
        };
        [TICKS, 5.0, 4.0].into_iter().map(|most| self.x.ticks(most)).find(apart).unwrap_or_else(|| self.x.ticks(3.0))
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

    /// Pixel positions with shares of the y axis, and a corner added wherever the line crosses an edge.
    fn with_crossings(&self, points: impl Iterator<Item = Point>) -> Vec<Point> {
        let mut corners: Vec<Point> = Vec::new();
        for (x, to) in points.map(|(x, y)| (x, self.y.share(y))) {
            if let Some(&(start, from)) = corners.last() {
                let edges = if from < to { [0.0, 1.0] } else { [1.0, 0.0] };
                let crossed = edges.into_iter().filter(|&edge| from.min(to) < edge && edge < from.max(to));
                corners.extend(crossed.map(|edge| (start + (x - start) * (edge - from) / (to - from), edge)));
            }
            corners.push((x, to));
        }
        corners
    }

    /// Joins points whose first coordinate is already in pixels, and leaves out what runs off the y axis.
    pub fn curve(&mut self, points: &[Point], pen: Pen) {
        let corners = self.with_crossings(points.iter().copied());
        for run in corners.split(|(_, share)| !(0.0..=1.0).contains(share)).filter(|run| run.len() > 1) {
            let run: Vec<Point> = run.iter().map(|&(x, share)| (x, self.height_at(share))).collect();
            self.drawing.path(run, pen);
        }
    }

    /// Shades between a lower and an upper value at each of these pixel positions.
    pub fn band(&mut self, spans: &[(f64, [f64; 2])], color: RGBColor, opacity: f64) {
        let (lower, upper) =
            (spans.iter().map(|&(x, [low, _])| (x, low)), spans.iter().map(|&(x, [_, high])| (x, high)));
        let corners = self.with_crossings(lower.chain(upper.rev()));
        let outline: Vec<Point> = corners.into_iter().map(|(x, share)| (x, self.height_at(share))).collect();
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
