//! The figures of an experiment that declares none.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{ExperimentSummary, SECONDS};
use crate::config::{FigureSpec, PanelKind, PanelSpec};

/// A numeric setting with more values than this becomes the x axis, since its legend would be too long.
const LONG_SWEEP: usize = 8;

pub fn figures(summary: &ExperimentSummary) -> Vec<FigureSpec> {
    let cases = &summary.catalog.cases;
    let mut values: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (key, value) in cases.iter().flat_map(|case| &case.head.settings) {
        if value.parse::<f64>().is_ok() {
            values.entry(key).or_default().insert(value);
        }
    }
    let sweep = values.iter().max_by_key(|(_, values)| values.len()).filter(|(_, values)| values.len() > LONG_SWEEP);
    let ranks: BTreeSet<usize> = cases.iter().map(|case| case.head.id.k).collect();
    let has_curve = |metric: &str| {
        cases.iter().any(|case| case.head.scores.iter().filter(|score| score.metric == metric).nth(1).is_some())
    };
    let panel = |kind, metric: &str, x: Option<&str>| PanelSpec {
        kind,
        metric: Some(metric.into()),
        x: x.map(Into::into),
        ..PanelSpec::default()
    };
    let figure = |name: &str, panels| FigureSpec { name: name.into(), panels, ..FigureSpec::default() };

    let mut figures = Vec::new();
    for &metric in summary.metrics.iter().filter(|&&metric| metric != SECONDS) {
        let panel = match sweep {
            Some((key, _)) => panel(PanelKind::Curve, metric, Some(key)),
            None if has_curve(metric) => panel(PanelKind::Curve, metric, None),
            None => panel(PanelKind::Spread, metric, None),
        };
        figures.push(figure(metric, vec![panel]));
    }
    if ranks.len() > 2 && sweep.is_none() {
        let panels = summary.metrics.iter().map(|metric| panel(PanelKind::Curve, metric, Some("k")));
        figures.push(figure("by_k", panels.collect()));
    }
    if let Some(metric) = summary.metrics.first().filter(|_| sweep.is_none() && !cases.is_empty()) {
        figures.push(figure("time", vec![panel(PanelKind::Tradeoff, metric, None)]));
    }
    // Names are made unique from the last figure back, so that the figure `time` keeps its name if a metric has it too.
    let mut taken = BTreeSet::new();
    for figure in figures.iter_mut().rev() {
        let stem = file_stem(&figure.name);
        let mut names = std::iter::once(stem.clone()).chain((2..).map(|n| format!("{stem}-{n}")));
        figure.name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
    }
    figures
}

/// A safe file name for a metric's figure. The name of a user's metric may hold any character.
fn file_stem(metric: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || "-_.".contains(c) { c } else { '_' };
    let stem: String = metric.chars().take(80).map(plain).collect();
    if FigureSpec::is_file_name(&stem) { stem } else { format!("metric{stem}") }
}
