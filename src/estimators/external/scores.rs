//! The model of a Python class that has `transform` and no basis. It stays in its worker, and is asked for scores.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ndarray::{Array2, ArrayView2};
use serde::Deserialize;

use crate::Result;
use crate::error::bail;
use crate::estimators::Params;
use crate::estimators::feature_space::{Kernel, Transformer};
use crate::workers::{Message, Worker};

/// The worker goes back to its pool when the estimator and all its models are gone.
#[derive(Clone)]
pub struct SharedWorker(Arc<Mutex<Worker>>);

impl SharedWorker {
    pub fn new(worker: Worker) -> Self {
        Self(Arc::new(Mutex::new(worker)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Worker> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A fitted Python object that a worker keeps.
pub struct FittedObject {
    pub worker: SharedWorker,
    /// This object's index among the objects that the worker keeps, one for each checkpoint.
    pub number: usize,
    pub class: String,
    pub dim: usize,
    pub k: usize,
    /// The time limit of one call of `transform`. The trial's own deadline may have passed by the time that its model
    /// is scored.
    pub time_limit: Option<Duration>,
}

impl Transformer for FittedObject {
    fn dim(&self) -> usize {
        self.dim
    }

    fn transform(&self, samples: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut worker = self.worker.lock();
        worker.set_deadline(self.time_limit.map(|limit| Instant::now() + limit));
        let mut reply =
            worker.ask(&Message::task("transform").with("fitted", self.number).with_array("samples", samples))?;
        let scores: Array2<f64> = reply.take("scores").ok().flatten().unwrap_or_default();
        if scores.dim() != (samples.nrows(), self.k) || scores.iter().any(|score| !score.is_finite()) {
            bail!("`transform` of {} must return K = {} finite scores for each sample", self.class, self.k);
        }
        Ok(scores)
    }
}

impl fmt::Debug for FittedObject {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a fitted {}", self.class)
    }
}

/// A kernel as the worker or the entry names it.
#[derive(Deserialize)]
pub struct NamedKernel {
    kernel: String,
    sigma: Option<f64>,
    degree: Option<i32>,
}

/// The kernel that the entry's keys name, or else the one that the fitted object does.
pub fn metric_kernel(params: &Params, own: Option<NamedKernel>) -> Option<Kernel> {
    let given = NamedKernel {
        kernel: params.text("metric_kernel").unwrap_or_default().into(),
        sigma: params.number("metric_sigma").ok(),
        degree: params.count("metric_degree").ok().map(|degree| degree.try_into().unwrap_or(i32::MAX)),
    };
    let is_given = !given.kernel.is_empty() || given.sigma.is_some() || given.degree.is_some();
    let NamedKernel { kernel, sigma, degree } = if is_given { given } else { own? };
    Some(match (kernel.as_str(), degree) {
        ("linear", _) => Kernel::Linear,
        ("laplacian", _) => Kernel::Laplacian { sigma: sigma.unwrap_or(1.0) },
        ("polynomial", _) | ("", Some(_)) => Kernel::Polynomial { degree: degree.unwrap_or(3) },
        _ => Kernel::Gaussian { sigma: sigma.unwrap_or(1.0) },
    })
}
