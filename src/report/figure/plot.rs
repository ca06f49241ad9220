//! What the layout needs of a plot, whatever its kind.

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, FAINT, INK, stroke};
use super::font::Font;
use super::frame::Frame;
use super::sheet::Sheet;
use crate::analysis::{Cell, Tally};
use crate::config::PanelSpec;
use crate::report::math::typeset;
use crate::store::Status;

/// The width of a chart with its labels, where the figure has none of its own.
pub const CHART_WIDTH: f64 = 31.0;

pub trait Plot {
    /// Its width where the figure has none of its own.
    fn natural_width(&self) -> f64 {
        CHART_WIDTH
    }

    /// Its height at this width, where the figure has none of its own.
    fn height(&self, width: f64) -> f64 {
        (0.7 * width).clamp(13.0, 23.0)
    }

    /// Whether it can have another height than its own.
    fn stretches(&self) -> bool {
        true
    }

    /// The height below which its text would overlap.
    fn least_height(&self) -> f64 {
        9.0
    }

    /// The room that labels need at the left and the right, in a plot of this size.
    fn margins(&self, _size: canvas::Point) -> [f64; 2] {
        [0.0; 2]
    }

    /// `gutter` is the room to leave at the left: its own, or a little more to line up with its neighbours.
    fn draw(&self, area: &Area, gutter: f64, sheet: &mut Sheet) -> DrawResult;
}

/// One plot under its heading.
pub struct Tile<'a> {
    pub heading: String,
    pub plot: Box<dyn Plot + 'a>,
    /// Whether it takes a row to itself.
    pub full_row: bool,
}

impl<'a> Tile<'a> {
    /// One of a panel's `plots`, which shows `place`.
    pub fn new(panel: &PanelSpec, place: &str, plots: usize, plot: Box<dyn Plot + 'a>) -> Self {
        let heading = match panel.title.as_deref().map(typeset) {
            Some(title) if plots == 1 => title,
            Some(title) if !title.is_empty() => format!("{title}: {place}"),
            _ => place.into(),
        };
        Self { heading, plot, full_row: false }
    }
}

/// Draws a pair of axes, and tells the sheet where they are.
pub fn framed(area: &Area, x: &Axis, y: &Axis, gutter: f64, sheet: &mut Sheet) -> DrawResult<Frame> {
    let frame = Frame::new(area, x, y, gutter)?;
    sheet.first_frame.get_or_insert((frame.inside().get_base_pixel(), frame.inside().dim_in_pixel()));
    Ok(frame)
}

/// Stands in for a plot that has nothing to show, and says why.
struct Blank(String);

/// `wanted` is what these cells lack.
pub fn blank(cells: &[&Cell], wanted: &str, sheet: &Sheet) -> Box<dyn Plot> {
    let tally = Tally::of(cells.iter().copied());
    let reason = match cells.first() {
        None => "No trial meets the conditions of this panel.".into(),
        _ if cells.iter().any(|cell| sheet.catalog.results.lacks_data(cell.head)) => {
            "The data is missing. `grassbench data` says how to get it.".into()
        }
        Some(cell) if tally.count(Status::Ok) == 0 => format!("Finished trials: {tally}. {}", cell.head.message),
        _ => format!("These trials have no {wanted}."),
    };
    Box::new(Blank(reason.chars().take(400).collect()))
}

impl Plot for Blank {
    fn height(&self, width: f64) -> f64 {
        Font::TEXT.height(&self.0, width - 2.0) + 4.0
    }

    fn stretches(&self) -> bool {
        false
    }

    fn draw(&self, area: &Area, _: f64, _: &mut Sheet) -> DrawResult {
        let (width, height) = canvas::size(area);
        canvas::border(area, stroke(FAINT, 0.1))?;
        canvas::paragraph(&canvas::part(area, (1.0, 0.0), (width - 2.0, height)), &self.0, Font::TEXT, INK, 2.0)
            .map(drop)
    }
}
