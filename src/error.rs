//! The one error type, and mistakes that belong to a key of some table.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Anything that can go wrong. The text says where, and how to fix it.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad usage, configuration or data.
    #[error("{0}")]
    Invalid(String),
    /// A file that could not be read or written.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: String,
    },
    /// A dataset that is not on this machine.
    #[error("{0}")]
    MissingData(String),
    /// The samples so far span fewer than K dimensions, so there is no model yet.
    #[error("the samples have rank {found}, below K = {needed}: lower K or give more samples")]
    Rank {
        /// The rank of the samples.
        found: usize,
        /// The rank asked for.
        needed: usize,
    },
    /// An estimate that left the finite numbers.
    #[error("{0}")]
    Diverged(String),
    /// A trial that ran past its time limit.
    #[error("the time limit was reached")]
    Timeout,
    /// Work that its caller stopped, as with Ctrl-C.
    #[error("it was interrupted")]
    Interrupted,
}

impl Error {
    /// An [`Error::Invalid`] with this text.
    pub fn invalid(message: impl Display) -> Self {
        Self::Invalid(message.to_string())
    }
}

impl From<ndarray_linalg::error::LinalgError> for Error {
    fn from(cause: ndarray_linalg::error::LinalgError) -> Self {
        Self::Diverged(format!("a factorisation broke down: {cause}"))
    }
}

impl From<ndarray::ShapeError> for Error {
    fn from(cause: ndarray::ShapeError) -> Self {
        Self::invalid(format_args!("an array has the wrong shape: {cause}"))
    }
}

/// Names the file that a foreign error is about.
pub(crate) trait AtPath<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Display> AtPath<T> for Result<T, E> {
    fn at(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.as_ref().into(), cause: cause.to_string() })
    }
}

/// Returns early with a formatted [`Error::Invalid`].
macro_rules! bail {
    ($($text:tt)*) => { return Err($crate::Error::Invalid(format!($($text)*))) };
}
pub(crate) use bail;

/// A mistake in the value of one key. Whoever read the table adds the file and the line.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The key, dotted where it lies in an inner table or list: `panel.0.metric`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only experiment files have lines to blame"))]
    pub key: String,
    pub message: String,
}

impl Fault {
    pub fn new(key: impl Into<String>, message: impl Display) -> Self {
        Self { key: key.into(), message: message.to_string() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Invalid(fault.message)
    }
}

/// Says that `given` is no known `what`, and offers the nearest valid name or else all of them.
pub(crate) fn unknown<S: AsRef<str>>(what: &str, given: &str, valid: impl IntoIterator<Item = S>) -> String {
    format!("unknown {what} `{given}`: {}", hint(given, valid))
}

/// The valid name that is nearest to `given`, or else all of them.
pub(crate) fn hint<S: AsRef<str>>(given: &str, valid: impl IntoIterator<Item = S>) -> String {
    let valid: Vec<String> = valid.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let distance = |name: &&String| strsim::damerau_levenshtein(&given.to_lowercase(), &name.to_lowercase());
    match valid.iter().min_by_key(distance) {
        None => "there are none to choose from".to_owned(),
        Some(near) if distance(&near) <= given.len().div_ceil(3) => format!("did you mean `{near}`?"),
        Some(_) => format!("choose from `{}`", valid.join("`, `")),
    }
}
