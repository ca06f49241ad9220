//! The area that plotters draws on, conversions between ems and plotters' units, and helpers for text.

use std::convert::Infallible;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::font::Font;
use super::svg::SvgBackend;

pub type Area = DrawingArea<SvgBackend, Shift>;
pub type DrawResult<T = ()> = Result<T, DrawingAreaErrorKind<Infallible>>;
/// A position or a size, as (x, y). It is in ems on an [`Area`], and in data values on a chart.
pub type Point = (f64, f64);

pub const INK: RGBColor = RGBColor(0x1a, 0x1c, 0x1f);
pub const MUTED: RGBColor = RGBColor(0x5c, 0x63, 0x6b);
pub const FAINT: RGBColor = RGBColor(0xe6, 0xe8, 0xeb);

/// plotters' coordinates are integers, so one em is divided into this many of its units.
pub const UNITS_PER_EM: f64 = 100.0;

pub fn units(ems: f64) -> i32 {
    (ems * UNITS_PER_EM).round() as i32
}

pub fn to_coord((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

pub fn to_ems((x, y): (i32, i32)) -> Point {
    (f64::from(x) / UNITS_PER_EM, f64::from(y) / UNITS_PER_EM)
}

pub fn size(area: &Area) -> Point {
    let (width, height) = area.dim_in_pixel();
    to_ems((width as i32, height as i32))
}

/// The part of `area` that has this upper left corner and this size, in ems.
pub fn subarea(area: &Area, corner: Point, size: Point) -> Area {
    area.clone().shrink(to_coord(corner), to_coord(size))
}

/// Draws a rectangle along the edges of `area`.
pub fn border(area: &Area, pen: ShapeStyle) -> DrawResult {
    area.draw(&Rectangle::new([(0, 0), to_coord(size(area))], pen))
}

pub fn stroke(color: impl Color, width: f64) -> ShapeStyle {
    color.stroke_width(units(width) as u32)
}

pub fn text_style(font: Font, color: RGBColor) -> TextStyle<'static> {
    let weight = if font.bold { FontStyle::Bold } else { FontStyle::Normal };
    FontDesc::new(FontFamily::SansSerif, font.size * UNITS_PER_EM, weight).color(&color)
}

/// Draws one line of text, centred vertically on `point`.
pub fn label(area: &Area, text: &str, style: TextStyle, anchor: HPos, point: Point) -> DrawResult {
    area.draw_text(text, &style.pos(Pos::new(anchor, VPos::Center)), to_coord(point))
}

/// Draws centred text from `top` down, wrapped to the width of `area`. Returns its height.
pub fn paragraph(area: &Area, text: &str, font: Font, color: RGBColor, top: f64) -> DrawResult<f64> {
    let width = size(area).0;
    let lines = font.wrap(text, width);
    for (line, i) in lines.iter().zip(0..) {
        let middle = top + (f64::from(i) + 0.5) * font.line_height();
        label(area, line, text_style(font, color), HPos::Center, (width / 2.0, middle))?;
    }
    Ok(lines.len() as f64 * font.line_height())
}
