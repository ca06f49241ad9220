//! One call's work, on threads of its own.
//!
//! No thread outlives the call and rayon's global pool is never started, so the process may fork between calls. The
//! calling thread stays free to watch for signals.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::fit::Observer;
use crate::interrupt::Interrupt;
use crate::linalg::{self, blas};

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Where work may be ended early.
#[derive(Clone, Copy, PartialEq)]
pub enum Stopping {
    /// Within any kernel, so whatever the work was changing is of no use afterwards.
    Anywhere,
    /// Only where a pass checks for the interrupt, which is between two samples.
    BetweenSamples,
}

#[derive(Default)]
pub struct Job {
    pub(super) interrupt: Arc<Interrupt>,
    notes: Mutex<Vec<String>>,
    warnings: Mutex<Vec<String>>,
}

impl Job {
    /// Asks `must_stop` now and then, on this thread, until it says yes or the work ends. The error is the text of
    /// a panic, or of threads that did not start.
    pub fn run<T: Send>(
        &self,
        threads: usize,
        stopping: Stopping,
        mut must_stop: impl FnMut() -> bool,
        work: impl FnOnce(&Self) -> T + Send,
    ) -> Result<T, String> {
        let serve = |thread: rayon::ThreadBuilder| {
            blas::use_one_thread();
            if stopping == Stopping::Anywhere {
                linalg::watch_interrupt(self.interrupt.clone());
            }
            thread.run();
        };
        let watch = |scope: &rayon::ThreadPool| {
            scope.in_place_scope(|scope| {
                let (sender, receiver) = mpsc::channel();
                scope.spawn(move |_| {
                    let _turn = blas::lock();
                    sender.send(catch_unwind(AssertUnwindSafe(|| work(self)))).ok();
                });
                loop {
                    match receiver.recv_timeout(POLL_INTERVAL) {
                        Ok(outcome) => return outcome.map_err(|panic| text_of(&*panic)),
                        Err(RecvTimeoutError::Disconnected) => return Err("its thread ended early".into()),
                        Err(RecvTimeoutError::Timeout) if !self.interrupt.is_requested() && must_stop() => {
                            self.interrupt.request()
                        }
                        Err(RecvTimeoutError::Timeout) => {}
                    }
                }
            })
        };
        let threads = if blas::is_thread_safe() { threads.max(1) } else { 1 };
        // LAPACK keeps large workspaces on the stack.
        let pool = rayon::ThreadPoolBuilder::new().stack_size(16 << 20).num_threads(threads);
        pool.build_scoped(serve, watch).map_err(|cause| format!("its threads did not start: {cause}"))?
    }

    /// The notes and the warnings of the work.
    pub fn into_messages(self) -> (Vec<String>, Vec<String>) {
        let take = |messages: Mutex<Vec<String>>| messages.into_inner().unwrap_or_else(PoisonError::into_inner);
        (take(self.notes), take(self.warnings))
    }
}

fn text_of(panic: &(dyn std::any::Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    format!("it met a fault of its own: {}", text.unwrap_or("a panic"))
}

/// A fit that tries several K would say some things once for each.
fn add_once(messages: &Mutex<Vec<String>>, text: &str) {
    let mut messages = messages.lock().unwrap_or_else(PoisonError::into_inner);
    if !messages.iter().any(|said| said == text) {
        messages.push(text.into());
    }
}

impl Observer for Job {
    fn note(&self, text: &str) {
        add_once(&self.notes, text);
    }

    fn warn(&self, text: &str) {
        add_once(&self.warnings, text);
    }
}
