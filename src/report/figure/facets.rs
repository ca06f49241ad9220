//! Splits a panel's cases into facets, which are its plots, and each facet into series.

use std::collections::{HashMap, HashSet};

use super::context::{FigureContext, MAX_PLOTS};
use super::palette::Palette;
use super::plot::{Plot, Tile, placeholder};
use super::series::{Facet, Series};
use crate::Result;
use crate::analysis::{BenchmarkCase, SECONDS, Sweep, SweepLine, group};
use crate::config::{PanelKind, PanelSpec, Selector};
use crate::store::TrialId;

const MAX_SERIES: usize = 30;

/// A line's dataset, K or value of a setting: the name that lines are grouped by, and the title that is shown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct FacetValue {
    name: String,
    title: String,
}

/// A line, with the values that choose its plot and those that its legend entry shows after the method.
struct PlacedLine<'a> {
    line: SweepLine<'a>,
    /// One value for each facet key. It is `None` where the line has no such setting.
    plot: Vec<Option<FacetValue>>,
    in_legend: Vec<FacetValue>,
}

/// The plots of a `curve`, `spread` or `tradeoff` panel. `draw` turns the series of one facet into a plot.
pub fn tiles<'a>(
    panel: &'a PanelSpec,
    filter: &Selector,
    cases: &[&'a BenchmarkCase<'a>],
    context: &mut FigureContext<'a>,
    draw: fn(Facet<'a>, &mut FigureContext<'a>) -> Box<dyn Plot + 'a>,
) -> Result<Vec<Tile<'a>>> {
    let (catalog, metric) = (context.catalog, panel.metric.as_deref().unwrap_or(SECONDS));
    let x = (panel.kind == PanelKind::Curve).then(|| panel.x.as_deref().unwrap_or("seen"));
    let sweep = Sweep::new(catalog, cases, x, metric, filter)?;
    if !sweep.follows_checkpoints() {
        context.shows_checkpoint(filter, metric);
    }
    let mut facets =
        panel.facet.as_ref().map_or(vec!["dataset", "k"], |keys| keys.iter().map(String::as_str).collect());
    facets.retain(|&key| Some(key) != x);
    let hidden = |case: &BenchmarkCase| [sweep.hidden(case), &facets].concat();
    let name = |case: &BenchmarkCase| catalog.method_label(case, &hidden(case));
    let palette = Palette::new(catalog, context.styles, context.figure, name)?;

    let lines = assign_to_plots(sweep.lines(catalog, cases)?, &facets, hidden, context);
    let mut plots = plots(&lines, context)?;
    let order: HashMap<&TrialId, usize> =
        catalog.by_method(filter, &panel.methods).iter().map(|case| &case.head.id).zip(0..).collect();
    for (_, members) in &mut plots {
        members.sort_by_key(|member| order.get(&member.line.first.head.id));
    }
    let (mut repeats, mut tiles) = (Vec::new(), Vec::new());
    for (subtitle, members) in &plots {
        let (mut series, mut cases) = (Vec::new(), Vec::new());
        for PlacedLine { line, in_legend, .. } in
            context.truncate(MAX_SERIES, "series of a plot", members.iter().copied())
        {
            let repeat = repeats.iter().position(|known| *known == in_legend).unwrap_or_else(|| {
                repeats.push(in_legend);
                repeats.len() - 1
            });
            let method = context.titles.method(line.first, &hidden(line.first));
            let label = in_legend.iter().fold(method, |label, value| format!("{label}, {}", value.title));
            let style = palette.style(line.first, &name(line.first), repeat);
            series.push(Series { label, style, line: line.clone(), points: sweep.points(line)? });
            cases.extend(&line.cases);
        }
        context.shows_trials(&cases);
        let plot = if series.iter().all(|series| series.points.is_empty()) {
            placeholder(&cases, metric, context)
        } else {
            let finished = |series: &&Series| series.line.cases.iter().any(|case| case.seen().is_some());
            for series in series.iter().filter(|series| series.points.is_empty()).filter(finished) {
                context.note(format!("{} is not measured for {}.", context.titles.metric(metric), series.label));
            }
            let (categories, follows_checkpoints) = (sweep.categories.clone(), sweep.follows_checkpoints());
            draw(Facet { panel, subtitle: subtitle.clone(), metric, categories, follows_checkpoints, series }, context)
        };
        tiles.push(Tile::new(panel, subtitle, plots.len(), plot));
    }
    Ok(tiles)
}

