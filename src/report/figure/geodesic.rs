//! `geodesic` panels: two subspaces of R³ and their average, computed by [`Subspace::geodesic`].
//!
//! The drawing has no axes and is painted from back to front, so it uses a projection of its own and no plotters chart.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, array};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{self, Area, DrawResult, INK, MUTED, Point, stroke, text_style, to_coord, units};
use super::context::FigureContext;
use super::font::Font;
use super::palette;
use super::plot::{Plot, Tile};
use super::style::SeriesStyle;
use crate::config::{Marker, PanelSpec};
use crate::{Result, Subspace};

/// The number of segments in which the geodesic and each great circle are drawn.
const STEPS: usize = 48;

struct GeodesicPlot {
    /// The two ends and the average, each with its name and colour.
    subspaces: [(Subspace, &'static str, RGBColor); 3],
    path: Vec<Subspace>,
    distances: String,
}

pub fn tiles<'a>(panel: &PanelSpec, context: &mut FigureContext) -> Result<Vec<Tile<'a>>> {
    let (fraction, colors) = (panel.fraction.unwrap_or(0.5), [0, 2, 5].map(|class| palette::class(class).color));
    let average = format!("M, their average: {fraction} of the way along the geodesic");
    for (label, color) in ["X", "Y", &average].into_iter().zip(colors) {
        context.legend.add(label, SeriesStyle::plain(color, Marker::Circle), false);
    }
    let lines = [array![[0.85, -0.2, 0.45]], array![[0.25, 0.8, 0.9]]];
    let planes = [array![[1.0, 0.15, 0.0], [0.15, -1.0, 0.0]], array![[1.0, 0.15, 0.0], [0.015, -0.1, 1.0]]];
    let mut tiles = Vec::new();
    for ([x, y], name) in [(lines, "Lines: Gr(1, 3)"), (planes, "Planes: Gr(2, 3)")] {
        let (x, y) = (Subspace::from_rows(x.view())?, Subspace::from_rows(y.view())?);
        let path = (0..=STEPS).map(|i| x.geodesic(&y, i as f64 / STEPS as f64)).collect::<Result<Vec<_>>>()?;
        let mean = x.geodesic(&y, fraction)?;
        let [near, far] = [x.distance(&mean)?, mean.distance(&y)?].map(f64::to_degrees);
        context.numbers.push(context.row(name).number("degrees_from_x", near).number("degrees_to_y", far));
        let subspaces = [(x, "X", colors[0]), (y, "Y", colors[1]), (mean, "M", colors[2])];
        let distances = format!("d(X,\u{a0}M) = {near:.1}°, d(M,\u{a0}Y) = {far:.1}°");
        tiles.push(Tile::new(panel, name, 2, Box::new(GeodesicPlot { subspaces, path, distances })));
    }
    Ok(tiles)
}

/// Where the origin is drawn, and the radius of the unit sphere.
struct Camera {
    centre: Point,
    radius: f64,
}

/// A point of R³ in the viewer's coordinates: right, up, and toward the viewer.
fn view_coordinates(v: ArrayView1<f64>) -> [f64; 3] {
    let ((sin_turn, cos_turn), (sin_tilt, cos_tilt)) = (0.6f64.sin_cos(), 0.35f64.sin_cos());
    let (right, toward) = (v[1] * cos_turn - v[0] * sin_turn, v[0] * cos_turn + v[1] * sin_turn);
    [right, v[2] * cos_tilt - toward * sin_tilt, toward * cos_tilt + v[2] * sin_tilt]
}

impl Camera {
    fn project(&self, v: &Array1<f64>) -> (i32, i32) {
        let [right, up, _] = view_coordinates(v.view());
        to_coord((self.centre.0 + self.radius * right, self.centre.1 - self.radius * up))
    }
}

/// The basis vector that rotates along the geodesic, with the sign that makes it point up and forward.
fn tip(subspace: &Subspace) -> Array1<f64> {
    let tip = subspace.basis().row(subspace.rank() - 1).to_owned();
    &tip * tip.dot(&array![1.0, -0.5, 1.0]).signum()
}

/// The vector from the centre of a plane to its front edge, along the line in which all the planes intersect. It is
/// zero if the subspace is a line.
fn hinge(subspace: &Subspace) -> Array1<f64> {
    let first = subspace.basis().row(0).to_owned();
    &first * first[0].signum() * if subspace.rank() == 1 { 0.0 } else { 0.55 }
}

impl Plot for GeodesicPlot {
    fn natural_width(&self) -> f64 {
        29.0
    }

    fn height(&self, width: f64) -> f64 {
        (0.85 * width).min(25.0) + Font::TEXT.height(&self.distances, width)
    }

    fn draw(&self, area: &Area, _: f64, _: &mut FigureContext) -> DrawResult {
        let (width, height) = canvas::size(area);
        let height = height - Font::TEXT.height(&self.distances, width);
        let camera = Camera { centre: (width / 2.0, height / 2.0), radius: (0.5 * height - 2.2).min(0.34 * width) };
        if self.subspaces[0].0.rank() == 1 { self.draw_lines(area, &camera) } else { self.draw_planes(area, &camera) }?;
        self.draw_path(area, &camera)?;
        canvas::paragraph(area, &self.distances, Font::TEXT, INK, height).map(drop)
    }
}

impl GeodesicPlot {
    fn draw_lines(&self, area: &Area, camera: &Camera) -> DrawResult {
        let (centre, axes) = (to_coord(camera.centre), Array2::<f64>::eye(3));
        area.draw(&Circle::new(centre, units(camera.radius), MUTED.mix(0.06).filled()))?;
        for (u, v) in [(0, 1), (1, 2), (2, 0)] {
            let on_circle = |i: usize| {
                let (sin, cos) = (TAU * i as f64 / STEPS as f64).sin_cos();
                &axes.row(u) * cos + &axes.row(v) * sin
            };
            for ends in (0..STEPS).map(|i| [on_circle(i), on_circle(i + 1)]) {
                let pen = stroke(MUTED.mix(if view_coordinates(ends[0].view())[2] > 0.0 { 0.35 } else { 0.12 }), 0.07);
                area.draw(&PathElement::new(ends.map(|end| camera.project(&end)), pen))?;
            }
        }
        for (line, _, color) in &self.subspaces {
            let behind = camera.project(&-tip(line));
            area.draw(&PathElement::new([behind, centre], stroke(color.mix(0.4), 0.15)))?;
            area.draw(&Circle::new(behind, units(0.22), color.mix(0.4).filled()))?;
            area.draw(&PathElement::new([centre, camera.project(&tip(line))], stroke(*color, 0.18)))?;
        }
        area.draw(&Circle::new(centre, units(0.2), INK.filled()))
    }

    /// Draws each plane as two half-planes that meet at the common line, so that they can be sorted by depth.
    fn draw_planes(&self, area: &Area, camera: &Camera) -> DrawResult {
        let hinge = hinge(&self.subspaces[0].0);
        let mut half_planes: Vec<_> =
            self.subspaces.iter().flat_map(|(plane, _, color)| [(tip(plane), color), (-tip(plane), color)]).collect();
        half_planes.sort_by(|a, b| view_coordinates(a.0.view())[2].total_cmp(&view_coordinates(b.0.view())[2]));
        for (side, color) in half_planes {
            let rim = [hinge.clone(), &side + &hinge, &side - &hinge, -&hinge].map(|corner| camera.project(&corner));
            area.draw(&Polygon::new(rim, WHITE.mix(0.6)))?;
            area.draw(&Polygon::new(rim, color.mix(0.26)))?;
            area.draw(&PathElement::new(rim, stroke(*color, 0.12)))?;
        }
        area.draw(&PathElement::new([camera.project(&hinge), camera.project(&-&hinge)], stroke(MUTED, 0.08)))
    }

    fn draw_path(&self, area: &Area, camera: &Camera) -> DrawResult {
        let handle = |subspace: &Subspace| camera.project(&(tip(subspace) + hinge(subspace)));
        let path: Vec<_> = self.path.iter().map(handle).collect();
        area.draw(&plotters::element::DashedPathElement::new(path, units(0.33), units(0.2), stroke(INK, 0.12)))?;
        for (subspace, name, color) in &self.subspaces {
            let [dot, pivot] = [handle(subspace), camera.project(&hinge(subspace))].map(canvas::to_ems);
            let (dx, dy) = (dot.0 - pivot.0, dot.1 - pivot.1);
            let outward = if subspace.rank() == 1 { 1.3 } else { 1.7 } / dx.hypot(dy).max(0.1);
            area.draw(&Circle::new(to_coord(dot), units(0.35), color.filled()))?;
            canvas::label(
                area,
                name,
                text_style(Font::BOLD, *color),
                HPos::Center,
                (dot.0 + dx * outward, dot.1 + dy * outward),
            )?;
        }
        Ok(())
    }
}
