//! A whole figure: its title, its plots, its legend and its footer.

use super::canvas::{self, Area, DrawResult, INK, MUTED};
use super::context::FigureContext;
use super::font::Font;
use super::layout::Grid;
use super::plot::{Tile, placeholder};
use super::svg::SvgBackend;
use super::{curve, facets, geodesic, heatmap, images, scatter, spread, tradeoff};
use crate::Result;
use crate::analysis::Catalog;
use crate::config::{FigureSpec, LegendPlace, PanelKind, PanelSpec, StyleSheet};
use crate::report::csv::CsvRow;
use crate::report::titles::Titles;
use crate::report::{markup, math};

/// A figure is drawn from the top down on a page of this many ems, which is then cropped to the figure's height.
const PAGE_HEIGHT: f64 = 1e6;
const POINTS_PER_PIXEL: f64 = 0.75;

pub struct Figure {
    pub svg: String,
    /// The width in CSS pixels.
    pub width: f64,
    /// The rows of the figure's CSV file.
    pub numbers: Vec<CsvRow>,
    /// The text that the footer would have, if `footer = false` omits it.
    pub omitted_footer: Option<String>,
    /// A sentence for each request of the figure's spec that could not be met.
    pub warnings: Vec<String>,
}

/// The outcome of drawing the figure once. A figure with a given `height` is drawn again until it fits.
struct Draft<'a> {
    height: f64,
    context: FigureContext<'a>,
    legend_moved: bool,
}

/// Draws a figure from the stored trials. `styles` is the experiment's `[style]` table.
pub fn draw<'a>(
    spec: &'a FigureSpec,
    catalog: &'a Catalog<'a>,
    titles: &'a Titles<'a>,
    styles: &'a StyleSheet,
) -> Result<Figure> {
    let (mut context, mut tiles) = (FigureContext::new(spec, catalog, titles, styles), Vec::new());
    for panel in &spec.panels {
        context.panel += 1;
        tiles.extend(tiles_of(panel, &mut context)?);
    }
    let em = spec.points_per_em();
    // A printed page has white space of its own around the figure.
    let margin = if spec.is_for_print() { 0.15 } else { 1.0 };
    let grid = Grid::new(tiles, spec.columns, spec.width.map(|width| width.points / em - 2.0 * margin));
    let attempt = |extra| {
        SvgBackend::record((grid.width + 2.0 * margin, PAGE_HEIGHT), |page| {
            draw_page(page, &grid, context.clone(), margin, extra)
        })
    };

    let ((mut drawing, mut draft), mut extra) = (attempt(0.0)?, 0.0);
    let wanted = spec.height.map(|height| height.points / em);
    // Labels wrap differently at each height, so reaching the wanted height can take several rounds.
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
    let unfinished = draft.context.describe_unfinished().filter(|_| hides_footer).map(|text| markup::plain(&text));
    let problems = [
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
            unfinished.is_some(),
            format!("it has no footer to say this, so its caption should. {}", unfinished.unwrap_or_default()),
        ),
    ];
    Ok(Figure {
        svg: drawing.document(size, scale, unit)?,
        width: size.0 * em / POINTS_PER_PIXEL,
        omitted_footer: hides_footer.then(|| draft.context.footer()),
        numbers: draft.context.numbers,
        warnings: problems.into_iter().filter(|&(found, _)| found).map(|(_, warning)| warning).collect(),
    })
}

fn tiles_of<'a>(panel: &'a PanelSpec, context: &mut FigureContext<'a>) -> Result<Vec<Tile<'a>>> {
    let filter = panel.filter.within(&context.figure.filter);
    let cases = context.with_data(context.catalog.by_dataset(&filter, &panel.methods));
    match panel.kind {
        PanelKind::Geodesic => geodesic::tiles(panel, context),
        _ if cases.is_empty() => Ok(vec![Tile::new(panel, "", 1, placeholder(&[], "", context))]),
        PanelKind::Scatter => scatter::tiles(panel, &cases, context),
        PanelKind::Images => images::tiles(panel, &cases, context),
        PanelKind::Heatmap => heatmap::tiles(panel, &filter, &cases, context),
        PanelKind::Curve => facets::tiles(panel, &filter, &cases, context, curve::plot),
        PanelKind::Spread => facets::tiles(panel, &filter, &cases, context, spread::plot),
        PanelKind::Tradeoff => facets::tiles(panel, &filter, &cases, context, tradeoff::plot),
    }
}

/// Draws the figure on `page`, adding `extra` ems to the height of each row of plots that can stretch.
fn draw_page<'a>(
    page: &Area,
    grid: &Grid,
    mut context: FigureContext<'a>,
    margin: f64,
    extra: f64,
) -> DrawResult<Draft<'a>> {
    let spec = context.figure;
    let body = canvas::subarea(page, (margin, 0.0), (grid.width, PAGE_HEIGHT));
    let mut bottom = margin;
    if let Some(title) = &spec.title {
        let font = Font { size: if spec.is_for_print() { 1.0 } else { 1.2 }, bold: true };
        bottom += canvas::paragraph(&body, &math::typeset(title), font, INK, bottom)? + 0.5;
    }
    bottom = grid.draw(&body, bottom, extra, &mut context)?;

    let placed = match (spec.legend, context.first_frame) {
        (LegendPlace::None, _) => true,
        (LegendPlace::Below, _) | (_, None) => false,
        (corner, Some((origin, size))) => context.legend.draw_inside(&page.clone().shrink(origin, size), corner)?,
    };
    let mut add = |height: f64| {
        bottom += if height > 0.0 { height + 0.45 } else { 0.0 };
        bottom + 0.45
    };
    if !placed {
        let top = add(0.0);
        add(context.legend.draw_below(&canvas::subarea(&body, (0.0, top), (grid.width, PAGE_HEIGHT - top)))?);
    }
    if spec.footer != Some(false) {
        let top = add(0.0);
        add(canvas::paragraph(&body, &context.footer(), context.small_font(), MUTED, top)?);
    }

    Ok(Draft { height: bottom + margin, context, legend_moved: !placed && spec.legend != LegendPlace::Below })
}