/// Decides for each line which values choose its plot. A dataset or K that is not a facet key goes into the legend if
/// it varies, and otherwise into the heading.
fn assign_to_plots<'a, 'k>(
    lines: Vec<SweepLine<'a>>,
    facets: &[&str],
    hidden: impl Fn(&BenchmarkCase) -> Vec<&'k str>,
    context: &FigureContext,
) -> Vec<PlacedLine<'a>> {
    let titles = context.titles;
    let data_and_rank = |line: &SweepLine| {
        let (case, hidden) = (line.first, hidden(line.first));
        let rank = line.k.map(|k| FacetValue { name: k.to_string(), title: titles.rank(case) });
        [Some(FacetValue { name: case.dataset_label(&hidden), title: titles.dataset_with_grid(case, &hidden) }), rank]
    };
    let values: Vec<[Option<FacetValue>; 2]> = lines.iter().map(data_and_rank).collect();
    let varies = |i: usize| values.iter().map(|values| &values[i]).collect::<HashSet<_>>().len() > 1;
    let to_legend = [!facets.contains(&"dataset") && varies(0), !facets.contains(&"k") && varies(1)];

    let mut placed = Vec::new();
    for (line, values) in lines.into_iter().zip(values) {
        let (mut plot, mut in_legend) = (Vec::new(), Vec::new());
        for (value, to_legend) in values.into_iter().zip(to_legend) {
            if to_legend { in_legend.extend(value) } else { plot.push(value) }
        }
        for &key in facets.iter().filter(|key| !["dataset", "k"].contains(key)) {
            let title = |value: &str| {
                if key == "algorithm" { titles.bare_method(line.first) } else { titles.setting(key, value) }
            };
            plot.push(line.first.get(key).map(|value| FacetValue { title: title(&value), name: value.into() }));
        }
        placed.push(PlacedLine { line, plot, in_legend });
    }
    placed
}

/// The heading and the lines of each plot. A line that lacks a facet's setting appears in every plot whose other values
/// it matches.
fn plots<'l, 'a>(
    lines: &'l [PlacedLine<'a>],
    context: &mut FigureContext,
) -> Result<Vec<(String, Vec<&'l PlacedLine<'a>>)>> {
    let name = |value: &'l Option<FacetValue>| value.as_ref().map(|value| value.name.as_str());
    let keys: Vec<&[Option<FacetValue>]> = lines.iter().map(|line| &line.plot[..]).collect();
    let groups = group::by(&keys, |key| [format!("{:?}", key.iter().map(name).collect::<Vec<_>>())])?;
    let fits = |a: &'l [Option<FacetValue>], b: &'l [Option<FacetValue>]| {
        a.iter().zip(b).all(|(a, b)| a.is_none() || name(a) == name(b))
    };
    let distinct = groups.iter().map(|same| same[0]);
    let own_plot = |key: &&'l [Option<FacetValue>]| distinct.clone().filter(|other| fits(key, other)).count() == 1;
    let plot = |key: &'l [Option<FacetValue>]| {
        let heading: Vec<&str> = key.iter().flatten().map(|value| value.title.as_str()).collect();
        (heading.join(", "), lines.iter().filter(|line| fits(&line.plot, key)).collect())
    };
    let shown = context.truncate(MAX_PLOTS, "plots of a panel", distinct.clone().filter(own_plot));
    Ok(shown.into_iter().map(plot).collect())
}
