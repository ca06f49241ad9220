//! Results go to stdout, and messages to stderr. Colour follows the terminal and `NO_COLOR`.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use clap::builder::styling::{AnsiColor, Style};

pub use crate::analysis::number::counted as count;
pub use crate::report::text_table as table;
use crate::{Error, Result};

/// The first error in writing to stdout, which [`finish`] returns.
static STDOUT_ERROR: OnceLock<Error> = OnceLock::new();
/// While this holds a list, [`error`] appends to it and prints nothing.
static COLLECTED_ERRORS: Mutex<Option<Vec<String>>> = Mutex::new(None);

/// Prints a line of results. A closed pipe, as after `| head`, is ignored, so that the work goes on.
pub fn say(text: impl Display) {
    if let Err(cause) = writeln!(std::io::stdout(), "{text}")
        && cause.kind() != ErrorKind::BrokenPipe
    {
        STDOUT_ERROR.get_or_init(|| Error::Invalid(format!("standard output: {cause}")));
    }
}

/// Prints the store's pending warnings, and returns an error if any result could not be written to stdout.
pub fn finish() -> Result<()> {
    crate::store::owned::take_warnings().into_iter().for_each(warning);
    STDOUT_ERROR.get().cloned().map_or(Ok(()), Err)
}

pub fn note(text: impl Display) {
    writeln!(anstream::stderr(), "{text}").ok();
}

pub fn warning(text: impl Display) {
    labelled("warning", AnsiColor::Yellow.on_default(), text);
}

pub fn error(text: impl Display) {
    match &mut *collected_errors() {
        Some(errors) => errors.push(anstream::adapter::strip_str(&text.to_string()).to_string()),
        None => labelled("error", AnsiColor::Red.on_default(), text),
    }
}

/// Runs `work`, and returns the errors that it reports instead of printing them, so that Python can raise them.
pub fn collect_errors<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    *collected_errors() = Some(Vec::new());
    let outcome = work();
    (outcome, collected_errors().take().unwrap_or_default())
}

fn collected_errors() -> MutexGuard<'static, Option<Vec<String>>> {
    COLLECTED_ERRORS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn labelled(label: &str, colour: Style, text: impl Display) {
    let style = colour.bold();
    note(format_args!("{style}{label}{style:#}: {text}"));
}
