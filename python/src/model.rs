//! A fitted model, which never changes.

use std::path::PathBuf;

use grassbench::binding::{self, FittedModel, Plan};
use ndarray::{Ix1, Ix2};
use numpy::{IntoPyArray, PyArray1, PyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::array::CopiedArray;
use crate::samples::PySamples;
use crate::work;

#[pyclass(frozen, module = "grassbench._native")]
pub struct Model(pub FittedModel);

#[pymethods]
impl Model {
    /// Unpickles what `__getnewargs__` returned.
    #[new]
    fn new(py: Python, bytes: &[u8], state: Option<&[u8]>) -> PyResult<Self> {
        work::run(py, 1, |_| FittedModel::from_bytes(bytes, state.map(<[u8]>::to_vec))).map(Self)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>, Option<Bound<'py, PyBytes>>)> {
        let bytes = work::run(py, 1, |_| self.0.to_bytes())?;
        Ok((PyBytes::new(py, &bytes), self.0.state().map(|state| PyBytes::new(py, state))))
    }

    #[staticmethod]
    fn fit(
        py: Python,
        samples: PySamples,
        plan: &str,
        init: Option<CopiedArray<Ix2>>,
        threads: usize,
    ) -> PyResult<Self> {
        let (samples, init) = (samples.to_binding(), init.map(|rows| rows.0));
        work::run(py, threads, |job| binding::fit(&samples, &Plan::new(plan, init)?, job)).map(Self)
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        work::run(py, 1, |job| FittedModel::read(&path, job)).map(Self)
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        work::run(py, 1, |_| Ok(self.0.write(&path)))?.map_err(work::os_error)
    }

    fn describe(&self) -> String {
        self.0.describe()
    }

    fn basis<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray2<f64>>> {
        self.0.basis().map(|basis| basis.to_pyarray(py))
    }

    fn mean<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.mean().to_pyarray(py)
    }

    fn deviation<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0.deviation().map(|deviation| deviation.to_pyarray(py))
    }

    fn variance<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<f64>>> {
        self.0.variance().map(|variance| variance.to_pyarray(py))
    }

    fn without_state(&self) -> Self {
        Self(self.0.without_state())
    }

    fn truncated(&self, py: Python, k: usize) -> PyResult<Self> {
        work::run(py, 1, |_| self.0.truncated(k)).map(Self)
    }

    fn with_axes(&self, axes: CopiedArray<Ix2>, variance: CopiedArray<Ix1>, total_variance: f64) -> Self {
        Self(self.0.with_axes(axes.0, variance.0, total_variance))
    }

    fn apply<'py>(
        &self,
        py: Python<'py>,
        samples: PySamples,
        quantity: &str,
        threads: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let samples = samples.to_binding();
        Ok(work::run(py, threads, |job| self.0.apply(&samples, quantity, job))?.into_pyarray(py))
    }
}
