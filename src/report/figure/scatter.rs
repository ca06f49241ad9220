//! `scatter` panels: a dataset's inputs, or each method's scores, coloured by class.

use std::collections::BTreeMap;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::canvas::{self, Area, DrawResult, INK, MUTED, Point, stroke, text_style, units};
use super::context::{FigureContext, MAX_PLOTS};
use super::font::Font;
use super::frame::Margins;
use super::palette;
use super::plot::{Plot, Tile, draw_axes, placeholder};
use super::style::{Mark, SeriesStyle};
use crate::Result;
use crate::analysis::{BenchmarkCase, group};
use crate::config::PanelSpec;
use crate::store::{FigureData, Status};

const MAX_POINTS: usize = 1500;
const MAX_CLASSES_NAMED: usize = 12;

/// The stored points of one plot, before coordinates and a subset of the points are chosen.
struct PointCloud<'a> {
    subtitle: String,
    /// The word in the axis titles: "Coordinate" or "Component".
    noun: &'static str,
    case: &'a BenchmarkCase<'a>,
    data: Option<&'a FigureData>,
}

struct ScatterPlot {
    /// Two or three axes, each with the number of the coordinate that it shows.
    axes: Vec<(usize, Axis)>,
    points: Vec<(Vec<f64>, SeriesStyle)>,
}

pub fn tiles<'a>(
    panel: &'a PanelSpec,
    cases: &[&'a BenchmarkCase<'a>],
    context: &mut FigureContext<'a>,
) -> Result<Vec<Tile<'a>>> {
    let sources = sources(panel, cases, context)?;
    let sources = context.truncate(MAX_PLOTS, "plots of a panel", sources);
    // Two datasets may use one label for different classes, so a class is identified by its name.
    let mut classes: Vec<(i64, String)> = Vec::new();
    for data in sources.iter().filter_map(|source| source.data) {
        let own: BTreeMap<i64, String> = data.labels.iter().map(|&label| (label, class_name(data, label))).collect();
        let new: Vec<_> = own.into_iter().filter(|(_, name)| classes.iter().all(|(_, known)| known != name)).collect();
        classes.extend(new);
    }
    classes.sort();
    let styles: BTreeMap<&str, SeriesStyle> =
        classes.iter().zip(0..).map(|((_, name), i)| (name.as_str(), palette::class(i))).collect();
    if classes.len() > MAX_CLASSES_NAMED {
        context.note(format!("Colours and markers stand for {} classes.", classes.len()));
    } else {
        for (label, name) in &classes {
            let entry = if *name == label.to_string() { format!("class {name}") } else { name.clone() };
            context.legend.add(&entry, styles[name.as_str()], false);
        }
    }
    let (axes, mut tiles) = (panel.axes.as_deref().unwrap_or(&[1, 2]), Vec::new());
    for source in &sources {
        let points = source.data.map(|data| points(source, data, axes, &styles, context)).unwrap_or_default();
        let axis = |(i, &number): (usize, &usize)| {
            let values: Vec<f64> = points.iter().map(|(point, _)| point[i]).collect();
            (number, Axis::fit(&format!("{} {number}", source.noun), &values, false))
        };
        let plot = if points.is_empty() || !(2..=3).contains(&axes.len()) {
            let wanted = format!("labelled points with {} coordinates", axes.iter().max().unwrap_or(&0));
            placeholder(&[source.case], &wanted, context)
        } else {
            Box::new(ScatterPlot { axes: axes.iter().enumerate().map(axis).collect(), points })
        };
        tiles.push(Tile::new(panel, &source.subtitle, sources.len(), plot));
    }
    Ok(tiles)
}

/// The name that the user's file gives to a class, or else its label.
fn class_name(data: &FigureData, label: i64) -> String {
    data.class_names.get(&label).cloned().unwrap_or_else(|| label.to_string())
}

fn sources<'a>(
    panel: &PanelSpec,
    cases: &[&'a BenchmarkCase<'a>],
    context: &mut FigureContext<'a>,
) -> Result<Vec<PointCloud<'a>>> {
    let shows = |what: &str| panel.show.iter().any(|shown| shown == what);
    let (stored, titles, mut sources) = (&context.catalog.results.figure_data, context.titles, Vec::new());
    let datasets = group::by(cases, |&case| [&case.head.id.dataset])?;
    let several_ranks = cases.iter().any(|case| case.head.id.k != cases[0].head.id.k);
    context.shows_data(cases);
    for cases in &datasets {
        if shows("inputs") {
            let (case, data) = (cases[0], stored.get(&cases[0].head.id.dataset));
            sources.push(PointCloud { subtitle: titles.dataset_with_grid(case, &[]), noun: "Coordinate", case, data });
        }
        for &case in cases.iter().filter(|_| shows("scores") || panel.show.is_empty()) {
            let mut subtitle = titles.method(case, &[]);
            subtitle.extend((datasets.len() > 1).then(|| format!(", {}", titles.dataset_with_grid(case, &[]))));
            subtitle.extend(several_ranks.then(|| format!(", {}", titles.rank(case))));
            subtitle.extend((case.head.status != Status::Ok).then(|| format!(" ({})", case.head.status.name())));
            context.note("Scores are those of the first trial.");
            sources.push(PointCloud { subtitle, noun: "Component", case, data: stored.get(&case.head.key) });
        }
    }
    Ok(sources)
}

