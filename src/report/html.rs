//! The self-contained HTML report of one experiment, and the rendering of all bundled templates.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use minijinja::{Environment, Value, context};

use super::figure::Figure;
use super::page::{ReportPage, counts};
use super::table::ReportTable;
use super::titles::Titles;
use super::{escape, markup, math, overview};
use crate::analysis::{ExperimentSummary, Finding};
use crate::store::{ManifestDataset, Results};
use crate::{Error, Result};

/// The report shows at most this many rows of a table, so that a browser stays responsive.
const MAX_ROWS: usize = 1000;

/// A table that is also written to `tables/NAME.md` and `tables/NAME.tex`.
pub struct NamedTable<'a> {
    pub name: &'a str,
    pub heading: &'a str,
    pub table: ReportTable,
}

/// Renders a bundled template. minijinja escapes every value, since the names end in `.html` or `.xml`.
pub fn render(name: &str, values: Value) -> Result<String> {
    let templates = [
        ("base.html", include_str!("templates/base.html")),
        ("parts.html", include_str!("templates/parts.html")),
        ("report.html", include_str!("templates/report.html")),
        ("index.html", include_str!("templates/index.html")),
        ("junit.xml", include_str!("templates/junit.xml")),
        ("style.css", include_str!("templates/style.css")),
        ("sort.js", include_str!("templates/sort.js")),
    ];
    let mut environment = Environment::new();
    environment.add_filter("typeset", |text: &str| math::typeset(text));
    environment.add_filter("rich", |text: &str| Value::from_safe_string(escape::html(text)));
    environment.add_filter("plain", |text: &str| markup::plain(text));
    environment.set_trim_blocks(true);
    environment.set_lstrip_blocks(true);
    environment.set_keep_trailing_newline(true);
    let filled = templates.into_iter().try_for_each(|(name, text)| environment.add_template(name, text));
    let filled = filled.and_then(|()| environment.get_template(name)?.render(values));
    filled.map_err(|cause| Error::invalid(format!("cannot write {name}: {cause}")))
}

/// The template values for one claim.
pub fn claim(finding: &Finding) -> Value {
    let (tone, partly) = (finding.outcome().name().replace(' ', "-"), finding.partly.as_ref().map(ToString::to_string));
    context! { finding, tone, partly, outcome => finding.label() }
}

/// The table of a claim's comparisons.
pub fn evidence(finding: &Finding) -> ReportTable {
    let rows =
        finding.evidence.iter().map(|e| [&e.place, &e.methods, &e.numbers, e.verdict.name()].map(String::from).into());
    ReportTable::new("", &["Data", "Methods", "Result", "Verdict"], rows.collect())
        .shortened(100, "All are in claims.json.")
}

pub fn report(
    summary: &ExperimentSummary,
    titles: &Titles,
    page: &ReportPage,
    figures: &[Figure],
    tables: &[NamedTable],
) -> Result<String> {
    let results = summary.catalog.results;
    let figure = |(figure, drawn): (&Figure, _)| {
        // Base64 needs no escaping, and escaping its slashes would only enlarge the file.
        let svg = Value::from_safe_string(BASE64_STANDARD.encode(&figure.svg));
        context! { svg, width => figure.width.ceil() as u32, footer => figure.omitted_footer, about => drawn }
    };
    let with_evidence = |finding| context! { evidence => evidence(finding), ..claim(finding) };
    let short = |NamedTable { name, heading, table }: &NamedTable| {
        context! { name, heading, table => table.shortened(MAX_ROWS, &format!("All are in tables/{name}.md.")) }
    };
    let values = context! {
        page,
        counts => counts(page.findings.iter()),
        claims => page.findings.iter().map(with_evidence).collect::<Vec<_>>(),
        figures => figures.iter().zip(&page.drawn).map(figure).collect::<Vec<_>>(),
        tables => tables.iter().filter(|named| !named.table.rows.is_empty()).map(short).collect::<Vec<_>>(),
        problems => overview::problems(summary, titles)?.shortened(MAX_ROWS, "All are in trials.csv."),
        datasets => datasets(results).shortened(MAX_ROWS, "All are in manifest.json."),
        shard => results.manifest.shard,
        config => serde_json::to_string_pretty(&results.manifest.config).map_err(Error::invalid)?,
    };
    render("report.html", values)
}

fn datasets(results: &Results) -> ReportTable {
    let troubled = results.records.iter().filter(|record| record.skipped_samples > 0);
    let skipped: HashMap<&String, usize> =
        troubled.map(|record| (&record.id.dataset, record.skipped_samples)).collect();
    let row = |(name, note): (&String, &ManifestDataset)| {
        let remark = match (&note.missing, skipped.get(name)) {
            (Some(advice), _) => format!("Missing. {advice}"),
            (None, Some(count)) => format!("{}. Unreadable samples left out: {count}.", note.description),
            (None, None) => note.description.clone(),
        };
        let size = |n: usize| if note.missing.is_some() { "–".into() } else { n.to_string() };
        vec![name.clone(), size(note.samples), size(note.dim), note.sha256.chars().take(16).collect(), remark]
    };
    let header = ["Dataset", "Samples>", "Dimension>", "SHA-256 begins", "Note"];
    ReportTable::new("", &header, results.manifest.datasets.iter().map(row).collect())
}
