//! Figures: a grid of plots over one legend and one note.

mod axis;
mod chart;
mod curve;
pub mod defaults;
mod drawing;
pub mod export;
mod frame;
mod geodesic;
mod images;
mod scatter;
mod sheet;
mod spread;
mod style;
#[cfg(test)]
mod tests;
mod tradeoff;

use self::drawing::{Drawing, Font};
use self::sheet::{Sheet, Tile};
use crate::Result;
use crate::analysis::Catalog;
use crate::config::{FigureSpec, PanelKind, PanelSpec};
use crate::store::Results;

const MARGIN: f64 = 12.0;
const GAP: f64 = 16.0;

pub struct Figure {
    pub svg: String,
    /// In pixels.
    pub width: f64,
}

pub fn draw(spec: &FigureSpec, results: &Results, catalog: &Catalog) -> Result<Figure> {
    let (mut sheet, mut tiles) = (Sheet::new(results, catalog), Vec::new());
    for panel in &spec.panels {
        let only = panel.only.within(&spec.only);
        let cells = sheet.with_data(catalog.select(&only, &panel.methods));
        tiles.extend(match panel.kind {
            PanelKind::Geodesic => geodesic::tiles(panel, &mut sheet)?,
            _ if cells.is_empty() => vec![Tile::new(heading(panel, "", 1), sheet.nothing(&[], ""))],
            PanelKind::Scatter => scatter::tiles(panel, &cells, &mut sheet),
            PanelKind::Images => images::tiles(panel, &cells, &mut sheet),
            PanelKind::Curve | PanelKind::Spread | PanelKind::Tradeoff => {
                chart::tiles(panel, &only, &cells, &mut sheet)
            }
        });
    }
    let plots = grid(tiles, spec.columns);
    let width = plots.width.max(300.0);
    let mut body = Drawing::new(width, 0.0);
    body.stack(Drawing::paragraph(spec.title.as_deref().unwrap_or_default(), Font::TITLE.centred(), width), 0.0);
    body.stack(plots, 8.0);
    body.stack(sheet.legend(width), 10.0);
    body.stack(Drawing::paragraph(&sheet.foot(), Font::NOTE.centred(), width), 8.0);
    let mut page = Drawing::new(body.width + 2.0 * MARGIN, body.height + 2.0 * MARGIN);
    page.place(body, (MARGIN, MARGIN));
    Ok(Figure { svg: page.to_svg()?, width: page.width })
}

/// The heading of one of a panel's `plots`, which shows `place`.
fn heading(panel: &PanelSpec, place: &str, plots: usize) -> String {
    match &panel.title {
        Some(title) if plots > 1 => format!("{title}: {place}"),
        Some(title) => title.clone(),
        None => place.into(),
    }
}

fn grid(tiles: Vec<Tile>, columns: Option<usize>) -> Drawing {
    let narrow: Vec<f64> = tiles.iter().filter(|tile| !tile.wide).map(|tile| tile.drawing.width).collect();
    let roomy = narrow.len() == 4 || narrow.iter().any(|&width| width > 420.0);
    let columns = columns.unwrap_or(if roomy { 2 } else { 3 }).clamp(1, narrow.len().max(1));
    let mut rows: Vec<Vec<Tile>> = Vec::new();
    for tile in tiles {
        match rows.last_mut() {
            Some(row) if row.len() < columns && !tile.wide && !row.iter().any(|other| other.wide) => row.push(tile),
            _ => rows.push(vec![tile]),
        }
    }
    let in_column = |i: usize| rows.iter().filter_map(move |row| row.get(i)).filter(|tile| !tile.wide);
    let widths: Vec<f64> =
        (0..columns).map(|i| in_column(i).map(|tile| tile.drawing.width).fold(0.0, f64::max)).collect();
    let (full, mut lines) = (widths.iter().map(|width| width + GAP).sum::<f64>() - GAP, Vec::new());
    for row in rows {
        let (mut line, wide) = (Drawing::default(), row.iter().any(|tile| tile.wide));
        let titles: Vec<Drawing> = row.iter().map(Tile::heading).collect();
        let (mut x, y) = (0.0, titles.iter().map(|title| title.height).fold(0.0, f64::max));
        for ((tile, title), width) in row.into_iter().zip(titles).zip(&widths) {
            let at = (x, y - title.height);
            line.place(title, at);
            line.place(tile.drawing, (x, y + 4.0));
            x += width + GAP;
        }
        // A short last row keeps to the columns.
        line.width = if wide { line.width } else { full };
        lines.push(line);
    }
    let mut grid = Drawing::new(lines.iter().map(|line| line.width).fold(0.0, f64::max), 0.0);
    lines.into_iter().for_each(|line| grid.stack(line, GAP));
    grid
}