/// The chosen coordinates of each point, and its class's style.
fn points(
    source: &PointCloud,
    data: &FigureData,
    axes: &[usize],
    styles: &BTreeMap<&str, SeriesStyle>,
    context: &mut FigureContext,
) -> Vec<(Vec<f64>, SeriesStyle)> {
    if data.points.len() > MAX_POINTS {
        context.note(format!("A plot shows a sample of {MAX_POINTS} points."));
    }
    // Points are chosen and ordered by a hash of their index, so that no class is skipped or always lies on top.
    let mut order: Vec<usize> = (0..data.points.len().min(data.labels.len())).collect();
    order.sort_by_key(|&i| (i as u32).wrapping_mul(0x9e37_79b9));
    let mut points = Vec::new();
    for i in order.into_iter().take(MAX_POINTS) {
        let coordinate = |axis: &usize| data.points[i].get(axis.checked_sub(1)?).copied().filter(|x| x.is_finite());
        let Some(point) = axes.iter().map(coordinate).collect::<Option<Vec<f64>>>() else { continue };
        let class = class_name(data, data.labels[i]);
        let row = context.row(&source.subtitle).text("class", &class);
        context.numbers.push(["x", "y", "z"].into_iter().zip(&point).fold(row, |row, (axis, &x)| row.number(axis, x)));
        points.push((point, styles[class.as_str()]));
    }
    points
}

fn dot(style: SeriesStyle) -> Mark {
    Mark { color: style.color.mix(0.7), ..style.mark(0.15) }
}

impl Plot for ScatterPlot {
    fn natural_width(&self) -> f64 {
        23.0
    }

    fn height(&self, width: f64) -> f64 {
        (0.92 * width).clamp(11.0, 26.0)
    }

    fn margins(&self, size: Point) -> [f64; 2] {
        let [(_, x), (_, y)] = &self.axes[..] else { return [0.0; 2] };
        [Margins::of(x, y, size).left_margin, 0.0]
    }

    fn draw(&self, area: &Area, left_margin: f64, context: &mut FigureContext) -> DrawResult {
        let [(_, x), (_, y)] = &self.axes[..] else { return self.draw_in_a_cube(area) };
        let dots = self.points.iter().map(|(point, style)| EmptyElement::at((point[0], point[1])) + dot(*style));
        draw_axes(area, x, y, left_margin, context)?.chart.draw_series(dots).map(drop)
    }
}

impl ScatterPlot {
    /// Draws three coordinates, each scaled to fill a cube. plotters' y axis is the vertical one, so it gets the third.
    fn draw_in_a_cube(&self, area: &Area) -> DrawResult {
        let (width, height) = canvas::size(area);
        let side = width.min(height);
        let square = canvas::subarea(area, ((width - side) / 2.0, 0.0), (side, side));
        let mut chart = ChartBuilder::on(&square).build_cartesian_3d(0.0..1.0, 0.0..1.0, 0.0..1.0)?;
        chart.with_projection(|mut view| {
            (view.yaw, view.pitch, view.scale) = (0.6, 0.35, 0.8);
            view.into_matrix()
        });
        let unlabelled = |_: &f64| String::new();
        let mut walls = chart.configure_axes();
        walls.axis_panel_style(MUTED.mix(0.06)).bold_grid_style(stroke(MUTED.mix(0.25), 0.05)).tick_size(0);
        walls.x_labels(3).y_labels(3).z_labels(3).max_light_lines(0);
        walls.x_formatter(&unlabelled).y_formatter(&unlabelled).z_formatter(&unlabelled).draw()?;

        let centred = text_style(Font::TEXT, INK).pos(Pos::new(HPos::Center, VPos::Center));
        let edges = [((0.5, 0.0, 1.0), (-0.4, 0.9)), ((1.0, 0.0, 0.5), (0.6, 0.8)), ((0.0, 0.5, 1.0), (-0.7, 0.0))];
        for ((number, _), (middle, (dx, dy))) in self.axes.iter().zip(edges) {
            let name = Text::new(number.to_string(), (units(dx), units(dy)), centred.clone());
            chart.draw_series([EmptyElement::at(middle) + name])?;
        }
        let placed = |(point, style): &(Vec<f64>, SeriesStyle)| {
            let [x, y, z] = [0, 1, 2].map(|i| self.axes[i].1.fraction(point[i]));
            ((x, z, y), dot(*style))
        };
        let mut dots: Vec<_> = self.points.iter().map(placed).collect();
        // Points are painted from back to front. The origin is the corner that is farthest from the viewer.
        let depth = |(x, y, z): (f64, f64, f64)| chart.as_coord_spec().projected_depth(&x, &y, &z);
        dots.sort_by_key(|&(point, _)| depth(point).abs_diff(depth((0.0, 0.0, 0.0))));
        chart.draw_series(dots.into_iter().map(|(point, dot)| EmptyElement::at(point) + dot)).map(drop)
    }
}
