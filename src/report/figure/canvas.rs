//! The area that plotters draws on, and text on it.

use std::convert::Infallible;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::font::Font;
use super::svg::SvgBackend;

pub type Area = DrawingArea<SvgBackend, Shift>;
pub type DrawResult<T = ()> = Result<T, DrawingAreaErrorKind<Infallible>>;
pub type Point = (f64, f64);

pub const INK: RGBColor = RGBColor(0x1a, 0x1c, 0x1f);
pub const MUTED: RGBColor = RGBColor(0x5c, 0x63, 0x6b);
pub const FAINT: RGBColor = RGBColor(0xe6, 0xe8, 0xeb);

/// plotters draws on a grid of whole numbers, so an em is this many of its units.
pub const UNITS_PER_EM: f64 = 100.0;

pub fn units(ems: f64) -> i32 {
    (ems * UNITS_PER_EM).round() as i32
}

pub fn at((x, y): Point) -> (i32, i32) {
    (units(x), units(y))
}

pub fn in_ems((x, y): (i32, i32)) -> Point {
    (f64::from(x) / UNITS_PER_EM, f64::from(y) / UNITS_PER_EM)
}

pub fn size(area: &Area) -> Point {
    let (width, height) = area.dim_in_pixel();
    in_ems((width as i32, height as i32))
}

/// The part of the area with this upper left corner and this size.
pub fn part(area: &Area, corner: Point, size: Point) -> Area {
    area.clone().shrink(at(corner), at(size))
}

/// Draws a rectangle along the edges of `area`.
pub fn border(area: &Area, pen: ShapeStyle) -> DrawResult {
    area.draw(&Rectangle::new([(0, 0), at(size(area))], pen))
}

pub fn stroke(color: impl Color, width: f64) -> ShapeStyle {
    color.stroke_width(units(width) as u32)
}

pub fn text_style(font: Font, color: RGBColor) -> TextStyle<'static> {
    let weight = if font.bold { FontStyle::Bold } else { FontStyle::Normal };
    FontDesc::new(FontFamily::SansSerif, font.size * UNITS_PER_EM, weight).color(&color)
}

/// One line, with `point` halfway up its letters.
pub fn label(area: &Area, text: &str, style: TextStyle, anchor: HPos, point: Point) -> DrawResult {
    area.draw_text(text, &style.pos(Pos::new(anchor, VPos::Center)), at(point))
}

/// Centred lines from `top` down, no wider than the area. Gives their height.
pub fn paragraph(area: &Area, text: &str, font: Font, color: RGBColor, top: f64) -> DrawResult<f64> {
    let width = size(area).0;
    let lines = font.wrap(text, width);
    for (line, i) in lines.iter().zip(0..) {
        let middle = top + (f64::from(i) + 0.5) * font.line_height();
        label(area, line, text_style(font, color), HPos::Center, (width / 2.0, middle))?;
    }
    Ok(lines.len() as f64 * font.line_height())
}
