//! Samples that a Python function returns. The worker's `functions.py` is the other side of the protocol.

use std::path::{Path, PathBuf};

use ndarray::{Array1, Array2, ArrayD, Axis, Ix2};
use serde_json::Map;

use super::parts::kind::DatasetKind;
use super::parts::sampler::{DataArrays, Request, Sampler};
use crate::Result;
use crate::datasets::prepare::protocol;
use crate::datasets::prepare::protocol::{CORRUPT, MISSING, OUTLIERS, TEST};
use crate::error::bail;
use crate::params::{Param, Params, Value};
use crate::workers::{FUNCTION, Function, INTERPRETER, Message};

pub const KIND: DatasetKind = DatasetKind::stateful("python", "What a Python function returns", start).params(&[
    FUNCTION,
    INTERPRETER,
    // These have no default here, so that the default in the function's signature applies.
    TEST.optional("0"),
    OUTLIERS.optional("0"),
    CORRUPT.optional("0"),
    MISSING.optional("0"),
    Param::any("Passed to the function"),
]);

/// The keys common to all datasets that a function may name in its signature. It must then apply them itself.
const CLAIMABLE: [&str; 7] = ["samples", "test", "outliers", "outlier_rank", "corrupt", "missing", "magnitude"];

struct PythonDataset {
    function: Function,
    /// The keys of the `[[dataset]]` entry that are passed to the function.
    arguments: Map<String, Value>,
}

fn start(params: &Params, folder: &Path) -> Result<Box<dyn Sampler>> {
    let keys = || params.all().iter().map(|(name, value)| (name.clone(), value.clone()));
    let is_own = |name: &str| !protocol::is_key(name) && name != FUNCTION.name && name != INTERPRETER.name;
    let mut arguments: Map<_, _> = keys().filter(|(name, _)| is_own(name)).collect();
    let claimable = CLAIMABLE.into_iter().filter(|&name| params.all().contains_key(name));
    let offered: Vec<&str> = ["seed", "k"].into_iter().chain(claimable).collect();
    let function = Function::load(params, folder, &arguments, &offered)?;
    arguments.extend(keys().filter(|(name, _)| offered.contains(&name.as_str()) && function.asks_for(name)));
    Ok(Box::new(PythonDataset { function, arguments }))
}

impl Sampler for PythonDataset {
    fn sample(&self, request: &Request) -> Result<DataArrays> {
        // Most random number generators outside Rust take a seed of at most 32 bits.
        let (seed, mut arguments) = (request.seed as u32, self.arguments.clone());
        for (name, value) in [("seed", Value::from(seed)), ("k", request.k.into())] {
            if self.function.asks_for(name) {
                arguments.entry(name).or_insert(value);
            }
        }
        let heading = Value::from(arguments.clone()).to_string();
        let reply = self.function.call(
            heading,
            Message::task("dataset").with("seed", seed).with("arguments", arguments),
            Ok,
        )?;
        arrays(reply)
    }

    fn digest(&self) -> String {
        self.function.fingerprint.clone()
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.function.files_read()
    }

    fn applies(&self, key: &str) -> bool {
        self.arguments.contains_key(key)
    }
}

fn arrays(mut reply: Message) -> Result<DataArrays> {
    let (train, test) = (matrix(&mut reply, "train")?.unwrap_or_default(), matrix(&mut reply, "test")?);
    let (mut labels, mut test_labels) = (integers(&mut reply, "labels")?, integers(&mut reply, "test_labels")?);
    // If there are not as many `labels` as training samples, they may be those of the test samples, or of both in turn.
    if let (Some(all), Some(test), None) = (&mut labels, &test, &test_labels) {
        if all.len() == train.nrows() + test.nrows() {
            test_labels = Some(all.split_off(train.nrows()));
        } else if all.len() == test.nrows() && all.len() != train.nrows() {
            test_labels = labels.take();
        }
    }
    let mut arrays = DataArrays::new(train);
    if let Some(labels) = labels {
        arrays = arrays.labels(labels);
    }
    match (test, test_labels) {
        (Some(test), Some(labels)) => arrays = arrays.test(test).test_labels(labels),
        (Some(test), None) => arrays = arrays.test(test),
        (None, Some(_)) => bail!("the function returned `test_labels`, but no `test`"),
        (None, None) => {}
    }
    match (reply.take("truth").unwrap_or_default(), integers(&mut reply, "truth_from")?) {
        (Some(truth), from) => with_truth(arrays, truth, from),
        (None, Some(_)) => bail!("the function returned `truth_from`, but no `truth`"),
        (None, None) => Ok(arrays),
    }
}

fn with_truth(arrays: DataArrays, mut truth: ArrayD<f64>, from: Option<Vec<i64>>) -> Result<DataArrays> {
    if !(1..=3).contains(&truth.ndim()) {
        bail!("`truth` has the shape {:?}, but must be K x D, or T x K x D if it changes", truth.shape());
    }
    while truth.ndim() < 3 {
        truth = truth.insert_axis(Axis(0));
    }
    let spans: Vec<Array2<f64>> =
        truth.outer_iter().flat_map(|span| span.to_owned().into_dimensionality::<Ix2>()).collect();
    let from = match from {
        None if spans.len() > 1 => {
            bail!("`truth` has {} subspaces: return `truth_from`, the first sample of each", spans.len())
        }
        from => from.unwrap_or(vec![0]),
    };
    match from.iter().map(|&first| usize::try_from(first)).collect() {
        Ok(from) => Ok(arrays.changing_truth(spans, from)),
        Err(_) => bail!("`truth_from` counts samples from 0, but it is {from:?}"),
    }
}

fn matrix(reply: &mut Message, name: &str) -> Result<Option<Array2<f64>>> {
    match reply.take(name) {
        Ok(rows) => Ok(rows),
        Err(shape) => bail!("`{name}` has the shape {shape:?}, but must be N x D: use `reshape(N, -1)`"),
    }
}

fn integers(reply: &mut Message, name: &str) -> Result<Option<Vec<i64>>> {
    let numbers: Array1<f64> = match reply.take(name) {
        Ok(Some(numbers)) => numbers,
        Ok(None) => return Ok(None),
        Err(shape) => bail!("`{name}` has the shape {shape:?}, but must be a flat list"),
    };
    match numbers.iter().find(|number| number.fract() != 0.0 || number.abs() >= 2_f64.powi(53)) {
        Some(invalid) => bail!("`{name}` must hold whole numbers below 2^53, not {invalid}"),
        None => Ok(Some(numbers.iter().map(|&number| number as i64).collect())),
    }
}
