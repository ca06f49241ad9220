//! The colour, dash and marker of a series. Markers are drawn here, since plotters has only three shapes.

use std::f64::consts::TAU;
use std::iter::{Once, once};

use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters_backend::BackendCoord;

use super::canvas::{to_coord, units};
use super::svg::{BackendResult, SvgBackend};
use crate::config::{Dash, Marker};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SeriesStyle {
    pub color: RGBColor,
    pub dash: Dash,
    pub marker: Marker,
    pub hollow: bool,
    pub highlighted: bool,
}

impl SeriesStyle {
    pub fn plain(color: RGBColor, marker: Marker) -> Self {
        Self { color, dash: Dash::Solid, marker, hollow: false, highlighted: false }
    }

    /// The lengths of a dash and of a gap, in plotters' units. The gap of a dash-dot line holds the dot.
    pub fn pattern(self) -> [i32; 2] {
        let ems = match self.dash {
            Dash::Solid => [1e4, 0.0],
            Dash::Dashed => [0.42, 0.2],
            Dash::Dotted => [0.14, 0.16],
            Dash::LongDashed => [0.85, 0.25],
            Dash::DashDot => [0.55, 0.5],
        };
        ems.map(units)
    }

    /// The dot of a dash-dot line of this width.
    pub fn dot(self, at: BackendCoord, width: f64) -> Circle<BackendCoord, i32> {
        Circle::new(at, units(0.55 * width), self.color.filled())
    }

    /// The series' line width: `usual`, or more if it is highlighted.
    pub fn line_width(self, usual: f64) -> f64 {
        if self.highlighted { 0.24 } else { usual }
    }

    /// The series' marker, with this radius, or a larger one if it is highlighted.
    pub fn mark(self, radius: f64) -> Mark {
        let radius = if self.highlighted { 1.25 * radius } else { radius };
        Mark { offset: (0, 0), shape: self.marker, radius, color: self.color.to_rgba(), hollow: self.hollow }
    }

    /// This style with a circle in place of `Marker::None`, for plots in which a series would otherwise be invisible.
    pub fn with_some_marker(self) -> Self {
        if self.marker == Marker::None { Self { marker: Marker::Circle, ..self } } else { self }
    }
}

/// The colour mixed with the fraction `shade` of white, or of black if `shade` is negative.
pub fn shaded(RGBColor(r, g, b): RGBColor, shade: f64) -> RGBColor {
    let mix = |c: u8| (f64::from(c) * (1.0 - shade.abs()) + 255.0 * shade.max(0.0)) as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

/// A plotters element that draws a marker with about the area of a circle of this radius.
#[derive(Clone, Copy)]
pub struct Mark {
    /// The offset from the point that is marked.
    pub offset: BackendCoord,
    pub shape: Marker,
    pub radius: f64,
    pub color: RGBAColor,
    pub hollow: bool,
}

impl Mark {
    fn fill(&self, backend: &mut SvgBackend, (x, y): BackendCoord, radius: f64, color: RGBAColor) -> BackendResult {
        // The number of corners, the angle of the first in turns, and their distances from the centre in radii.
        let (corners, turn, reach): (usize, f64, &[f64]) = match self.shape {
            Marker::None => return Ok(()),
            Marker::Circle => return backend.draw_circle((x, y), units(radius) as u32, &color, true),
            Marker::Square => (4, 0.125, &[1.22]),
            Marker::Diamond => (4, 0.0, &[1.28]),
            Marker::Triangle => (3, 0.0, &[1.38]),
            Marker::TriangleDown => (3, 0.5, &[1.38]),
            Marker::TriangleLeft => (3, 0.75, &[1.38]),
            Marker::TriangleRight => (3, 0.25, &[1.38]),
            Marker::Pentagon => (5, 0.0, &[1.14]),
            Marker::Star => (10, 0.0, &[1.55, 0.7]),
            Marker::Plus => (12, -1.0 / 24.0, &[1.35, 1.35, 0.5]),
            Marker::Cross => (12, 1.0 / 12.0, &[1.35, 1.35, 0.5]),
        };
        let corner = |i: usize| {
            let (sin, cos) = (TAU * (turn + i as f64 / corners as f64)).sin_cos();
            let reach = radius * reach[i % reach.len()];
            let (dx, dy) = to_coord((reach * sin, reach * cos));
            (x + dx, y - dy)
        };
        backend.fill_polygon((0..corners).map(corner), &color)
    }
}

impl<'a> PointCollection<'a, BackendCoord> for &'a Mark {
    type Point = BackendCoord;
    type IntoIter = Once<BackendCoord>;

    fn point_iter(self) -> Self::IntoIter {
        once(self.offset)
    }
}

impl Drawable<SvgBackend> for Mark {
    fn draw<I: Iterator<Item = BackendCoord>>(
        &self,
        points: I,
        backend: &mut SvgBackend,
        _: (u32, u32),
    ) -> BackendResult {
        for point in points {
            self.fill(backend, point, self.radius, self.color)?;
            if self.hollow {
                self.fill(backend, point, 0.58 * self.radius, WHITE.to_rgba())?;
            }
        }
        Ok(())
    }
}
