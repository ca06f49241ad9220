//! The extension module, `grassbench._native`. Its types are in `grassbench/_native.pyi`.
//!
//! This crate only converts values: the work is in `grassbench::binding`, and the choices are in the Python package.
//! Loading it starts no thread and imports nothing, since the `grassbench` command loads it too.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod array;
mod command;
mod geometry;
mod harness;
mod model;
mod samples;
mod stream;
mod work;

use grassbench::binding;
use pyo3::prelude::*;

#[pyfunction]
fn methods() -> String {
    binding::describe_methods()
}

#[pyfunction]
fn traits(py: Python, kind: &str, params: &str) -> PyResult<String> {
    work::run(py, 1, |_| binding::describe_traits(kind, params))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    command::declare_host(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("RankError", module.py().get_type::<work::RankError>())?;
    module.add_class::<model::Model>()?;
    module.add_class::<stream::Stream>()?;
    module.add_function(wrap_pyfunction!(methods, module)?)?;
    module.add_function(wrap_pyfunction!(traits, module)?)?;
    module.add_function(wrap_pyfunction!(samples::read, module)?)?;
    module.add_function(wrap_pyfunction!(command::command, module)?)?;
    module.add_function(wrap_pyfunction!(command::command_with_errors, module)?)?;
    module.add_function(wrap_pyfunction!(harness::find_runs, module)?)?;
    module.add_function(wrap_pyfunction!(harness::tables_of, module)?)?;
    geometry::add_to(module)
}
