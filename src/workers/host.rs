//! The Python that has loaded this crate as its extension module, if one has.
//!
//! The running executable is then the interpreter, so it can neither identify our build nor be run as our command.

use std::path::PathBuf;
use std::sync::OnceLock;

static HOST: OnceLock<Host> = OnceLock::new();

/// Where the Python package is installed.
pub struct Host {
    /// `sys.executable`, which an embedded Python may lack. Symbolic links are not resolved, since they lead out of a
    /// virtual environment.
    pub interpreter: Option<PathBuf>,
    /// The extension module's file.
    pub extension: PathBuf,
}

impl Host {
    /// The extension calls this as it is imported. A second import changes nothing.
    pub fn declare(self) {
        HOST.get_or_init(|| self);
    }

    pub(crate) fn get() -> Option<&'static Self> {
        HOST.get()
    }

    pub(crate) fn interpreter() -> Option<&'static PathBuf> {
        Self::get()?.interpreter.as_ref()
    }
}
