//! The two classes of `grassbench._samples`, as the library takes them.

use std::path::PathBuf;
use std::sync::Arc;

use grassbench::Error;
use grassbench::binding::{self, CallbackRows, Piece};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::array::Array;
use crate::work;

#[derive(FromPyObject)]
pub enum Samples<'py> {
    Files { paths: Vec<PathBuf>, options_json: String },
    Array { cells: Array, names: Vec<String> },
    CallbackSource { read: Bound<'py, PyAny>, shape: (usize, usize), nonzeros: Option<usize>, names: Vec<String> },
}

/// What `Matrix.read` gives.
#[derive(FromPyObject)]
enum Rows<'py> {
    Dense(PyReadonlyArray1<'py, f64>),
    Sparse(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, f64>),
}

impl Samples<'_> {
    pub fn lend(&self) -> binding::Samples {
        match self {
            Self::Files { paths, options_json } => {
                binding::Samples::Files { paths: paths.clone(), options: options_json.clone() }
            }
            Self::Array { cells, names } => binding::Samples::Array(cells.0.clone(), names.clone()),
            Self::CallbackSource { read, shape, nonzeros, names } => {
                let reader = read.clone().unbind();
                let read = Arc::new(move |ids: &[usize]| {
                    let piece = Python::try_attach(|py| piece(reader.bind(py), ids).map_err(Error::invalid));
                    piece.unwrap_or_else(|| Err(Error::invalid("Python is shutting down")))
                });
                binding::Samples::CallbackSource(
                    CallbackRows { shape: *shape, nonzeros: *nonzeros, read },
                    names.clone(),
                )
            }
        }
    }
}

fn piece(reader: &Bound<PyAny>, ids: &[usize]) -> PyResult<Piece> {
    Ok(match reader.call1((PyArray1::from_slice(reader.py(), ids),))?.extract()? {
        Rows::Dense(entries) => Piece::Dense(entries.as_slice()?.to_vec()),
        Rows::Sparse(starts, columns, values) => Piece::Sparse {
            starts: starts.as_slice()?.to_vec(),
            columns: columns.as_slice()?.to_vec(),
            values: values.as_slice()?.to_vec(),
        },
    })
}

#[pyfunction]
pub fn read<'py>(
    py: Python<'py>,
    samples: Samples,
    threads: usize,
) -> PyResult<(Bound<'py, PyArray2<f64>>, Vec<String>)> {
    let samples = samples.lend();
    let (rows, names) = work::run(py, threads, |_| samples.read())?;
    Ok((rows.into_pyarray(py), names))
}
