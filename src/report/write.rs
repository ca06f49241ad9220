//! The files of one experiment's report.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::figure::{self, Figure};
use super::html::{self, NamedTable};
use super::page::{self, FigureNote, ReportPage};
use super::titles::Titles;
use super::{csv, leaderboard, math, overview};
use crate::analysis::{ExperimentSummary, judge};
use crate::config::{FigureSpec, Presentation};
use crate::store::{FORMAT_VERSION, Results, owned};
use crate::{Error, Result};

const FIGURE_FORMATS: [&str; 4] = ["svg", "png", "pdf", "csv"];
const TABLE_FORMATS: [&str; 3] = ["md", "tex", "csv"];
/// The pixels to the inch of a PNG, for a screen and for paper.
const SCREEN_DPI: f32 = 192.0;
const PRINT_DPI: f32 = 300.0;

/// Writes the figures, the tables, the verdicts and `report.html` into an experiment's folder.
pub fn write(folder: &Path, results: &Results, presentation: &Presentation) -> Result<ReportPage> {
    presentation.check_file_names()?;
    let summary = ExperimentSummary::of(results)?;
    let titles = Titles::new(&summary.catalog, &presentation.setting_titles)?;
    let declared = !presentation.figure.is_empty();
    let specs = if declared { &presentation.figure } else { &figure::defaults::figures(&summary) };
    // Stale files are removed first: on a case-insensitive file system, an old name and a new one can be the same file.
    remove_stale_files(folder, specs, presentation)?;

    let draw = |spec: &FigureSpec| {
        let figure = figure::draw(spec, &summary.catalog, &titles, &presentation.style);
        let named = |cause| Error::invalid(format!("cannot draw the figure `{}`: {cause}", spec.name));
        write_figure(folder, spec, figure.map_err(named)?)
    };
    let (figures, tables) = rayon::join(
        || specs.par_iter().map(draw).collect::<Result<Vec<_>>>(),
        || write_tables(folder, &summary, &titles, presentation),
    );
    let (figures, tables) = (figures?, tables?);

    let drawn = specs.iter().map(|spec| FigureNote::of(spec, declared)).collect();
    let mut page = ReportPage::new(&summary.catalog, drawn, judge(&presentation.claim, &summary.catalog)?);
    page.figures = specs.iter().map(|spec| file(folder, "figures", &spec.name, "svg")).collect();
    page.tables = presentation.table.iter().map(|spec| spec.name.clone()).collect();
    page.warnings = unreadable_formulas(results, presentation);
    for (spec, figure) in specs.iter().zip(&figures) {
        page.warnings.extend(figure.warnings.iter().map(|warning| format!("the figure `{}`: {warning}", spec.name)));
    }
    owned::write(&folder.join("report.html"), html::report(&summary, &titles, &page, &figures, &tables)?)?;
    let claims = serde_json::json!({ "format_version": FORMAT_VERSION, "claims": page.findings });
    owned::write_json(&folder.join("claims.json"), &claims)?;
    owned::write_json(&folder.join(page::FILE), &page)?;
    Ok(page)
}

fn file(folder: &Path, inner: &str, name: &str, format: &str) -> PathBuf {
    folder.join(inner).join(format!("{name}.{format}"))
}

fn write_figure(folder: &Path, spec: &FigureSpec, figure: Figure) -> Result<Figure> {
    let (png, pdf) =
        figure::export::png_and_pdf(&figure.svg, if spec.is_for_print() { PRINT_DPI } else { SCREEN_DPI })?;
    let contents = [figure.svg.as_bytes(), &png, &pdf, &csv::write(&figure.numbers)?];
    for (format, bytes) in FIGURE_FORMATS.into_iter().zip(contents) {
        owned::write(&file(folder, "figures", &spec.name, format), bytes)?;
    }
    Ok(figure)
}

/// Writes the declared tables, and then `summary` and `paired`, which every report has.
fn write_tables<'a>(
    folder: &Path,
    summary: &ExperimentSummary,
    titles: &Titles,
    presentation: &'a Presentation,
) -> Result<Vec<NamedTable<'a>>> {
    let mut tables = Vec::new();
    for spec in &presentation.table {
        let (table, numbers) = leaderboard::table(spec, &summary.catalog, titles)?;
        owned::write(&file(folder, "tables", &spec.name, "csv"), csv::write(&numbers)?)?;
        tables.push(NamedTable { name: &spec.name, heading: &spec.name, table });
    }
    tables.push(NamedTable { name: "summary", heading: "Summary", table: overview::means(summary, titles) });
    tables.push(NamedTable {
        name: "paired",
        heading: "Paired differences",
        table: overview::paired(summary, titles)?,
    });
    for NamedTable { name, table, .. } in &tables {
        owned::write(&file(folder, "tables", name, "md"), table.markdown())?;
        owned::write(&file(folder, "tables", name, "tex"), table.latex())?;
    }
    Ok(tables)
}

/// Removes the figures and tables that the previous report wrote and this one does not.
fn remove_stale_files(folder: &Path, figures: &[FigureSpec], presentation: &Presentation) -> Result<()> {
    let Ok(last) = ReportPage::read(folder) else { return Ok(()) };
    for old in last.drawn.iter().filter(|old| figures.iter().all(|spec| spec.name != old.name)) {
        FIGURE_FORMATS.iter().try_for_each(|format| owned::remove(&file(folder, "figures", &old.name, format)))?;
    }
    for old in last.tables.iter().filter(|&old| presentation.table.iter().all(|spec| spec.name != *old)) {
        TABLE_FORMATS.iter().try_for_each(|format| owned::remove(&file(folder, "tables", old, format)))?;
    }
    Ok(())
}

/// A warning for each formula that is shown as it was typed.
fn unreadable_formulas(results: &Results, presentation: &Presentation) -> Vec<String> {
    let mut texts: Vec<&String> = presentation.setting_titles.values().collect();
    texts.extend(results.manifest.methods.iter().flat_map(|note| &note.title));
    texts.extend(results.manifest.datasets.values().flat_map(|note| &note.title));
    texts.extend(results.manifest.metrics.values().map(|note| &note.title));
    for figure in &presentation.figure {
        texts.extend(&figure.title);
        texts.extend(figure.panels.iter().flat_map(|p| [&p.title, &p.x_label, &p.y_label, &p.color_label]).flatten());
    }
    let mut formulas: Vec<&str> = texts.into_iter().flat_map(|text| math::unreadable(text)).collect();
    formulas.sort_unstable();
    formulas.dedup();
    let advice = "it has unpaired braces, or a command that docs/journal-figures.md doesn't list";
    formulas
        .iter()
        .map(|formula| format!("the formula `{}` is shown as it was typed: {advice}", super::escape::line(formula)))
        .collect()
}
