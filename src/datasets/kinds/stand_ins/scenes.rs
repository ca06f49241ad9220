//! Stand-ins for video: a fixed camera on a background that flickers and sways, with things passing by.

use std::ops::RangeInclusive;

use rand::Rng as _;

use crate::datasets::kinds::parts::generated::{GeneratedSource, bump, pixel_centres, stand_in_rows};
use crate::datasets::kinds::parts::keys::DatasetKeys;
use crate::io::options::Pixels;
use crate::seed::{self, row_rng};

fn shape(keys: &DatasetKeys, usual: Pixels) -> [usize; 3] {
    let [width, height] = keys.options.size.unwrap_or([40, 30]);
    [width, height, if keys.options.pixels.unwrap_or(usual) == Pixels::Rgb { 3 } else { 1 }]
}

/// The empty scene at a time, with sensor noise. Each `variant` is another place.
fn background(variant: f64, time: usize) -> impl FnMut(f64, f64, usize) -> f64 {
    let mut rng = row_rng(&seed::rng(0, "sensor"), time);
    let (flicker, wind) = (1.0 + 0.05 * (0.11 * time as f64).sin(), 1.5 * (0.37 * time as f64).sin());
    move |x, y, channel| {
        let tint = channel as f64 + variant;
        let fixed = 0.5 + 0.15 * (5.0 * x + tint).sin() * (4.0 * y + 2.0 * tint).cos() + 0.1 * (y - 0.5);
        let sway = 0.15 * bump(x - 0.3, y - 0.3, [0.3, 0.3]) * (22.0 * x + 9.0 * y + variant + wind).sin();
        fixed * flicker + sway + rng.random_range(-0.015..0.015)
    }
}

/// The scene at a time, with five dark walkers who go to and fro.
fn street(variant: f64, time: usize) -> impl FnMut(f64, f64, usize) -> f64 {
    let mut background = background(variant, time);
    let speeds = [0.011, -0.0147, 0.0184, -0.0221, 0.0258];
    let walkers: [[f64; 2]; 5] = std::array::from_fn(|walker| {
        [(0.37 * walker as f64 + time as f64 * speeds[walker]).rem_euclid(1.2) - 0.1, 0.4 + 0.08 * walker as f64]
    });
    move |x, y, channel| {
        let near = walkers.iter().filter(|at| (x - at[0]).abs() < 0.1);
        let cover = near.map(|at| bump(x - at[0], y - at[1], [0.03, 0.08])).fold(0.0, f64::max);
        background(x, y, channel) * (1.0 - 0.8 * cover)
    }
}

/// The stand-in for a video: walkers in a scene that changes every 150 frames.
pub fn film(keys: &DatasetKeys) -> GeneratedSource {
    let paint = |time| street((time / 150) as f64, time);
    GeneratedSource::pictures("stand-in video", stand_in_rows(keys, 600), shape(keys, Pixels::Rgb), paint)
}

/// The stand-in for UCSD: walkers, and a bright cart in the anomalous frames. Each of `shots` is a frame's time, and
/// whether the cart is in it.
pub fn walkway(keys: &DatasetKeys, shots: Vec<(usize, bool)>) -> GeneratedSource {
    GeneratedSource::pictures("stand-in walkway", shots.len(), shape(keys, Pixels::Grey), move |id| {
        let (time, anomalous) = shots[id];
        let (mut street, lane) = (street(0.0, time), 0.15 + 0.7 * (0.618 * (time / 100) as f64).fract());
        let (cart, along) = (if anomalous { 0.5 } else { 0.0 }, (time % 100) as f64 / 30.0);
        move |x, y, channel| street(x, y, channel) + cart * bump(x - along, y - lane, [0.08, 0.06])
    })
}

/// The stand-in for Wallflower: an empty room that a person crosses during `visit`. Also returns the mask of frame
/// `test`.
pub fn room(keys: &DatasetKeys, visit: RangeInclusive<usize>, test: usize) -> (GeneratedSource, Vec<bool>) {
    let (shape, (first, last)) = (shape(keys, Pixels::Rgb), visit.into_inner());
    let variant = (seed::derive(0, &keys.value::<String>("sequence")) % 16) as f64;
    let person = move |time: usize, x: f64, y: f64| {
        let x = x - 0.5 - 0.008 * (time as f64 - test as f64);
        time >= first && bump(x, y - 0.9, [0.22, 0.5]).max(bump(x, y - 0.3, [0.1, 0.14])) > 0.37
    };
    let mask = pixel_centres(shape[0], shape[1]).map(|(x, y)| person(test, x, y)).collect();
    let paint = move |time| {
        let mut background = background(variant, time);
        move |x, y, channel: usize| {
            if person(time, x, y) { [0.1, 0.12, 0.25][channel] } else { background(x, y, channel) }
        }
    };
    (GeneratedSource::pictures("stand-in room", last + 1, shape, paint), mask)
}
