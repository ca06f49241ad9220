//! A whole figure: its title, its plots, its legend and its footer.

use super::canvas::{self, Area, DrawResult, INK, MUTED};
use super::font::Font;
use super::layout::Grid;
use super::plot::{Tile, blank};
use super::sheet::Sheet;
use super::svg::SvgBackend;
use super::{curve, facets, geodesic, heatmap, images, scatter, spread, tradeoff};
use crate::Result;
use crate::analysis::Catalog;
use crate::config::{FigureSpec, LegendPlace, PanelKind, PanelSpec, StyleSheet};
use crate::report::csv::Row;
use crate::report::titles::Titles;
use crate::report::{markup, math};

/// The figure is drawn from the top down on a page this long, and then cut to its height.
const PAGE: f64 = 1e6;
const POINTS_PER_PIXEL: f64 = 0.75;

pub struct Figure {
    pub svg: String,
    /// In the pixels of a browser.
    pub width: f64,
    pub numbers: Vec<Row>,
    /// What the footer would say, where it is turned off.
    pub omitted_footer: Option<String>,
    /// What could not be drawn as it was asked for.
    pub warnings: Vec<String>,
}

/// One attempt at the figure.
struct Draft<'a> {
    height: f64,
    sheet: Sheet<'a>,
    legend_moved: bool,
}

pub fn draw<'a>(
    spec: &'a FigureSpec,
    catalog: &'a Catalog<'a>,
    titles: &'a Titles<'a>,
    styles: &'a StyleSheet,
) -> Result<Figure> {
    let (mut sheet, mut tiles) = (Sheet::new(spec, catalog, titles, styles), Vec::new());
    for panel in &spec.panels {
        sheet.panel += 1;
        tiles.extend(tiles_of(panel, &mut sheet)?);
    }
    let em = spec.points_per_em();
    // A page gives a figure its own white space.
    let margin = if spec.is_for_print() { 0.15 } else { 1.0 };
    let grid = Grid::new(tiles, spec.columns, spec.width.map(|width| width.points / em - 2.0 * margin));
    let attempt = |extra| {
        SvgBackend::record((grid.width + 2.0 * margin, PAGE), |page| {
            draw_page(page, &grid, sheet.clone(), margin, extra)
        })
    };

    let ((mut drawing, mut draft), mut extra) = (attempt(0.0)?, 0.0);
    let wanted = spec.height.map(|height| height.points / em);
    // Labels wrap anew at each height, so this may take a few rounds.
    for _ in 0..4 {
        let Some(spare) = wanted.map(|wanted| wanted - draft.height).filter(|spare| !(0.0..0.1).contains(spare)) else {
            break;
        };
        extra += (spare - 0.05) / grid.stretching_rows().max(1) as f64;
        (drawing, draft) = attempt(extra)?;
    }
    let size = (grid.width + 2.0 * margin, draft.height.max(wanted.unwrap_or(0.0)));
    let (scale, unit) = if spec.is_for_print() { (em / 72.0, "in") } else { (em / POINTS_PER_PIXEL, "") };

    let unknown: String = drawing.missing_glyphs().into_iter().collect();
    let hides_footer = spec.footer == Some(false);
    let losses = draft.sheet.losses().filter(|_| hides_footer).map(|losses| markup::plain(&losses));
    let troubles = [
        (grid.narrowed, "it has fewer `columns` than you asked for, since they don't fit its `width`".into()),
        (
            wanted.is_some_and(|wanted| size.1 > wanted),
            format!("its text needs a `height` of {:.2}in", size.1 * em / 72.0),
        ),
        (draft.legend_moved, "its legend is below the plots, since it does not fit inside the first".into()),
        (
            spec.is_for_print() && drawing.has_truncated_text,
            "a label was cut short to fit: give it a shorter `title`".into(),
        ),
        (!unknown.is_empty(), format!("the bundled font has no `{unknown}`, which only the SVG can show")),
        (
            losses.is_some(),
            format!("it has no footer to say this, so its caption should. {}", losses.unwrap_or_default()),
        ),
    ];
    Ok(Figure {
        svg: drawing.document(size, scale, unit)?,
        width: size.0 * em / POINTS_PER_PIXEL,
        omitted_footer: hides_footer.then(|| draft.sheet.footer()),
        numbers: draft.sheet.numbers,
        warnings: troubles.into_iter().filter(|&(found, _)| found).map(|(_, warning)| warning).collect(),
    })
}

fn tiles_of<'a>(panel: &'a PanelSpec, sheet: &mut Sheet<'a>) -> Result<Vec<Tile<'a>>> {
    let only = panel.only.within(&sheet.figure.only);
    let cells = sheet.with_data(sheet.catalog.by_dataset(&only, &panel.methods));
    match panel.kind {
        PanelKind::Geodesic => geodesic::tiles(panel, sheet),
        _ if cells.is_empty() => Ok(vec![Tile::new(panel, "", 1, blank(&[], "", sheet))]),
        PanelKind::Scatter => scatter::tiles(panel, &cells, sheet),
        PanelKind::Images => images::tiles(panel, &cells, sheet),
        PanelKind::Heatmap => heatmap::tiles(panel, &only, &cells, sheet),
        PanelKind::Curve => facets::tiles(panel, &only, &cells, sheet, curve::plot),
        PanelKind::Spread => facets::tiles(panel, &only, &cells, sheet, spread::plot),
        PanelKind::Tradeoff => facets::tiles(panel, &only, &cells, sheet, tradeoff::plot),
    }
}

/// Draws the figure with each row of plots `extra` higher than its own height.
fn draw_page<'a>(page: &Area, grid: &Grid, mut sheet: Sheet<'a>, margin: f64, extra: f64) -> DrawResult<Draft<'a>> {
    let spec = sheet.figure;
    let body = canvas::part(page, (margin, 0.0), (grid.width, PAGE));
    let mut bottom = margin;
    if let Some(title) = &spec.title {
        let font = Font { size: if spec.is_for_print() { 1.0 } else { 1.2 }, bold: true };
        bottom += canvas::paragraph(&body, &math::typeset(title), font, INK, bottom)? + 0.5;
    }
    bottom = grid.draw(&body, bottom, extra, &mut sheet)?;

    let placed = match (spec.legend, sheet.first_frame) {
        (LegendPlace::None, _) => true,
        (LegendPlace::Below, _) | (_, None) => false,
        (corner, Some((origin, size))) => sheet.legend.draw_inside(&page.clone().shrink(origin, size), corner)?,
    };
    let mut add = |height: f64| {
        bottom += if height > 0.0 { height + 0.45 } else { 0.0 };
        bottom + 0.45
    };
    if !placed {
        let top = add(0.0);
        add(sheet.legend.draw_below(&canvas::part(&body, (0.0, top), (grid.width, PAGE - top)))?);
    }
    if spec.footer != Some(false) {
        let top = add(0.0);
        add(canvas::paragraph(&body, &sheet.footer(), sheet.small_font(), MUTED, top)?);
    }

    Ok(Draft { height: bottom + margin, sheet, legend_moved: !placed && spec.legend != LegendPlace::Below })
}
