//! The rows and columns of a figure's plots.

use super::canvas::{self, Area, DrawResult, INK};
use super::context::FigureContext;
use super::font::Font;
use super::plot::Tile;

const GAP_ACROSS: f64 = 1.1;
const GAP_DOWN: f64 = 1.1;
/// How narrow a plot may get, as a fraction of its natural width: if the number of columns is chosen here, and if the
/// user sets `columns`.
const COMFORTABLE: f64 = 0.57;
const LEGIBLE: f64 = 0.36;
/// The y axes of a column are aligned, unless that would widen a plot's left margin by more than this.
const MAX_ALIGNMENT: f64 = 3.0;

/// A tile with its horizontal position in the grid, in ems.
struct Slot<'a> {
    tile: Tile<'a>,
    column: usize,
    left: f64,
    width: f64,
}

/// The tiles of a figure, arranged in rows and columns.
pub struct Grid<'a> {
    pub width: f64,
    /// Whether there are fewer columns than were asked for, for lack of room.
    pub narrowed: bool,
    rows: Vec<Vec<Slot<'a>>>,
}

impl<'a> Grid<'a> {
    pub fn new(tiles: Vec<Tile<'a>>, columns: Option<usize>, width: Option<f64>) -> Self {
        let natural: Vec<f64> =
            tiles.iter().filter(|tile| !tile.full_row).map(|tile| tile.plot.natural_width()).collect();
        let (count, widest) = (natural.len().max(1), natural.iter().copied().fold(0.0, f64::max));
        let room = |fraction: f64| {
            width.map_or(count, |width| ((width + GAP_ACROSS) / (fraction * widest + GAP_ACROSS)) as usize)
        };
        let chosen = match columns {
            Some(columns) => columns.min(room(LEGIBLE)),
            // The number of columns is chosen to make the rows equally long, where that is possible.
            None if width.is_some() => count.div_ceil(count.div_ceil(room(COMFORTABLE).max(1))),
            None if count == 4 || widest > 35.0 => 2,
            None => 3,
        }
        .clamp(1, count);

        let mut rows: Vec<Vec<Tile>> = Vec::new();
        for tile in tiles {
            match rows.last_mut() {
                Some(row) if row.len() < chosen && !tile.full_row && !row[0].full_row => row.push(tile),
                _ => rows.push(vec![tile]),
            }
        }
        let widest_of = |column: usize, full_row: bool| {
            let tiles = rows.iter().filter_map(|row| row.get(column)).filter(|tile| tile.full_row == full_row);
            tiles.map(|tile| tile.plot.natural_width()).fold(0.0, f64::max)
        };
        let widths: Vec<f64> =
            (0..chosen).map(|column| widest_of(column, false)).filter(|&width| width > 0.0).collect();
        let (total, gaps) = (widths.iter().sum::<f64>(), GAP_ACROSS * widths.len().saturating_sub(1) as f64);
        let width = width.unwrap_or((total + gaps).max(widest_of(0, true)).max(24.0));
        let place = |(column, tile): (usize, Tile<'a>)| match tile.full_row {
            true => Slot { tile, column, left: 0.0, width },
            false => {
                let scale = (width - gaps) / total;
                let left = widths[..column].iter().map(|width| scale * width + GAP_ACROSS).sum();
                Slot { tile, column, left, width: scale * widths[column] }
            }
        };
        let rows = rows.into_iter().map(|row| row.into_iter().enumerate().map(place).collect()).collect();
        Self { width, narrowed: columns.is_some_and(|columns| chosen < columns.min(count)), rows }
    }

    /// The number of rows whose height can change.
    pub fn stretching_rows(&self) -> usize {
        self.rows.iter().filter(|row| row.iter().any(|slot| slot.tile.plot.stretches())).count()
    }

    /// Draws the plots from `top` down, adding `extra` to the height of each row that can stretch. Returns the bottom.
    pub fn draw(&self, area: &Area, mut top: f64, extra: f64, context: &mut FigureContext) -> DrawResult<f64> {
        let sized: Vec<Vec<(&Slot, f64, [f64; 2])>> = self.rows.iter().map(|row| measure(row, extra)).collect();
        let font = if context.figure.is_for_print() { Font::TEXT } else { Font::BOLD };
        for row in &sized {
            let mut placed = Vec::new();
            for &(slot, height, [own, right]) in row {
                let above_or_below = sized.iter().flatten().filter(|(other, ..)| other.column == slot.column);
                let left_margins = above_or_below.map(|&(_, _, [left_margin, _])| left_margin);
                let left_margin = left_margins
                    .filter(|&left_margin| own > 0.0 && left_margin <= own + MAX_ALIGNMENT)
                    .fold(own, f64::max);
                // The heading is centred over the axes if it fits there, and otherwise extends over the labels too.
                let spare = (slot.width - font.width(&slot.tile.heading) - 0.1).max(0.0);
                let shift = (left_margin - right).clamp(-spare, spare);
                placed.push((slot, height, left_margin, slot.left + shift.max(0.0), slot.width - shift.abs()));
            }
            let heading_height = |slot: &Slot, width| font.height(&slot.tile.heading, width);
            let tallest = placed.iter().map(|&(slot, .., width)| heading_height(slot, width)).fold(0.0, f64::max);
            for &(slot, height, left_margin, left, width) in &placed {
                let heading = canvas::subarea(area, (left, top), (width, tallest));
                canvas::paragraph(&heading, &slot.tile.heading, font, INK, tallest - heading_height(slot, width))?;
                slot.tile.plot.draw(
                    &canvas::subarea(area, (slot.left, top + tallest), (slot.width, height)),
                    left_margin,
                    context,
                )?;
            }
            top += tallest + row.iter().map(|&(_, height, _)| height).fold(0.0, f64::max) + GAP_DOWN;
        }
        Ok(top - GAP_DOWN)
    }
}

/// Each plot of a row, with its height and its left and right margins. All plots that stretch get the same height.
fn measure<'r, 'a>(row: &'r [Slot<'a>], extra: f64) -> Vec<(&'r Slot<'a>, f64, [f64; 2])> {
    let own_height = |slot: &Slot| slot.tile.plot.height(slot.width);
    let tallest = row.iter().filter(|slot| slot.tile.plot.stretches()).map(own_height).fold(0.0, f64::max);
    let sized = |slot: &'r Slot<'a>| {
        let plot = &slot.tile.plot;
        let height = if plot.stretches() { (tallest + extra).max(plot.min_height()) } else { own_height(slot) };
        (slot, height, plot.margins((slot.width, height)))
    };
    row.iter().map(sized).collect()
}
