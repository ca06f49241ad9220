//! Two subspaces of R³ and their average, computed by [`Subspace::geodesic`].

use std::f64::consts::TAU;

use ndarray::{Array1, ArrayView1, array};
use plotters::style::{Color, RGBColor, WHITE};

use super::drawing::{Drawing, Font, INK, MUTED, Pen, Point};
use super::heading;
use super::sheet::{Sheet, Tile};
use super::style::Style;
use crate::config::PanelSpec;
use crate::{Result, Subspace};

const SIZE: Point = (350.0, 296.0);
const RADIUS: f64 = 118.0;
const STEPS: usize = 48;

/// Where a point of space falls on the page, and how near it is to the viewer.
pub fn view([x, y, z]: [f64; 3], centre: Point, scale: f64) -> (Point, f64) {
    let ((sin_turn, cos_turn), (sin_tilt, cos_tilt)) = (0.6f64.sin_cos(), 0.35f64.sin_cos());
    let (right, toward) = (y * cos_turn - x * sin_turn, x * cos_turn + y * sin_turn);
    let up = z * cos_tilt - toward * sin_tilt;
    ((centre.0 + scale * right, centre.1 - scale * up), toward * cos_tilt + z * sin_tilt)
}

fn seen(v: ArrayView1<f64>) -> (Point, f64) {
    view([v[0], v[1], v[2]], (SIZE.0 / 2.0, SIZE.1 / 2.0), RADIUS)
}

/// The two ends and the average, each with its name and colour.
type Cast = [(Subspace, &'static str, RGBColor); 3];

pub fn tiles(panel: &PanelSpec, sheet: &mut Sheet) -> Result<Vec<Tile>> {
    let share = panel.share.unwrap_or(0.5);
    let styles = [0, 2, 5].map(Style::class);
    let average = format!("M, their average: {share} of the way along the geodesic");
    ["X", "Y", &average].into_iter().zip(styles).for_each(|(label, style)| sheet.key(label, style.round(), false));
    let lines = [array![[0.85, -0.2, 0.45]], array![[0.25, 0.8, 0.9]]];
    let planes = [array![[1.0, 0.15, 0.0], [0.15, -1.0, 0.0]], array![[1.0, 0.15, 0.0], [0.015, -0.1, 1.0]]];
    let mut tiles = Vec::new();
    for ([x, y], name) in [(lines, "Lines: Gr(1, 3)"), (planes, "Planes: Gr(2, 3)")] {
        let (x, y) = (Subspace::from_rows(x.view())?, Subspace::from_rows(y.view())?);
        let path = (0..=STEPS).map(|i| x.geodesic(&y, i as f64 / STEPS as f64)).collect::<Result<Vec<_>>>()?;
        let mean = x.geodesic(&y, share)?;
        let [near, far] = [x.distance(&mean)?, mean.distance(&y)?].map(f64::to_degrees);
        let cast = [(x, "X", styles[0].color), (y, "Y", styles[1].color), (mean, "M", styles[2].color)];
        let mut drawing = Drawing::new(SIZE.0, SIZE.1);
        if cast[0].0.rank() == 1 {
            draw_lines(&mut drawing, &cast);
        } else {
            draw_planes(&mut drawing, &cast);
        }
        draw_path(&mut drawing, &path, &cast);
        let distances = format!("d(X, M) = {near:.1}°,  d(M, Y) = {far:.1}°");
        drawing.stack(Drawing::paragraph(&distances, Font::SMALL.centred(), SIZE.0), 0.0);
        tiles.push(Tile::new(heading(panel, name, 2), drawing));
    }
    Ok(tiles)
}

/// The basis vector that turns along the geodesic, on the side that faces up and forward.
fn tip(subspace: &Subspace) -> Array1<f64> {
    let tip = subspace.basis().row(subspace.rank() - 1).to_owned();
    &tip * tip.dot(&array![1.0, -0.5, 1.0]).signum()
}

/// From the centre of a plane to its front edge, along the line that all the planes share.
fn hinge(subspace: &Subspace) -> Array1<f64> {
    let first = subspace.basis().row(0).to_owned();
    &first * first[0].signum() * if subspace.rank() == 1 { 0.0 } else { 0.55 }
}

/// Where a subspace's dot and name go.
fn handle(subspace: &Subspace) -> Point {
    seen((tip(subspace) + hinge(subspace)).view()).0
}

fn circle(u: ArrayView1<f64>, v: ArrayView1<f64>) -> Vec<(Point, f64)> {
    let at = |i: usize| (TAU * i as f64 / STEPS as f64).sin_cos();
    (0..=STEPS).map(at).map(|(sin, cos)| seen((&u * cos + &v * sin).view())).collect()
}

fn draw_lines(drawing: &mut Drawing, cast: &Cast) {
    let centre = (SIZE.0 / 2.0, SIZE.1 / 2.0);
    drawing.dot(centre, RADIUS, MUTED.mix(0.06));
    let axes = ndarray::Array2::<f64>::eye(3);
    for (u, v) in [(0, 1), (1, 2), (2, 0)] {
        for piece in circle(axes.row(u), axes.row(v)).windows(2) {
            let pen = Pen::solid(MUTED.mix(if piece[0].1 > 0.0 { 0.35 } else { 0.12 }), 0.8);
            drawing.path(piece.iter().map(|&(at, _)| at), pen);
        }
    }
    for (line, _, color) in cast {
        let behind = seen((-tip(line)).view()).0;
        drawing.path([behind, centre], Pen::solid(color.mix(0.4), 1.8));
        drawing.dot(behind, 2.6, color.mix(0.4));
        drawing.path([centre, seen(tip(line).view()).0], Pen::solid(*color, 2.2));
    }
    drawing.dot(centre, 2.4, INK);
}

/// Each plane is two leaves on the shared line, painted from the back to the front.
fn draw_planes(drawing: &mut Drawing, cast: &Cast) {
    let hinge = hinge(&cast[0].0);
    let mut leaves: Vec<_> =
        cast.iter().flat_map(|(plane, _, color)| [(tip(plane), color), (-tip(plane), color)]).collect();
    leaves.sort_by(|a, b| seen(a.0.view()).1.total_cmp(&seen(b.0.view()).1));
    for (side, color) in leaves {
        let rim = [hinge.clone(), &side + &hinge, &side - &hinge, -&hinge].map(|corner| seen(corner.view()).0);
        drawing.polygon(rim, WHITE.mix(0.6));
        drawing.polygon(rim, color.mix(0.26));
        drawing.path(rim, Pen::solid(*color, 1.4));
    }
    drawing.path([seen(hinge.view()).0, seen((-&hinge).view()).0], Pen::solid(MUTED, 1.0));
}

fn draw_path(drawing: &mut Drawing, path: &[Subspace], cast: &Cast) {
    drawing.path(path.iter().map(handle), Pen { dash: Some((4.0, 2.5)), ..Pen::solid(INK, 1.5) });
    for (subspace, name, color) in cast {
        let (at, pivot) = (handle(subspace), seen(hinge(subspace).view()).0);
        let (dx, dy) = (at.0 - pivot.0, at.1 - pivot.1);
        let outward = if subspace.rank() == 1 { 16.0 } else { 21.0 } / dx.hypot(dy).max(1.0);
        drawing.dot(at, 4.2, *color);
        drawing.text((at.0 + dx * outward, at.1 + dy * outward), name, Font::TITLE.centred().coloured(*color));
    }
}
