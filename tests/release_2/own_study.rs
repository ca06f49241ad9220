//! The whole grassbench command, with a method, a metric and a dataset kind of one's own in it.
//!
//! Try `cargo run --release --example own_study -- run examples/own_study.toml`.

use std::f64::consts::TAU;
use std::process::ExitCode;

use grassbench::estimators::{Estimator, Family, Method, Model, Setup};
use grassbench::ndarray::{Array2, ArrayView2, Axis};
use grassbench::registry::{Better, DataArrays, DatasetKind, Metric, MetricInput, Param, Params, Registry, Request};
use grassbench::{Error, Result, Subspace};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TONES: DatasetKind = DatasetKind::new("tones", "Mixtures of K cosines, in uniform noise", tones).params(&[
    Param::count("samples", 500, 1, "The number of mixtures"),
    Param::count("dim", 64, 4, "The length of a mixture"),
    Param::number("noise", 0.1, "The half-width of the noise").within(0.0, 10.0),
]);

fn tones(request: &Request) -> Result<DataArrays> {
    let (samples, dim) = (request.params.count("samples")?, request.params.count("dim")?);
    let mut rng = ChaCha8Rng::seed_from_u64(request.seed);
    let mut uniform = |shape| Array2::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0));
    let cosines = Array2::from_shape_fn((request.k, dim), |(i, t)| (TAU * ((i + 1) * t) as f64 / dim as f64).cos());
    let train = uniform((samples, request.k)).dot(&cosines) + request.params.number("noise")? * uniform((samples, dim));
    Ok(DataArrays::new(train).truth(cosines))
}

const RECOVERED: Metric = Metric::new("recovered", Better::Higher, "The true directions that were found", recovered)
    .title("Directions recovered")
    .params(&[Param::number("within", 0.1, "The largest angle, in radians, that counts as found")]);

fn recovered(input: &MetricInput) -> Result<f64> {
    let truth = input.truth()?.ok_or_else(|| Error::invalid("this dataset has no truth"))?;
    let angles = input.subspace()?.principal_angles(&Subspace::from_rows(truth.view())?)?;
    let within = input.params().number("within")?;
    Ok(angles.iter().filter(|&&angle| angle <= within).count() as f64)
}

const LATEST: Method = Method::new("latest", Family::Linear, "The span of the last K samples", latest);

fn latest(setup: &Setup, _: &Params) -> Result<Box<dyn Estimator>> {
    Ok(Box::new(Latest { rows: Array2::zeros((setup.k, setup.dim)), seen: 0 }))
}

struct Latest {
    rows: Array2<f64>,
    seen: usize,
}

impl Estimator for Latest {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        for x in batch.rows() {
            let oldest = self.seen % self.rows.len_of(Axis(0));
            self.rows.row_mut(oldest).assign(&x);
            self.seen += 1;
        }
        Ok(())
    }

    fn model(&mut self) -> Result<Model> {
        Ok(Subspace::from_rows(self.rows.view())?.into())
    }
}

fn main() -> ExitCode {
    let registry = Registry::builtin().with_dataset(TONES).with_metric(RECOVERED).with_method(LATEST);
    grassbench::cli::main_with_registry(registry)
}
