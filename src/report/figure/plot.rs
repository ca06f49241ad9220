//! What the layout needs of a plot, whatever its kind.

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, FAINT, INK, stroke};
use super::context::FigureContext;
use super::font::Font;
use super::frame::ChartFrame;
use crate::analysis::{BenchmarkCase, StatusCounts};
use crate::config::PanelSpec;
use crate::report::math::typeset;
use crate::store::Status;

/// The default width of a chart with its labels, in ems.
pub const CHART_WIDTH: f64 = 31.0;

pub trait Plot {
    /// The plot's width if the figure has no `width`.
    fn natural_width(&self) -> f64 {
        CHART_WIDTH
    }

    /// The plot's height at this width, if the figure has no `height`.
    fn height(&self, width: f64) -> f64 {
        (0.7 * width).clamp(13.0, 23.0)
    }

    /// Whether the layout may give the plot another height than [`Self::height`].
    fn stretches(&self) -> bool {
        true
    }

    /// The height below which the plot's text would overlap.
    fn min_height(&self) -> f64 {
        9.0
    }

    /// The left and right margins that the labels need, in a plot of this size.
    fn margins(&self, _size: canvas::Point) -> [f64; 2] {
        [0.0; 2]
    }

    /// Draws the plot. `left_margin` is that of [`Self::margins`], or a little more to align it with the plots above
    /// and below.
    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult;
}

/// One plot under its heading.
pub struct Tile<'a> {
    pub heading: String,
    pub plot: Box<dyn Plot + 'a>,
    /// Whether the tile takes a whole row of the figure.
    pub full_row: bool,
}

impl<'a> Tile<'a> {
    /// A tile of a panel that has `plots` plots. Its heading is made of the panel's title and `subtitle`.
    pub fn new(panel: &PanelSpec, subtitle: &str, plots: usize, plot: Box<dyn Plot + 'a>) -> Self {
        let heading = match panel.title.as_deref().map(typeset) {
            Some(title) if plots == 1 => title,
            Some(title) if !title.is_empty() => format!("{title}: {subtitle}"),
            _ => subtitle.into(),
        };
        Self { heading, plot, full_row: false }
    }
}

/// Draws a pair of axes. The context remembers the first pair of the figure, inside which the legend may be drawn.
pub fn draw_axes(
    area: &Area,
    x: &Axis,
    y: &Axis,
    left_margin: f64,
    context: &mut FigureContext,
) -> DrawResult<ChartFrame> {
    let frame = ChartFrame::new(area, x, y, left_margin)?;
    context.first_frame.get_or_insert((frame.inside().get_base_pixel(), frame.inside().dim_in_pixel()));
    Ok(frame)
}

/// Replaces a plot that has nothing to show by a box with the reason.
struct Placeholder(String);

/// A placeholder that says why these cases can't be drawn. `wanted` names what the plot needs of them, such as a
/// metric.
pub fn placeholder(cases: &[&BenchmarkCase], wanted: &str, context: &FigureContext) -> Box<dyn Plot> {
    let counts = StatusCounts::of(cases.iter().copied());
    let reason = match cases.first() {
        None => "No trial meets the conditions of this panel.".into(),
        _ if cases.iter().any(|case| context.catalog.results.lacks_data(case.head)) => {
            "The data is missing. `grassbench data` says how to get it.".into()
        }
        Some(case) if counts.count(Status::Ok) == 0 => format!("Finished trials: {counts}. {}", case.head.message),
        _ => format!("These trials have no {wanted}."),
    };
    Box::new(Placeholder(reason.chars().take(400).collect()))
}

impl Plot for Placeholder {
    fn height(&self, width: f64) -> f64 {
        Font::TEXT.height(&self.0, width - 2.0) + 4.0
    }

    fn stretches(&self) -> bool {
        false
    }

    fn draw(&self, area: &Area, _: f64, _: &mut FigureContext) -> DrawResult {
        let (width, height) = canvas::size(area);
        canvas::border(area, stroke(FAINT, 0.1))?;
        canvas::paragraph(&canvas::subarea(area, (1.0, 0.0), (width - 2.0, height)), &self.0, Font::TEXT, INK, 2.0)
            .map(drop)
    }
}
