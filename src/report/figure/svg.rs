//! The plotters backend that writes a figure's SVG.
//!
//! Beyond plotters' shapes it writes what a figure in a paper needs: a physical size, an embedded font, text with
//! italics, subscripts and several lines, and scaled pictures. Coordinates are in plotters' integer units.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::element::{Drawable, PointCollection};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind, FontStyle,
    FontTransform,
};

use super::canvas::{Area, DrawResult, Point, UNITS_PER_EM, to_coord, units};
use super::font::{self, CUT, FAMILY, Face, Font, Span};
use super::subset;
use crate::report::escape;
use crate::{Error, Result};

/// The elements that have been drawn so far. [`Self::document`] wraps them in a complete file.
#[derive(Default)]
pub struct SvgBackend {
    size: (u32, u32),
    elements: String,
    /// The characters that the text uses in each face. Only their glyphs are embedded.
    characters: BTreeMap<Face, BTreeSet<char>>,
    /// Whether any label was shortened by [`Font::fit`].
    pub has_truncated_text: bool,
}

pub type BackendResult = Result<(), DrawingErrorKind<Infallible>>;

impl SvgBackend {
    /// Calls `draw` with an empty area of `size` ems, and returns the drawing with the value that `draw` returned.
    pub fn record<T>(size: Point, draw: impl FnOnce(&Area) -> DrawResult<T>) -> Result<(Self, T)> {
        let (width, height) = to_coord(size);
        let backend = Rc::new(RefCell::new(Self { size: (width as u32, height as u32), ..Self::default() }));
        let value = draw(&Area::from(&backend)).map_err(Error::invalid)?;
        Ok((backend.take(), value))
    }

    /// The SVG file that shows the top left `size` ems of the drawing. One em measures `em` of the CSS `unit`.
    pub fn document(&self, size: Point, em: f64, unit: &str) -> Result<String> {
        let (fonts, elements) = (self.font_face_rules()?, &self.elements);
        let [width, height] = [size.0, size.1].map(|ems| (ems * em * 1e4).round() / 1e4);
        let (right, bottom) = to_coord(size);
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}{unit}\" height=\"{height}{unit}\" \
             viewBox=\"0 0 {right} {bottom}\" font-family=\"{FAMILY}, Verdana, sans-serif\" stroke-linejoin=\"round\">\n\
             <style>\n{fonts}</style>\n<rect width=\"{right}\" height=\"{bottom}\" fill=\"#FFFFFF\"/>\n{elements}</svg>\n"
        ))
    }

    /// The characters of the text for which the bundled font has no glyph.
    pub fn missing_glyphs(&self) -> BTreeSet<char> {
        let mut missing = BTreeSet::new();
        for (face, used) in &self.characters {
            missing.extend(used.iter().filter(|&&c| face.tables().glyph_index(c).is_none()));
        }
        missing
    }

    fn font_face_rules(&self) -> Result<String> {
        let rule = |(&face, used)| {
            let variant = match face {
                Face::Regular => "",
                Face::Bold => " font-weight: bold;",
                Face::Italic => " font-style: italic;",
            };
            let file = BASE64_STANDARD.encode(subset::font_file(face, used)?);
            Ok(format!("@font-face {{ font-family: \"{FAMILY}\";{variant} src: url(data:font/ttf;base64,{file}); }}\n"))
        };
        self.characters.iter().map(rule).collect()
    }

    /// Adds a filled or stroked element, unless it is transparent. `geometry` is its tag name and its position.
    fn shape(&mut self, geometry: &str, style: &impl BackendStyle, filled: bool) -> BackendResult {
        let (color, width) = (style.color(), style.stroke_width());
        if color.alpha > 0.0 {
            self.elements += &match filled {
                true => format!("<{geometry} {}/>\n", paint("fill", color)),
                false => format!("<{geometry} fill=\"none\" {} stroke-width=\"{width}\"/>\n", paint("stroke", color)),
            };
        }
        Ok(())
    }

    /// Adds the `<text>` element of one line: its escaped text, with a `<tspan>` for each styled span.
    /// `common` holds the attributes that all lines of a label have.
    fn text_line(&mut self, line: &str, font: Font, (x, baseline): BackendCoord, anchor: HPos, common: &str) {
        let (spans, width) = font::spans(line, font.bold);
        let (anchor, left) = match anchor {
            HPos::Left => ("start", x),
            HPos::Center => ("middle", x - units(font.size * width / 2.0)),
            HPos::Right => ("end", x - units(font.size * width)),
        };
        // resvg loses glyphs around a combining mark unless its span begins a text chunk, which an absolute `x` does.
        let has_chunks = spans.iter().skip(1).any(Span::has_combining_mark);
        // Each chunk is anchored separately, and resvg leaves `dx` out of the width by which it anchors a chunk. So a
        // line with either is anchored at its left end.
        let has_shifts = spans.iter().any(|span| units(font.size * span.shift) != 0);
        let (anchor, x) = if has_chunks || has_shifts { ("start", left) } else { (anchor, x) };
        let (mut content, mut rise) = (String::new(), 0.0);
        for span in spans {
            self.characters.entry(span.face).or_default().extend(span.text.chars());
            let mut attributes = String::from(match span.face {
                Face::Regular => "",
                Face::Bold => " font-weight=\"bold\"",
                Face::Italic => " font-style=\"italic\"",
            });
            let mut shift = span.shift;
            if has_chunks && span.has_combining_mark() {
                attributes += &format!(" x=\"{}\"", left + units(font.size * span.start));
                shift = 0.0;
            }
            let script_size = if span.size < 1.0 { span.size } else { 0.0 };
            for (name, fraction) in [("font-size", script_size), ("dx", shift), ("dy", rise - span.rise)] {
                match units(font.size * fraction) {
                    0 => {}
                    length => attributes += &format!(" {name}=\"{length}\""),
                }
            }
            rise = span.rise;
            let text = escape::xml(span.text);
            content += &if attributes.is_empty() { text } else { format!("<tspan{attributes}>{text}</tspan>") };
        }
        self.elements +=
            &format!("<text x=\"{x}\" y=\"{baseline}\" text-anchor=\"{anchor}\" {common}>{content}</text>\n");
    }
}

