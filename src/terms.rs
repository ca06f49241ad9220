//! The names that messages give to options. The command and Python spell the same option differently, so a message
//! names it by a [`Term`], which becomes text in the spelling of the interface that is in use.

use std::fmt::{self, Display};
use std::sync::atomic::{AtomicBool, Ordering};

/// A process either is the command or serves Python's calls, so one flag holds for all of its threads.
static IN_PYTHON: AtomicBool = AtomicBool::new(false);

/// Makes every later message spell options as Python's arguments.
pub fn use_python_spelling() {
    IN_PYTHON.store(true, Ordering::Relaxed);
}

/// An option, in the command's spelling and in Python's.
#[derive(Clone, Copy)]
pub struct Term(&'static str, &'static str);

impl Display for Term {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if IN_PYTHON.load(Ordering::Relaxed) { self.1 } else { self.0 })
    }
}

pub const AXES: Term = Term("--axes", "axes=True");
pub const CENTER_MEAN: Term = Term("--center mean", "center=\"mean\"");
pub const CENTER_MEDIAN: Term = Term("--center median", "center=\"median\"");
pub const CENTER_NONE: Term = Term("--center none", "center=\"none\"");
pub const INIT: Term = Term("--init", "init");
pub const KEEP_STATE: Term = Term("--keep-state", "keep_state=True");
pub const STANDARDIZE: Term = Term("--standardize", "standardize=True");
/// The option that sets the number of components.
pub const K_OPTION: Term = Term("-k", "n_components");
/// The number of components, as in "lower K".
pub const K: Term = Term("K", "n_components");

pub const COLUMNS: Term = Term("--columns", "Files(..., columns=...)");
pub const DECIMAL: Term = Term("--decimal", "Files(..., decimal=...)");
pub const DELIMITER: Term = Term("--delimiter", "Files(..., delimiter=...)");
pub const ENCODING: Term = Term("--encoding", "Files(..., encoding=...)");
pub const HEADER: Term = Term("--header", "Files(..., header=...)");
pub const LABELS: Term = Term("--labels", "Files(..., labels=...)");
pub const SCALE: Term = Term("--scale", "Files(..., scale=...)");
pub const SKIP_BAD: Term = Term("--skip-bad", "Files(..., skip_bad=...)");
pub const SKIP_LINES: Term = Term("--skip-lines", "Files(..., skip_lines=...)");
pub const VARIABLE: Term = Term("--variable", "Files(..., variable=...)");
