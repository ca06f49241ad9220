//! The `grassbench` command, which the package's console script runs.

use std::ffi::OsString;
use std::path::PathBuf;

use grassbench::binding::{Host, harness};
use grassbench::cli::CountingAllocator;
use pyo3::prelude::*;

/// Measures the `peak_bytes` of trials. It serves only this library's allocations, and not Python's.
#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Tells the library where it is installed.
pub fn declare_host(module: &Bound<PyModule>) -> PyResult<()> {
    let interpreter: Option<PathBuf> = module.py().import("sys")?.getattr("executable")?.extract()?;
    let interpreter = interpreter.filter(|path| path.is_absolute());
    Host { interpreter, extension: module.getattr("__file__")?.extract()? }.declare();
    Ok(())
}

/// Runs the command, once, in a process that is there for nothing else. Returns the exit status.
#[pyfunction]
pub fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| harness::command(arguments))
}

/// Runs the command as `command` does. Returns the exit status, and the error messages, which are not printed.
#[pyfunction]
pub fn command_with_errors(py: Python, arguments: Vec<OsString>) -> (u8, Vec<String>) {
    py.detach(|| harness::command_with_errors(arguments))
}
