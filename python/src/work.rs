//! Runs Rust without the GIL, stops it on Ctrl-C, and turns its errors and messages into Python's.

use grassbench::binding::{self, Job, Stopping};
use grassbench::{Error, Result};
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(grassbench._native, RankError, PyValueError, "The samples span fewer than K dimensions.");

/// Runs `work`, which Ctrl-C may stop at any point. So `work` must change nothing that outlives the call.
pub fn run<T: Send>(py: Python, threads: usize, work: impl FnOnce(&Job) -> Result<T> + Send) -> PyResult<T> {
    run_stopping(py, threads, Stopping::Anywhere, work)
}

/// Runs `work`, which Ctrl-C may stop at the points that `stopping` allows.
pub fn run_stopping<T: Send>(
    py: Python,
    threads: usize,
    stopping: Stopping,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> PyResult<T> {
    binding::prepare_call().map_err(exception)?;
    let (job, mut signal) = (Job::default(), None);
    let outcome = py.detach(|| {
        // Only the main thread sees signals. Any other thread may find the interpreter shutting down.
        let must_stop = || {
            signal = Python::try_attach(|py| py.check_signals().err()).flatten();
            signal.is_some()
        };
        job.run(threads, stopping, must_stop, work)
    });
    if let Some(signal) = signal {
        return Err(signal);
    }
    let value = match outcome {
        Ok(Ok(value)) => value,
        Ok(Err(error)) => return Err(exception(error)),
        Err(fault) => return Err(PyRuntimeError::new_err(format!("grassbench failed: {fault}"))),
    };
    let (notes, warnings) = job.into_messages();
    if !notes.is_empty() || !warnings.is_empty() {
        py.import("grassbench._messages")?.call_method1("report", (notes, warnings))?;
    }
    Ok(value)
}

fn exception(error: Error) -> PyErr {
    match error {
        Error::Rank { .. } => RankError::new_err(error.to_string()),
        Error::Os { .. } => os_error(error),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        // This includes `Error::Io`, which means that the contents of a file are wrong.
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Any error as an `OSError`. Where there is an errno, Python picks the subclass by it, such as `FileNotFoundError`.
pub fn os_error(error: Error) -> PyErr {
    match error {
        Error::Os { path, cause, errno } => PyOSError::new_err((errno, cause, path.into_os_string())),
        other => PyOSError::new_err(other.to_string()),
    }
}
