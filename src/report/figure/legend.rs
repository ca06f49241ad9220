//! The legend of a figure. plotters' legends have a single column, so several of them are drawn side by side.

use plotters::element::{DashedPathElement, DottedPathElement};
use plotters::prelude::*;

use super::canvas::{self, Area, DrawResult, FAINT, INK, Point, stroke, text_style, to_coord, units};
use super::font::Font;
use super::style::{Mark, SeriesStyle};
use crate::config::{Dash, LegendPlace};
use crate::report::markup;

const GAP: f64 = 1.2;
/// The gap between an entry's swatch, which shows its line and marker, and its label.
const SPACE: f64 = 0.45;
/// The padding of a legend that is drawn inside a plot.
const PADDING: f64 = 0.3;

#[derive(Clone)]
struct LegendEntry {
    label: String,
    style: SeriesStyle,
    has_line: bool,
}

/// One line of a label, with the entry whose swatch it shows. The continuation lines of a wrapped label have none.
type LegendRow<'a> = (String, Option<&'a LegendEntry>);

#[derive(Clone, Default)]
pub struct Legend {
    entries: Vec<LegendEntry>,
}

impl Legend {
    /// Adds a series, shown by its marker and, if it has one, its line.
    pub fn add(&mut self, label: &str, style: SeriesStyle, has_line: bool) {
        match self.entries.iter_mut().find(|entry| entry.label == label && entry.style == style) {
            Some(entry) => entry.has_line |= has_line,
            None => self.entries.push(LegendEntry { label: label.into(), style, has_line }),
        }
    }

    fn swatch_width(&self) -> f64 {
        if self.entries.iter().any(|entry| entry.has_line) { 2.6 } else { 0.9 }
    }

    /// The rows of each entry, with the label wrapped so that swatch and label fit in `width`.
    fn rows(&self, width: f64) -> Vec<Vec<LegendRow<'_>>> {
        let mut all = Vec::new();
        for entry in &self.entries {
            let font = Font { bold: entry.style.highlighted, ..Font::TEXT };
            let lines = font.wrap(&entry.label, width - self.swatch_width() - SPACE);
            let row = |(i, line): (usize, String)| {
                (if font.bold { markup::bold(&line) } else { line }, (i == 0).then_some(entry))
            };
            all.push(lines.into_iter().enumerate().map(row).collect());
        }
        all
    }

    fn size(&self, column: &[LegendRow]) -> Point {
        let labels = Font::TEXT.widest(column.iter().map(|(label, _)| label));
        (self.swatch_width() + SPACE + labels, column.len() as f64 * Font::TEXT.line_height())
    }

    /// Draws the legend at the top of `area`, in as few rows as fit, ordered down each column. Returns its height.
    pub fn draw_below(&self, area: &Area) -> DrawResult<f64> {
        let width = canvas::size(area).0;
        let entries = self.rows(width);
        let columns = |depth: usize| entries.chunks(depth).map(<[_]>::concat).collect::<Vec<Vec<LegendRow>>>();
        let span =
            |columns: &Vec<Vec<LegendRow>>| columns.iter().map(|column| self.size(column).0 + GAP).sum::<f64>() - GAP;
        let fitting = (1..entries.len()).map(columns).find(|columns| span(columns) <= width);
        let columns = fitting.unwrap_or_else(|| columns(entries.len().max(1)));
        let (mut left, mut height) = (((width - span(&columns)) / 2.0).max(0.0), 0.0);
        for column in &columns {
            self.draw_column(area, column, (left, 0.15))?;
            left += self.size(column).0 + GAP;
            height = self.size(column).1.max(height);
        }
        Ok(height)
    }

    /// Draws the legend in a corner of `area`. Returns false, and draws nothing, if it does not fit there.
    pub fn draw_inside(&self, area: &Area, corner: LegendPlace) -> DrawResult<bool> {
        use LegendPlace::{LowerLeft, UpperLeft, UpperRight};
        let (room, column) = (canvas::size(area), self.rows(f64::MAX).concat());
        let (width, height) = self.size(&column);
        let (width, height) = (width + 2.0 * PADDING, height + PADDING);
        let (spare_across, spare_down) = (room.0 - width - PADDING, room.1 - height - PADDING);
        if column.is_empty() || spare_across < PADDING || spare_down < PADDING {
            return Ok(column.is_empty());
        }
        let left = if matches!(corner, UpperLeft | LowerLeft) { PADDING } else { spare_across };
        let top = if matches!(corner, UpperLeft | UpperRight) { 0.0 } else { spare_down };
        let corners = [to_coord((left, top)), to_coord((left + width, top + height))];
        area.draw(&Rectangle::new(corners, WHITE.mix(0.88).filled()))?;
        area.draw(&Rectangle::new(corners, stroke(FAINT, 0.06)))?;
        self.draw_column(area, &column, (left + PADDING, top + PADDING + 0.05))?;
        Ok(true)
    }

    fn draw_column(&self, area: &Area, column: &[LegendRow], corner: Point) -> DrawResult {
        let mut chart = ChartBuilder::on(area).build_cartesian_2d(0..1, 0..1)?;
        let length = units(self.swatch_width());
        for (label, entry) in column {
            let series = chart.draw_series(None::<Pixel<(i32, i32)>>)?.label(label);
            let Some(&LegendEntry { style, has_line, .. }) = *entry else { continue };
            let (width, [on, off]) = (style.line_width(0.14), style.pattern());
            let ends = move |shown: bool| if shown { vec![(0, 0), (length, 0)] } else { Vec::new() };
            let mark = if has_line { style } else { style.with_some_marker() }.mark(0.29);
            series.legend(move |start| {
                let dots = ends(has_line && style.dash == Dash::DashDot);
                EmptyElement::at(start)
                    + DashedPathElement::new(ends(has_line), on, off, stroke(style.color, width))
                    + DottedPathElement::new(dots, on + off / 2, on + off, move |at| style.dot(at, width))
                    + Mark { offset: (length / 2, 0), ..mark }
            });
        }
        let (x, y) = to_coord(corner);
        let mut labels = chart.configure_series_labels();
        labels.position(SeriesLabelPosition::Coordinate(x, y)).margin(0).legend_area_size(length + units(SPACE));
        labels.label_font(text_style(Font::TEXT, INK)).draw()
    }
}
