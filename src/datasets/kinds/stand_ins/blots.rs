//! A stand-in for MNIST: ten classes of three blots each, whose positions and intensity vary from picture to picture.

use rand::Rng as _;

use crate::datasets::kinds::parts::generated::{GeneratedSource, bump};
use crate::datasets::kinds::parts::keys::DatasetKeys;
use crate::seed::{self, row_rng};

const CLASSES: usize = 10;
const PICTURES: usize = 2000;

pub fn blots(keys: &DatasetKeys) -> GeneratedSource {
    let [width, height] = keys.options.size.unwrap_or([28, 28]);
    let (classes, pictures) = (seed::rng(0, "classes"), seed::rng(0, "pictures"));
    let paint = move |id: usize| {
        let (mut class, mut rng) = (row_rng(&classes, id % CLASSES), row_rng(&pictures, id));
        let mut place = || class.random_range(0.25..0.75) + rng.random_range(-0.06..0.06);
        let centres: [[f64; 2]; 3] = [(); 3].map(|()| [place(), place()]);
        let ink = rng.random_range(0.5..0.95);
        move |x: f64, y: f64, _| {
            let cover =
                centres.iter().map(|[across, down]| bump(x - across, y - down, [0.14, 0.2])).fold(0.0, f64::max);
            ink * cover + rng.random_range(0.0..0.03)
        }
    };
    GeneratedSource::pictures("stand-in blots", PICTURES, [width, height, 1], paint).labelled(|id| id % CLASSES)
}
