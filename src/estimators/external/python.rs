//! A Python class with scikit-learn's conventions. It runs in a worker process, whose `method.py` is the other side.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use ndarray::{Array1, Array2, ArrayView2};

use super::basis;
use super::scores::{FittedObject, SharedWorker, metric_kernel};
use crate::estimators::feature_space::{FeatureMap, Kernel, KernelModel};
use crate::estimators::method::CodeInfo;
use crate::estimators::{Estimator, Family, Method, Model, Param, Params, Setup, Value};
use crate::workers::{CallableKind, DEFAULT_INTERPRETER, Message, PythonCallable};
use crate::{Error, Result};

pub const METHOD: Method = Method::new("python", Family::External, "Runs a scikit-learn-style Python class", build)
    .takes_missing()
    .without_state()
    .inspected_by(inspect)
    .kernel_if(is_scores_only)
    .params(PARAMS);

const SCORES_ONLY: &str = "scores_only";

const PARAMS: &[Param] = &[
    Param::text("class", None, "\"module.Class\", or \"file.py:Class\" from the experiment's folder"),
    Param::text("python", Some(DEFAULT_INTERPRETER), "The interpreter"),
    Param::auto_count("batch_size", 1, "The samples in a call of partial_fit; auto is max(2K, 100)"),
    Param::flag(SCORES_ONLY, false, "For a class with `transform` and no basis, which is then a kernel method")
        .optional("false"),
    Param::choice("metric_kernel", &["gaussian", "laplacian", "polynomial", "linear"], "The kernel of its metrics")
        .optional("the class's own"),
    Param::number("metric_sigma", 1.0, "That kernel's width").optional("1"),
    Param::count("metric_degree", 3, 1, "That kernel's degree").optional("3"),
    Param::any("Passed to the class"),
];

fn is_scores_only(params: &Params) -> bool {
    params.flag(SCORES_ONLY).unwrap_or(false)
}

fn target(params: &Params, folder: &Path) -> Result<PythonCallable> {
    PythonCallable::new(CallableKind::Class, params.text("class")?, params.text("python")?, folder)
}

/// The entry's keys that go to the constructor.
fn arguments(params: &Params) -> Value {
    let passed = params.all().iter().filter(|(name, _)| PARAMS.iter().all(|ours| ours.name != *name));
    passed.map(|(name, value)| (name.clone(), value.clone())).collect()
}

fn request(task: &str, params: &Params) -> Message {
    Message::task(task).with("params", arguments(params)).with(SCORES_ONLY, is_scores_only(params))
}

fn inspect(params: &Params, folder: &Path) -> Result<CodeInfo> {
    let reply = target(params, folder)?.describe(&request("describe", params))?;
    Ok(CodeInfo { id: reply.get("fingerprint").unwrap_or_default(), batch: reply.get("online") != Some(true) })
}

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    // Most generators outside Rust take 32 bits.
    let (class, &Setup { k, dim, .. }, seed) = (params.text("class")?.to_owned(), setup, setup.seed as u32);
    if setup.init.is_some() {
        return Err(Error::invalid("a Python class takes no starting basis"));
    }
    let block = params.count_or("batch_size", (2 * k).max(100));
    let request = request("fit", params).with("k", k).with("dim", dim).with("seed", seed).with("block", block);
    let heading = format!("{class} {}, K = {k}, seed {seed}", arguments(params));
    let (worker, _) = target(params, &setup.folder)?.begin(&request, Some(heading), setup.deadline)?;
    Ok(Box::new(PythonClass {
        worker: SharedWorker::new(worker),
        params: params.clone(),
        class,
        k,
        dim,
        time_limit: setup.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())),
        seconds: 0.0,
        mean: None,
        variances: None,
        guessed_kernel: false,
    }))
}

struct PythonClass {
    worker: SharedWorker,
    params: Params,
    class: String,
    k: usize,
    dim: usize,
    time_limit: Option<Duration>,
    seconds: f64,
    /// The fitted object's `mean_` and `explained_variance_`, as of the last model.
    mean: Option<Array1<f64>>,
    variances: Option<Array1<f64>>,
    guessed_kernel: bool,
}

impl PythonClass {
    fn ask(&mut self, request: &Message) -> Result<Message> {
        let reply = self.worker.lock().ask(request)?;
        self.seconds = reply.get("seconds").unwrap_or(self.seconds);
        Ok(reply)
    }

    fn scores_model(&mut self, number: usize, reply: &Message) -> Model {
        let kernel = metric_kernel(&self.params, reply.get("kernel"));
        self.guessed_kernel = kernel.is_none();
        let Self { k, dim, time_limit, .. } = *self;
        let fitted =
            FittedObject { worker: self.worker.clone(), number, class: self.class.clone(), dim, k, time_limit };
        Model::Kernel(KernelModel {
            kernel: kernel.unwrap_or(Kernel::Gaussian { sigma: 1.0 }),
            map: FeatureMap::External(Arc::new(fitted)),
            weights: Array2::eye(k),
            offset: Array1::zeros(k),
        })
    }

    fn linear_model(&mut self, mut reply: Message) -> Result<Model, String> {
        let rows: Array2<f64> = reply.take("basis").ok().flatten().unwrap_or_default();
        basis::expect_shape(rows.dim(), (self.k, self.dim))?;
        let subspace = basis::subspace(rows.view())?;
        let finite = |values: &Array1<f64>| values.iter().all(|value| value.is_finite());
        self.variances = reply.take("variances").ok().flatten().filter(finite);
        self.mean = reply.take("mean").ok().flatten();
        if self.mean.as_ref().is_none_or(finite) {
            Ok(subspace.into())
        } else {
            Err("has a mean_ that is not finite".into())
        }
    }
}

impl Estimator for PythonClass {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        self.ask(&Message::task("update").with_array("samples", batch)).map(drop)
    }

    fn model(&mut self) -> Result<Model> {
        let reply = self.ask(&Message::task("model"))?;
        if let Some(found) = reply.get("rank") {
            return Err(Error::Rank { found, needed: self.k });
        }
        if let Some(number) = reply.get("fitted") {
            return Ok(self.scores_model(number, &reply));
        }
        self.linear_model(reply).map_err(|what| Error::invalid(format_args!("{} {what}", self.class)))
    }

    fn seconds(&self) -> Option<f64> {
        Some(self.seconds)
    }

    fn peak_bytes(&self) -> Option<u64> {
        self.worker.lock().peak_bytes()
    }

    fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.worker.lock().files_read()
    }

    fn warnings(&self) -> Vec<String> {
        let guess = "names no kernel that grassbench has, so kernel metrics use the Gaussian one with sigma = 1";
        let warning = format!("{} {guess}: set `metric_kernel` and `metric_sigma` to choose", self.class);
        self.guessed_kernel.then_some(warning).into_iter().collect()
    }

    fn center(&self) -> Option<Array1<f64>> {
        self.mean.clone()
    }

    fn variances(&self) -> Option<Array1<f64>> {
        self.variances.clone()
    }
}
