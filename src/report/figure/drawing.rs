//! Shapes in pixels, which can be placed inside one another and then drawn by plotters as SVG.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::escape;
use crate::{Error, Result};

pub type Point = (f64, f64);

pub const INK: RGBColor = RGBColor(0x22, 0x25, 0x29);
pub const MUTED: RGBColor = RGBColor(0x5c, 0x63, 0x6b);
pub const FAINT: RGBColor = RGBColor(0xe6, 0xe8, 0xeb);

/// plotters draws on a grid of whole numbers, so a pixel is this many of its units.
const FINE: f64 = 10.0;
/// The bundled font, then one of much the same widths for viewers that lack it.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters' font size over the em: as it writes it, and as it measures it in this font.
const WRITTEN_SIZE: f64 = 1.24;
const MEASURED_SIZE: f64 = 1.164;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub color: RGBAColor,
    pub width: f64,
    /// The lengths of a dash and of a gap.
    pub dash: Option<(f64, f64)>,
}

impl Pen {
    pub fn solid(color: impl Color, width: f64) -> Self {
        Self { color: color.to_rgba(), width, dash: None }
    }
}

#[derive(Clone, Copy)]
pub struct Font {
    size: f64,
    color: RGBColor,
    style: FontStyle,
    anchor: HPos,
    upright: bool,
}

impl Font {
    pub const TITLE: Self = Self { size: 14.5, style: FontStyle::Bold, ..Self::LABEL };
    pub const HEADING: Self = Self { size: 12.0, style: FontStyle::Bold, ..Self::LABEL };
    pub const LABEL: Self =
        Self { size: 12.5, color: INK, style: FontStyle::Normal, anchor: HPos::Left, upright: true };
    pub const SMALL: Self = Self { size: 11.5, ..Self::LABEL };
    pub const NOTE: Self = Self { size: 10.5, color: MUTED, ..Self::LABEL };

    pub fn centred(self) -> Self {
        Self { anchor: HPos::Center, ..self }
    }

    pub fn right(self) -> Self {
        Self { anchor: HPos::Right, ..self }
    }

    pub fn turned(self) -> Self {
        Self { upright: false, ..self }
    }

    pub fn coloured(self, color: RGBColor) -> Self {
        Self { color, ..self }
    }

    pub fn line_height(self) -> f64 {
        1.35 * self.size
    }

    pub fn width(self, text: &str) -> f64 {
        let measured = self.description(MEASURED_SIZE).box_size(text);
        measured.map_or(self.size * text.chars().count() as f64, |(width, _)| f64::from(width) / FINE)
    }

    /// The text, with its middle cut out if it is wider than `width`.
    pub fn fit(self, text: &str, width: f64) -> String {
        let (chars, full): (Vec<char>, f64) = (text.chars().collect(), self.width(text));
        if full <= width {
            return text.into();
        }
        let cut = |half: usize| chars[..half].iter().chain(&['…']).chain(&chars[chars.len() - half..]).collect();
        let most = (chars.len() as f64 * width / full / 2.0) as usize;
        (1..=most).rev().map(cut).find(|text: &String| self.width(text) <= width).unwrap_or_else(|| "…".into())
    }

    fn wrap(self, text: &str, width: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if self.width(&format!("{line} {word}")) <= width => *line += &format!(" {word}"),
                _ => lines.push(self.fit(word, width)),
            }
        }
        lines
    }

    /// The text in lines of about equal length, none wider than `width`.
    pub fn wrap_evenly(self, text: &str, width: f64) -> Vec<String> {
        let lines = self.wrap(text, width);
        if lines.len() < 2 {
            return lines;
        }
        let even = self.wrap(text, (self.width(text) / lines.len() as f64 + 3.0 * self.size).min(width));
        if even.len() == lines.len() && even.join(" ") == lines.join(" ") { even } else { lines }
    }

    fn description(self, per_em: f64) -> FontDesc<'static> {
        static REGISTER: Once = Once::new();
        REGISTER.call_once(|| {
            for (style, bytes) in
                [(FontStyle::Normal, dejavu::sans::regular()), (FontStyle::Bold, dejavu::sans::bold())]
            {
                // Were the font unreadable, `width` would fall back on an estimate.
                let _ = plotters::style::register_font(FAMILY, style, bytes);
            }
        });
        FontDesc::new(FontFamily::Name(FAMILY), self.size * per_em * FINE, self.style)
    }
}

enum Shape {
    Path(Pen),
    Polygon(RGBAColor),
    Dot(f64, RGBAColor),
    Text(String, Font),
    /// A PNG in base 64, between two corners.
    Image(String),
}

#[derive(Default)]
pub struct Drawing {
    pub width: f64,
    pub height: f64,
    /// The room at each side that holds only labels, which a heading is not centred over.
    pub margins: (f64, f64),
    shapes: Vec<(Vec<Point>, Shape)>,
}

