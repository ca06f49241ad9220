//! A stand-in for Yale B: matte heads with eyes, a nose and a mouth, each under many lights.

use rand::Rng as _;

use crate::datasets::kinds::parts::generated::{GeneratedSource, bump};
use crate::datasets::kinds::parts::keys::DatasetKeys;
use crate::seed::{self, row_rng};

const SUBJECTS: usize = 38;
const LIGHTS: usize = 64;

pub fn faces(keys: &DatasetKeys) -> GeneratedSource {
    let [width, height] = keys.options.size.unwrap_or([32, 32]);
    let (subjects, shots) = (seed::rng(0, "subjects"), seed::rng(0, "shots"));
    let paint = move |id: usize| {
        let (mut subject, mut rng) = (row_rng(&subjects, id / LIGHTS), row_rng(&shots, id));
        let traits: [f64; 8] = [(); 8].map(|()| subject.random_range(-1.0..1.0));
        let [skin, breadth, eyes, brow, nose, mouth, lips, grain] = traits;
        let (azimuth, elevation) = (0.55 * ((id % 8) as f64 - 3.5), 0.3 * ((id % LIGHTS / 8) as f64 - 3.5));
        let light = [azimuth.sin() * elevation.cos(), elevation.sin(), azimuth.cos() * elevation.cos()];
        let shift: [f64; 2] = [(); 2].map(|()| rng.random_range(-0.015..0.015));
        move |x: f64, y: f64, _| {
            let (x, y) = (x - 0.5 + shift[0], y - 0.5 + shift[1]);
            // The surface is a sum of two bumps, and this is the gradient of one.
            let slope = |height: f64, y: f64, radii: [f64; 2]| {
                let fall = -2.0 * height * bump(x, y, radii);
                [fall * x / radii[0].powi(2), fall * y / radii[1].powi(2)]
            };
            let head = slope(0.45, y, [0.45 + 0.06 * breadth, 0.7]);
            let nose = slope(0.09, y - 0.05, [0.07, 0.16 + 0.04 * nose]);
            let (across, down) = (head[0] + nose[0], head[1] + nose[1]);
            let lit = (light[2] - across * light[0] - down * light[1]) / (1.0 + across * across + down * down).sqrt();
            let side = x.abs() - 0.21 - 0.03 * eyes;
            let marks = 0.8 * bump(side, y + 0.17, [0.08, 0.04])
                + 0.5 * bump(side, y + 0.29 + 0.03 * brow, [0.13, 0.03])
                + 0.6 * bump(x, y - 0.3 - 0.04 * mouth, [0.17 + 0.05 * lips, 0.035]);
            let texture = ((17.0 + 6.0 * grain) * x + 9.0 * lips).sin() * ((15.0 + 6.0 * brow) * y + 9.0 * skin).cos();
            let albedo = (0.75 + 0.15 * skin + 0.06 * texture) * (1.0 - marks);
            albedo * (0.05 + lit.max(0.0)) + rng.random_range(-0.015..0.015)
        }
    };
    GeneratedSource::pictures("stand-in faces", SUBJECTS * LIGHTS, [width, height, 1], paint)
        .labelled(|id| 1 + id / LIGHTS)
}
