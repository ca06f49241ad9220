//! A stand-in for registered body scans: a tube in millimetres, with smooth random changes of height and girth.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, Array2};
use rand::Rng as _;
use rand_distr::StandardNormal;

use crate::datasets::kinds::parts::generated::{GeneratedSource, stand_in_rows};
use crate::datasets::kinds::parts::keys::DatasetKeys;
use crate::io::source::{Chunk, Layout};
use crate::io::values::Values;
use crate::seed::{self, row_rng};

const RINGS: usize = 20;
const AROUND: usize = 12;
const MODES: usize = 24;

/// A vertex's height as a fraction of the whole, and its angle about the axis.
fn position(vertex: usize) -> (f64, f64) {
    ((vertex / AROUND) as f64 / (RINGS - 1) as f64, TAU * (vertex % AROUND) as f64 / AROUND as f64)
}

pub fn shapes(keys: &DatasetKeys) -> GeneratedSource {
    let base = seed::rng(0, "shapes");
    let modes = Array2::from_shape_fn((RINGS * AROUND, MODES), |(vertex, mode)| {
        let (up, angle) = position(vertex);
        20.0 * (PI * (mode / 3) as f64 * up).cos() * ((mode % 3) as f64 * angle).cos() / (mode + 1) as f64
    });
    let make = move |ids: &[usize]| {
        let mut points = Vec::new();
        for &id in ids {
            let mut rng = row_rng(&base, id);
            let mut normal = || rng.sample::<f64, _>(StandardNormal);
            let (height, weights) = (1700.0 + 80.0 * normal(), Array1::from_shape_simple_fn(MODES, &mut normal));
            for (vertex, change) in modes.dot(&weights).into_iter().enumerate() {
                let (up, angle) = position(vertex);
                let radius = 100.0 + 60.0 * (PI * up).sin() + change;
                points.extend(
                    [radius * angle.cos(), height * up, 0.7 * radius * angle.sin()].map(|x| x + 0.3 * normal()),
                );
            }
        }
        Chunk::new(ids, Values::Floats(points))
    };
    let mut shapes = GeneratedSource::new("stand-in meshes", stand_in_rows(keys, 500), 3 * RINGS * AROUND, make);
    shapes.info.layout = Layout::Vertices;
    shapes
}
