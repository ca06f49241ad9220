//! Samples near a subspace that jumps. Their entries have variance 1 before the noise.

use std::sync::Arc;

use super::parts::generated::{DIM, GeneratedData, GeneratedSource, Generator, SAMPLES, noise};
use super::parts::keys::DatasetKeys;
use super::parts::kind::{DataCapability, DatasetKind, SampleOrigin};
use super::parts::normal::{self, GaussianSampler, RANK, RotationPlanes};
use crate::datasets::prepare::truth::{Covariance, Truth};
use crate::error::{Fault, bail};
use crate::io::options::require;
use crate::io::source::Chunk;
use crate::io::values::Values;
use crate::params::{Param, Value};
use crate::{Result, seed};

const SUMMARY: &str = "As low-rank, but the subspace jumps during training";

pub const KIND: DatasetKind = DatasetKind::of("jump", SUMMARY, SampleOrigin::Generator(GENERATOR))
    .params(&[
        SAMPLES,
        DIM,
        RANK,
        Param::custom("at", None, "a whole number or a list of them", read_at, AT).optional("halfway"),
        Param::number("angle", 0.0, "The angle, in radians, by which every direction turns at a jump")
            .within(0.0, 1.6)
            .optional("a new random subspace"),
        noise(0.1),
    ])
    .checked_by(check)
    .offering(|_, capability| capability == DataCapability::Truth)
    .ordered_if(|_| true);

const AT: &str = "The first sample after each jump, counted from 0";
const GENERATOR: Generator = Generator { workspace, ..normal::of_rank(generate) };

fn read_at(_: &str, value: &Value) -> Option<Value> {
    let samples = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    samples.iter().all(Value::is_u64).then(|| samples.into())
}

fn jumps(keys: &DatasetKeys) -> Vec<usize> {
    let one = keys.get("at").map(|sample| vec![sample]);
    one.or(keys.get("at")).unwrap_or(vec![keys.value::<usize>("samples") / 2])
}

fn check(keys: &DatasetKeys) -> Result<(), Fault> {
    let (jumps, samples) = (jumps(keys), keys.value::<usize>("samples"));
    require(samples > 1, "samples", "at least 2, to have a jump between them")?;
    let valid = jumps.is_sorted_by(|a, b| a < b) && jumps.iter().all(|sample| (1..samples).contains(sample));
    require(valid, "at", format_args!("in ascending order, from 1 to {}", samples - 1))?;
    normal::check_rank(keys, keys.value("dim"))
}

fn workspace(keys: &DatasetKeys, k: usize) -> Result<f64> {
    let dim = keys.value("dim");
    let rank = normal::rank(keys, dim, k);
    if keys.get::<f64>("angle").is_some() && 2 * rank > dim {
        bail!("{rank} directions need {} dimensions to turn in: raise `dim`", 2 * rank);
    }
    Ok(normal::workspace(keys, dim, k, rank)? * (1.0 + jumps(keys).len() as f64 / 2.0))
}

fn generate(keys: &DatasetKeys, seed: u64, k: usize) -> Result<GeneratedData> {
    let (dim, jumps) = (keys.value("dim"), jumps(keys));
    let (rank, mut rng) = (normal::rank(keys, dim, k), seed::rng(seed, "covariance"));
    let mut stages: Vec<Arc<Covariance>> = Vec::new();
    for _ in 0..=jumps.len() {
        let next = match (stages.last(), keys.get("angle")) {
            (Some(before), Some(angle)) => RotationPlanes::new(before.vectors.view(), &mut rng)?.rotated(angle, before),
            _ => normal::on_random_axes(keys, vec![dim as f64 / rank as f64; rank], 0.0, dim, &mut rng)?,
        };
        stages.push(Arc::new(next));
    }
    let normals: Vec<GaussianSampler> =
        stages.iter().map(|covariance| GaussianSampler::new(covariance, seed)).collect();
    let last = Truth::covariance(Covariance::clone(&stages[jumps.len()]));
    let stage_of = move |id: usize| jumps.partition_point(|&first| first <= id);
    let truth = last.changing({
        let stage_of = stage_of.clone();
        move |id| Ok(stages[stage_of(id)].clone())
    });
    let make = move |ids: &[usize]| {
        let runs = ids.chunk_by(|&a, &b| stage_of(a) == stage_of(b));
        Chunk::new(ids, Values::Floats(runs.flat_map(|run| normals[stage_of(run[0])].rows(run)).collect()))
    };
    let (train, test) = keys.protocol.generated_sizes();
    Ok((GeneratedSource::new("samples with a jump", train + test, dim, make), Some(truth)))
}
