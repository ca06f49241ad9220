//! Converts the classes `Files` and `Matrix` of `grassbench._samples` to the samples that the library takes.

use std::path::PathBuf;
use std::sync::Arc;

use grassbench::Error;
use grassbench::binding::{self, CallbackRows, Piece};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::array::InPlaceArray;
use crate::work;

/// The variants are tried in order, so a `Matrix` that can't be read in place is read by callback.
#[derive(FromPyObject)]
pub enum PySamples<'py> {
    Files { paths: Vec<PathBuf>, options_json: String },
    Array { typed_view: InPlaceArray, names: Vec<String> },
    CallbackSource { read: Bound<'py, PyAny>, shape: (usize, usize), nonzeros: Option<usize>, names: Vec<String> },
}

/// What `Matrix.read` gives.
#[derive(FromPyObject)]
enum PyRows<'py> {
    Dense(PyReadonlyArray1<'py, f64>),
    Sparse(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>),
}

impl PySamples<'_> {
    pub fn to_binding(&self) -> binding::Samples {
        match self {
            Self::Files { paths, options_json } => {
                binding::Samples::Files { paths: paths.clone(), options: options_json.clone() }
            }
            Self::Array { typed_view, names } => binding::Samples::Array(typed_view.0.clone(), names.clone()),
            Self::CallbackSource { read, shape, nonzeros, names } => {
                let reader = read.clone().unbind();
                let read = Arc::new(move |ids: &[usize]| {
                    let rows = Python::try_attach(|py| read_rows(reader.bind(py), ids).map_err(Error::invalid));
                    rows.unwrap_or_else(|| Err(Error::invalid("Python is shutting down")))
                });
                binding::Samples::CallbackSource(
                    CallbackRows { shape: *shape, nonzeros: *nonzeros, read },
                    names.clone(),
                )
            }
        }
    }
}

fn read_rows(reader: &Bound<PyAny>, ids: &[usize]) -> PyResult<Piece> {
    Ok(match reader.call1((PyArray1::from_slice(reader.py(), ids),))?.extract()? {
        PyRows::Dense(entries) => Piece::Dense(entries.as_slice()?.to_vec()),
        PyRows::Sparse(starts, columns, values) => Piece::Sparse {
            starts: starts.as_slice()?.to_vec(),
            columns: columns.as_slice()?.to_vec(),
            values: values.as_slice()?.to_vec(),
        },
    })
}

/// Reads all samples as float64, and returns them with the names of their columns.
#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    samples: PySamples,
    threads: usize,
) -> PyResult<(Bound<'py, PyArray2<f64>>, Vec<String>)> {
    let samples = samples.to_binding();
    let (rows, names) = work::run(py, threads, |_| samples.read())?;
    Ok((rows.into_pyarray(py), names))
}
