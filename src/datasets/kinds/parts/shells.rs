//! Points on concentric shells, labelled by shell.

use rand::Rng as _;
use rand_distr::StandardNormal;

use super::generated::{GeneratedData, GeneratedSource};
use super::keys::DatasetKeys;
use crate::io::source::Chunk;
use crate::io::values::Values;
use crate::params::{Param, Value};
use crate::seed::row_rng;
use crate::{linalg, seed};

pub const RADII: Param =
    Param::custom("radii", Some("[1.0, 3.0, 5.0]"), "a list of numbers from 0 to 1e100", radii, "One for each class");

fn radii(_: &str, value: &Value) -> Option<Value> {
    let radii: Vec<f64> = value.as_array()?.iter().map(Value::as_f64).collect::<Option<_>>()?;
    (!radii.is_empty() && radii.iter().all(|radius| (0.0..=1e100).contains(radius))).then(|| radii.into())
}

pub fn shells(what: &str, keys: &DatasetKeys, dim: usize, seed: u64) -> GeneratedData {
    let (radii, noise): (Vec<f64>, f64) = (keys.value("radii"), keys.value("noise"));
    let (shells, base) = (radii.len(), seed::rng(seed, "samples"));
    let make = move |ids: &[usize]| {
        let mut points = vec![0.0; ids.len() * dim];
        for (&id, point) in ids.iter().zip(points.chunks_mut(dim)) {
            let mut rng = row_rng(&base, id);
            point.fill_with(|| rng.sample(StandardNormal));
            let stretch = radii[id % shells] / linalg::norm(point);
            point.iter_mut().for_each(|x| *x = *x * stretch + noise * rng.sample::<f64, _>(StandardNormal));
        }
        Chunk::new(ids, Values::Floats(points))
    };
    let (train, test) = keys.protocol.generated_sizes();
    (GeneratedSource::new(what, train + test, dim, make).labelled(move |id| id % shells), None)
}