/// The attributes that set `property`, which is `fill` or `stroke`, to a colour.
///
/// The plain `opacity` attribute is avoided: a renderer makes a layer for each shape that has it, which is slow and
/// makes a PDF large.
fn paint(property: &str, BackendColor { rgb: (r, g, b), alpha }: BackendColor) -> String {
    let opacity = if alpha < 1.0 { format!(" {property}-opacity=\"{alpha}\"") } else { String::new() };
    format!("{property}=\"#{r:02X}{g:02X}{b:02X}\"{opacity}")
}

fn points_attribute(points: impl IntoIterator<Item = BackendCoord>) -> String {
    let pairs: Vec<String> = points.into_iter().map(|(x, y)| format!("{x},{y}")).collect();
    format!("points=\"{}\"", pairs.join(" "))
}

fn box_attributes((left, top): BackendCoord, (right, bottom): BackendCoord) -> String {
    format!("x=\"{left}\" y=\"{top}\" width=\"{}\" height=\"{}\"", right - left, bottom - top)
}

impl DrawingBackend for SvgBackend {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> BackendResult {
        Ok(())
    }

    fn present(&mut self) -> BackendResult {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, color: BackendColor) -> BackendResult {
        self.draw_rect((x, y), (x + 1, y + 1), &color, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: BackendCoord, to: BackendCoord, style: &S) -> BackendResult {
        self.shape(&format!("line x1=\"{}\" y1=\"{}\" x2=\"{}\" y2=\"{}\"", from.0, from.1, to.0, to.1), style, false)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        upper_left: BackendCoord,
        lower_right: BackendCoord,
        style: &S,
        filled: bool,
    ) -> BackendResult {
        self.shape(&format!("rect {}", box_attributes(upper_left, lower_right)), style, filled)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        points: I,
        style: &S,
    ) -> BackendResult {
        self.shape(&format!("polyline {}", points_attribute(points)), style, false)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> BackendResult {
        self.shape(&format!("polygon {}", points_attribute(corners)), style, true)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        filled: bool,
    ) -> BackendResult {
        self.shape(&format!("circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\""), style, filled)
    }

    /// Writes one `<text>` element for each line, positioned by its baseline, which all renderers agree on.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, (x, y): BackendCoord) -> BackendResult {
        self.has_truncated_text |= text.contains(CUT);
        let size = style.size().round();
        let font = Font { size: size / UNITS_PER_EM, bold: matches!(style.style(), FontStyle::Bold) };
        let (line_height, extra_lines) = (Font::TEXT.line_height(), text.matches('\n').count() as f64);
        // The distance from the anchor down to the first baseline, as a fraction of the font size.
        let first_baseline = match style.anchor().v_pos {
            VPos::Top => 0.76,
            VPos::Center => 0.35 - line_height * extra_lines / 2.0,
            VPos::Bottom => -0.25 - line_height * extra_lines,
        };
        let degrees = match style.transform() {
            FontTransform::None => 0,
            FontTransform::Rotate90 => 90,
            FontTransform::Rotate180 => 180,
            FontTransform::Rotate270 => 270,
        };
        let mut attributes = format!("font-size=\"{size}\" {}", paint("fill", style.color()));
        if degrees != 0 {
            attributes += &format!(" transform=\"rotate({degrees}, {x}, {y})\"");
        }
        for (line, i) in text.split('\n').zip(0..).filter(|(line, _)| !line.is_empty()) {
            let baseline = (f64::from(y) + size * (first_baseline + line_height * f64::from(i))).round();
            self.text_line(&escape::line(line), font, (x, baseline as i32), style.anchor().h_pos, &attributes);
        }
        Ok(())
    }
}

/// A plotters element that stretches a PNG file between its upper left and lower right corners.
pub struct PngElement {
    pub corners: [BackendCoord; 2],
    pub png: Vec<u8>,
}

impl<'a> PointCollection<'a, BackendCoord> for &'a PngElement {
    type Point = BackendCoord;
    type IntoIter = [BackendCoord; 2];

    fn point_iter(self) -> Self::IntoIter {
        self.corners
    }
}

impl Drawable<SvgBackend> for PngElement {
    fn draw<I: Iterator<Item = BackendCoord>>(
        &self,
        mut corners: I,
        backend: &mut SvgBackend,
        _: (u32, u32),
    ) -> BackendResult {
        if let (Some(upper_left), Some(lower_right)) = (corners.next(), corners.next()) {
            let (position, png) = (box_attributes(upper_left, lower_right), BASE64_STANDARD.encode(&self.png));
            backend.elements +=
                &format!("<image {position} preserveAspectRatio=\"none\" href=\"data:image/png;base64,{png}\"/>\n");
        }
        Ok(())
    }
}
