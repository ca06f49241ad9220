//! A metric that a Python function computes. The worker's `functions.py` is the other side of the protocol.

use std::path::{Path, PathBuf};

use ndarray::Array1;
use serde_json::Map;

use super::parts::input::MetricInput;
use super::parts::metric::{Metric, Models, Scorer};
use crate::error::bail;
use crate::params::{Param, Params, Value};
use crate::workers::{FUNCTION, Function, INTERPRETER, Message};
use crate::{Error, Result};

pub const METRIC: Metric = Metric::stateful("python", "What a Python function returns", start).params(&[
    FUNCTION,
    INTERPRETER,
    Param::any("Passed to the function"),
]);

/// The arguments that a trial can pass to the function, which asks for them by naming them in its signature.
const OFFERED: [&str; 8] = ["basis", "mean", "truth", "train", "test", "labels", "scores", "seen"];

struct PythonMetric {
    function: Function,
    /// The keys of the `[[metric]]` entry that are passed to the function.
    arguments: Map<String, Value>,
}

fn start(params: &Params, folder: &Path) -> Result<Box<dyn Scorer>> {
    let mut arguments: Map<_, _> = params.all().clone().into_iter().collect();
    arguments.retain(|name, _| name != FUNCTION.name && name != INTERPRETER.name);
    if let Some(name) = arguments.keys().find(|name| OFFERED.contains(&name.as_str())) {
        bail!("each trial gives the function its `{name}`: choose another name for this key");
    }
    Ok(Box::new(PythonMetric { function: Function::load(params, folder, &arguments, &OFFERED)?, arguments }))
}

impl PythonMetric {
    /// A request with every argument that the function asks for, except the samples, which a worker may already hold.
    fn request(&self, input: &MetricInput) -> Result<Message> {
        let asks_for = |name| self.function.asks_for(name);
        let mut request = Message::task("measure").with("params", self.arguments.clone());
        if asks_for("seen") {
            request = request.with("seen", input.seen());
        }
        if asks_for("basis")
            && let Ok(basis) = input.basis()
        {
            request = request.with_array("basis", basis);
        }
        if asks_for("mean") {
            request = request.with_array("mean", mean(input).view());
        }
        if asks_for("scores") {
            request = request.with_array("scores", input.scores()?.view());
        }
        if asks_for("truth") {
            match input.truth()? {
                Some(truth) => request = request.with_array("truth", truth.view()),
                None if self.function.requires("truth") => {
                    bail!("{} needs `truth`, but this dataset returned none", self.function.name)
                }
                None => {}
            }
        }
        if asks_for("labels")
            && let Some(labels) = self.labels(input)
        {
            request = request.with("labels", labels);
        }
        Ok(request.with("samples_id", input.data_id()))
    }

    /// The labels of the rows that the function asks for: of `train` if it asks only for that, and otherwise of `test`.
    fn labels(&self, input: &MetricInput) -> Option<Vec<i64>> {
        let asks_for = |name| self.function.asks_for(name);
        let of_train = || input.train_labels().filter(|_| asks_for("train"));
        if asks_for("train") && !asks_for("test") && !asks_for("scores") {
            of_train()
        } else {
            input.labels().or_else(of_train)
        }
    }

    /// Adds the samples to `request`. A function that asks for `mean` will subtract it, so it gets them uncentred.
    fn with_samples(&self, mut request: Message, input: &MetricInput) -> Result<Message> {
        for name in ["train", "test"].into_iter().filter(|name| self.function.asks_for(name)) {
            let centred = if name == "train" { input.train()? } else { input.test()? };
            request = match self.function.asks_for("mean") {
                true => request.with_array(name, (&centred + &mean(input)).view()),
                false => request.with_array(name, centred),
            };
        }
        Ok(request.with("with_samples", true))
    }
}

/// The centre in the units of the samples that the function gets, which may be standardised.
fn mean(input: &MetricInput) -> Array1<f64> {
    let mean = input.mean();
    input.data().divisors.as_deref().map_or_else(|| mean.to_owned(), |divisors| &mean / divisors)
}

impl Scorer for PythonMetric {
    fn score(&self, input: &MetricInput) -> Result<f64> {
        let heading = format!("K = {}, after {} samples", input.model().rank(), input.seen());
        let reply = self.function.call(heading, self.request(input)?, |request| self.with_samples(request, input))?;
        reply.get("value").ok_or_else(|| Error::invalid(format_args!("{} gave no number", self.function.name)))
    }

    fn models(&self) -> Models {
        if self.function.requires("basis") { Models::Linear } else { Models::All }
    }

    fn applies(&self, input: &MetricInput) -> bool {
        !self.function.requires("labels") || self.labels(input).is_some()
    }

    fn needs_truth(&self) -> bool {
        self.function.requires("truth")
    }

    fn digest(&self) -> String {
        self.function.fingerprint.clone()
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.function.files_read()
    }
}
