//! Keeps the panic of an estimator, or of a library that reads a file, from ending the run.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::{Error, Result};

thread_local! {
    /// Whether this thread is inside `isolate`.
    static INSIDE: Cell<bool> = const { Cell::new(false) };
    /// The message of the last panic inside `isolate` on this thread.
    static MESSAGE: Cell<String> = const { Cell::new(String::new()) };
}

/// Turns a panic in `work` into an error, whose text goes to the trial's row and not the terminal.
pub fn isolate<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous_hook = panic::take_hook();
        panic::set_hook(Box::new(
            move |info| if INSIDE.get() { MESSAGE.set(info.to_string()) } else { previous_hook(info) },
        ));
    });
    let before = INSIDE.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    INSIDE.set(before);
    outcome.unwrap_or_else(|_| Err(Error::Invalid(MESSAGE.take().replace('\n', " "))))
}
