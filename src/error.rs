//! The one error type, and the mistake in the value of a key.

use std::error::Error as StdError;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::terms::K;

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
    /// An [`Error::Io`] with the system's error number, by which Python picks its exception. Only the Python package
    /// gets this variant. Inside the crate, whatever matches `Io` must match `Os` too.
    #[doc(hidden)]
    #[error("{}: {cause}", path.display())]
    Os { path: PathBuf, cause: String, errno: i32 },
    /// A dataset that is not on this machine.
    #[error("{0}")]
    MissingData(String),
    /// The samples so far span fewer than K dimensions, so there is no model yet.
    #[error("the samples have rank {found}, below K = {needed}: lower {} or give more samples", K)]
    Rank {
        /// The rank of the samples.
        found: usize,
        /// The rank asked for.
        needed: usize,
    },
    /// An estimate that became NaN or infinite.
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

    /// An error about the file at `path` that `cause` led to, in other words than the cause's own.
    pub(crate) fn reworded(path: impl AsRef<Path>, text: impl Display, cause: &(dyn StdError + 'static)) -> Self {
        Self::in_file(path, format_args!("{text}: {cause}"), errno_of(cause))
    }

    /// An error about the file at `path`. `errno` is given if the operating system was the cause.
    pub(crate) fn in_file(path: impl AsRef<Path>, cause: impl Display, errno: Option<i32>) -> Self {
        let (path, cause) = (path.as_ref().into(), cause.to_string());
        match errno.filter(|_| KEEPS_ERRNO.load(Ordering::Relaxed)) {
            Some(errno) => Self::Os { path, cause, errno },
            None => Self::Io { path, cause },
        }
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

/// Whether errors of the operating system become [`Error::Os`]. Rust programs match [`Error::Io`], which has no room
/// for errno, so only the Python package turns this on.
static KEEPS_ERRNO: AtomicBool = AtomicBool::new(false);

/// Makes every later error of the operating system an [`Error::Os`].
pub(crate) fn keep_errno() {
    KEEPS_ERRNO.store(true, Ordering::Relaxed);
}

/// Turns any error into one that names the file it is about.
pub(crate) trait AtPath<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<Box<dyn StdError>>> AtPath<T> for Result<T, E> {
    fn at(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|cause| {
            let cause = cause.into();
            Error::in_file(path, &cause, errno_of(&*cause))
        })
    }
}

/// The errno of `error`, or of the first error that has one among those that it wraps.
fn errno_of(error: &(dyn StdError + 'static)) -> Option<i32> {
    match (error.downcast_ref::<Error>(), error.downcast_ref::<std::io::Error>()) {
        (Some(Error::Os { errno, .. }), _) => Some(*errno),
        // The `source` of an `io::Error` skips the error that it wraps.
        (_, Some(error)) => error.raw_os_error().or_else(|| errno_of(error.get_ref()?)),
        _ => errno_of(error.source()?),
    }
}

/// Returns early with a formatted [`Error::Invalid`].
macro_rules! bail {
    ($($text:tt)*) => { return Err($crate::Error::Invalid(format!($($text)*))) };
}
pub(crate) use bail;

/// A mistake in the value of one key. The code that read the TOML table adds the file and the line.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    /// The key, dotted where it lies in an inner table or list: `panel.0.metric`.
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
