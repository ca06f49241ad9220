//! An incremental fit, for `partial_fit` and for Dask.

use std::sync::{Mutex, MutexGuard, PoisonError};

use grassbench::Result;
use grassbench::binding::{self, Job, Plan, Stopping};
use ndarray::Ix2;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::array::CopiedArray;
use crate::model::Model;
use crate::samples::PySamples;
use crate::work;

/// The threads with which a stream is restored. A method decides as it starts, from the size of the current pool,
/// whether it will ever use threads, so one thread here would keep it on one for good.
const RESTORE_THREADS: usize = 2;

/// The mutex is locked only after the GIL has been released, so the two can't deadlock.
#[pyclass(frozen, module = "grassbench._native")]
pub struct Stream(Mutex<binding::Stream>);

impl Stream {
    fn open(py: Python, threads: usize, open: impl FnOnce(&Job) -> Result<binding::Stream> + Send) -> PyResult<Self> {
        work::run(py, threads, open).map(Mutex::new).map(Self)
    }

    /// Poisoning is ignored, since `binding::Stream` itself records that a change panicked.
    fn lock(&self) -> MutexGuard<'_, binding::Stream> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Stream {
    /// Unpickles what `__getnewargs__` returned.
    #[new]
    fn new(py: Python, header: &[u8], state: &[u8]) -> PyResult<Self> {
        Self::open(py, RESTORE_THREADS, |_| binding::Stream::from_bytes(header, state))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
        let (header, state) = work::run(py, 1, |_| self.lock().to_bytes())?;
        Ok((PyBytes::new(py, &header), PyBytes::new(py, &state)))
    }

    #[staticmethod]
    fn start(
        py: Python,
        samples: PySamples,
        plan: &str,
        init: Option<CopiedArray<Ix2>>,
        threads: usize,
    ) -> PyResult<Self> {
        let (samples, init) = (samples.to_binding(), init.map(|rows| rows.0));
        Self::open(py, threads, |job| binding::Stream::start(&samples, &Plan::new(plan, init)?, job))
    }

    #[staticmethod]
    fn resume(py: Python, model: &Model) -> PyResult<Self> {
        Self::open(py, RESTORE_THREADS, |job| binding::Stream::resume(&model.0, job))
    }

    #[staticmethod]
    fn from_axes(py: Python, model: &Model) -> PyResult<Self> {
        Self::open(py, RESTORE_THREADS, |_| binding::Stream::from_axes(&model.0))
    }

    fn shape(&self, py: Python) -> (usize, usize, Vec<String>) {
        py.detach(|| self.lock().shape())
    }

    fn feed(&self, py: Python, samples: PySamples, threads: usize) -> PyResult<()> {
        let samples = samples.to_binding();
        work::run_stopping(py, threads, Stopping::BetweenSamples, |job| self.lock().feed(&samples, job))
    }

    fn can_merge(&self, py: Python) -> PyResult<bool> {
        work::run(py, 1, |_| Ok(self.lock().can_merge()))
    }

    /// `other` must not be this stream itself, whose mutex would be locked twice.
    fn merge(&self, py: Python, other: &Self, threads: usize) -> PyResult<()> {
        work::run(py, threads, |_| self.lock().merge(&other.lock()))
    }

    fn model(&self, py: Python, plan: &str, threads: usize) -> PyResult<Model> {
        work::run(py, threads, |job| self.lock().model(&Plan::new(plan, None)?, job)).map(Model)
    }

    fn with_state(&self, py: Python, model: &Model) -> PyResult<Model> {
        work::run(py, 1, |_| self.lock().with_state(&model.0)).map(Model)
    }
}