impl Drawing {
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, ..Self::default() }
    }

    pub fn path(&mut self, points: impl IntoIterator<Item = Point>, pen: Pen) {
        self.shapes.push((points.into_iter().collect(), Shape::Path(pen)));
    }

    pub fn polygon(&mut self, points: impl IntoIterator<Item = Point>, color: impl Color) {
        self.shapes.push((points.into_iter().collect(), Shape::Polygon(color.to_rgba())));
    }

    pub fn dot(&mut self, at: Point, radius: f64, color: impl Color) {
        self.shapes.push((vec![at], Shape::Dot(radius, color.to_rgba())));
    }

    /// `at` is halfway up the letters.
    pub fn text(&mut self, at: Point, text: &str, font: Font) {
        self.shapes.push((vec![at], Shape::Text(escape::line(text), font)));
    }

    /// A faint line around the whole.
    pub fn outline(&mut self) {
        let Self { width, height, .. } = *self;
        self.path([(0.0, 0.0), (width, 0.0), (width, height), (0.0, height), (0.0, 0.0)], Pen::solid(FAINT, 1.2));
    }

    /// Images lie above all other shapes.
    pub fn image(&mut self, corners: [Point; 2], png_base64: String) {
        self.shapes.push((corners.into(), Shape::Image(png_base64)));
    }

    /// Adds `other` with its corner at `(x, y)`, and grows to hold it.
    pub fn place(&mut self, other: Self, (x, y): Point) {
        (self.width, self.height) = (self.width.max(x + other.width), self.height.max(y + other.height));
        let moved = |(points, shape): (Vec<Point>, _)| (points.iter().map(|p| (p.0 + x, p.1 + y)).collect(), shape);
        self.shapes.extend(other.shapes.into_iter().map(moved));
    }

    /// Adds `other` at the bottom, in the middle of the present width.
    pub fn stack(&mut self, other: Self, gap: f64) {
        if other.height > 0.0 {
            let at =
                (((self.width - other.width) / 2.0).max(0.0), self.height + if self.height > 0.0 { gap } else { 0.0 });
            self.place(other, at);
        }
    }

    /// Wrapped text, `width` wide.
    pub fn paragraph(text: &str, font: Font, width: f64) -> Self {
        let mut block = Self::new(width, 0.0);
        let x = if matches!(font.anchor, HPos::Center) { width / 2.0 } else { 0.0 };
        for line in font.wrap_evenly(text, width) {
            block.text((x, block.height + font.line_height() / 2.0), &line, font);
            block.height += font.line_height();
        }
        block
    }

    pub fn to_svg(&self) -> Result<String> {
        let (width, height) = (self.width.ceil(), self.height.ceil());
        let (mut drawn, mut images) = (String::new(), String::new());
        let area = SVGBackend::with_string(&mut drawn, (fine(width) as u32, fine(height) as u32)).into_drawing_area();
        area.fill(&WHITE).map_err(Error::invalid)?;
        for (points, shape) in &self.shapes {
            let points = points.iter().map(|&(x, y)| (fine(x), fine(y))).collect();
            draw(&area, points, shape, &mut images).map_err(Error::invalid)?;
        }
        drop(area);
        // The root element is ours, because plotters can neither scale its units nor embed an image at its own size.
        let body = drawn.split_once('\n').map_or("", |(_, rest)| rest.trim_end().trim_end_matches("</svg>"));
        let body: String = body.split_inclusive('\n').map(without_layer).collect();
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {} {}\" \
             stroke-linejoin=\"round\">\n{body}{images}</svg>\n",
            fine(width),
            fine(height)
        ))
    }
}

/// plotters writes `opacity`, for which a renderer makes a layer a shape: slow, and large in a PDF.
fn without_layer(element: &str) -> String {
    match element.split_once(' ') {
        Some(("<polyline", _)) => element.replacen(" opacity=", " stroke-opacity=", 1),
        Some(("<polygon" | "<circle", _)) => element.replacen(" opacity=", " fill-opacity=", 1),
        _ => element.into(),
    }
}

fn fine(pixels: f64) -> i32 {
    (pixels * FINE).round() as i32
}

fn draw(
    area: &DrawingArea<SVGBackend, Shift>,
    points: Vec<(i32, i32)>,
    shape: &Shape,
    images: &mut String,
) -> Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let (Some(&first), Some(&last)) = (points.first(), points.last()) else { return Ok(()) };
    match shape {
        Shape::Path(Pen { color, width, dash }) => {
            let style = color.stroke_width(fine(*width) as u32);
            match *dash {
                Some((on, off)) => area.draw(&DashedPathElement::new(points, fine(on), fine(off), style)),
                None => area.draw(&PathElement::new(points, style)),
            }
        }
        Shape::Polygon(color) => area.draw(&Polygon::new(points, color.filled())),
        Shape::Dot(radius, color) => area.draw(&Circle::new(first, fine(*radius), color.filled())),
        Shape::Text(text, font) => {
            let turn = if font.upright { FontTransform::None } else { FontTransform::Rotate270 };
            let style = font.description(WRITTEN_SIZE).transform(turn).color(&font.color);
            area.draw_text(text, &style.pos(Pos::new(font.anchor, VPos::Center)), first)
        }
        Shape::Image(png) => {
            let ((x, y), width, height) = (first, last.0 - first.0, last.1 - first.1);
            *images += &format!(
                "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
                 href=\"data:image/png;base64,{png}\"/>\n"
            );
            Ok(())
        }
    }
}
