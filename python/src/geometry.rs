//! Subspaces, each given by rows that span it.

use grassbench::binding::{Job, geometry};
use grassbench::{Result, Subspace};
use ndarray::{Array, Dimension, Ix2};
use numpy::{IntoPyArray, PyArray, PyArray1, PyArray2};
use pyo3::prelude::*;

use crate::array::CopiedArray;
use crate::work;

type SpanningRows = CopiedArray<Ix2>;
type PyBasis<'py> = PyResult<Bound<'py, PyArray2<f64>>>;

/// Runs `compute` on the subspaces that the `given` rows span.
fn on_subspaces<'py, D: Dimension>(
    py: Python<'py>,
    given: &[SpanningRows],
    compute: impl FnOnce(&[Subspace], &Job) -> Result<Array<f64, D>> + Send,
) -> PyResult<Bound<'py, PyArray<f64, D>>> {
    let subspaces = || given.iter().map(|rows| Subspace::from_rows(rows.0.view())).collect::<Result<Vec<_>>>();
    let result = work::run(py, 1, |job| compute(&subspaces()?, job))?;
    Ok(result.into_pyarray(py))
}

#[pyfunction]
fn principal_angles<'py>(py: Python<'py>, a: SpanningRows, b: SpanningRows) -> PyResult<Bound<'py, PyArray1<f64>>> {
    on_subspaces(py, &[a, b], |ends, _| ends[0].principal_angles(&ends[1]))
}

#[pyfunction]
fn geodesic<'py>(py: Python<'py>, a: SpanningRows, b: SpanningRows, fraction: f64) -> PyBasis<'py> {
    on_subspaces(py, &[a, b], |ends, _| ends[0].geodesic(&ends[1], fraction).map(Subspace::into_basis))
}

#[pyfunction]
fn mean<'py>(py: Python<'py>, subspaces: Vec<SpanningRows>) -> PyBasis<'py> {
    on_subspaces(py, &subspaces, |all, job| geometry::mean(all, job).map(Subspace::into_basis))
}

#[pyfunction]
fn median<'py>(py: Python<'py>, subspaces: Vec<SpanningRows>) -> PyBasis<'py> {
    on_subspaces(py, &subspaces, |all, job| geometry::median(all, job).map(Subspace::into_basis))
}

pub fn add_to(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(principal_angles, module)?)?;
    module.add_function(wrap_pyfunction!(geodesic, module)?)?;
    module.add_function(wrap_pyfunction!(mean, module)?)?;
    module.add_function(wrap_pyfunction!(median, module)?)
}
