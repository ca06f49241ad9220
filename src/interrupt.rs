//! The one way to stop work early. Whoever wants it stopped sets an [`Interrupt`], and the work then ends with
//! [`Error::Interrupted`].

use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

/// A request to stop, which another thread or a signal handler may make.
#[derive(Default)]
pub struct Interrupt {
    requested: AtomicBool,
    /// Whether work is under way that checks for the request, and has something to save or to clear away.
    watched: AtomicBool,
}

impl Interrupt {
    pub const fn new() -> Self {
        Self { requested: AtomicBool::new(false), watched: AtomicBool::new(false) }
    }

    pub fn request(&self) {
        self.requested.store(true, Ordering::SeqCst);
    }

    /// Makes the request only during [`watched_during`](Self::watched_during), and only once. Where it gives false,
    /// a signal handler should end the process instead.
    pub fn request_if_watched(&self) -> bool {
        self.watched.load(Ordering::SeqCst) && !self.requested.swap(true, Ordering::SeqCst)
    }

    pub fn is_requested(&self) -> bool {
        self.requested.load(Ordering::SeqCst)
    }

    /// Fails with [`Error::Interrupted`] once a stop is requested.
    pub fn check(&self) -> Result<()> {
        if self.is_requested() { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Runs work that checks for the request.
    pub fn watched_during<T>(&self, work: impl FnOnce() -> T) -> T {
        self.watched.store(true, Ordering::SeqCst);
        let result = work();
        self.watched.store(false, Ordering::SeqCst);
        result
    }
}
