//! The time and the threads that the work on this thread may use.
//!
//! They are granted around each call to an estimator. So every kernel under it can stop at the deadline, and no
//! method's state holds anything but what it has learnt.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use crate::{Error, Result};

/// The multiplications between two looks at the clock by [`count_work`]: under a millisecond.
const BETWEEN_LOOKS: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Resources {
    pub deadline: Option<Instant>,
    /// Whether rayon's threads may help.
    pub parallel: bool,
}

thread_local! {
    static GRANTED: Cell<Resources> = const { Cell::new(Resources { deadline: None, parallel: false }) };
    static UNTIMED_WORK: Cell<usize> = const { Cell::new(0) };
    static STOP: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Makes the deadline of all work on this thread pass as soon as `stop` is set.
#[cfg(feature = "cli")]
pub fn set_cancel_flag(stop: Arc<AtomicBool>) {
    STOP.set(Some(stop));
}

impl Resources {
    pub fn granted() -> Self {
        GRANTED.get()
    }

    /// Does some work with these resources.
    pub fn grant<T>(self, work: impl FnOnce() -> T) -> T {
        let _earlier = Restore(GRANTED.replace(self));
        work()
    }
}

/// The results of `work` on each part and its number, in order. Threads help if they may, and are `worth` waking.
pub fn share_out<P: Send, T: Send>(
    parts: Vec<P>,
    worth: bool,
    work: impl Fn(usize, P) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let resources = Resources::granted();
    let work = |(index, part)| resources.grant(|| work(index, part));
    match resources.parallel && worth && parts.len() > 1 {
        true => parts.into_par_iter().enumerate().map(work).collect(),
        false => parts.into_iter().enumerate().map(work).collect(),
    }
}

/// Does work that is about to [`share_out`] many short parts. On one of rayon's own threads it takes its share of
/// them, where any other would sleep and have to be woken each time.
pub fn among_threads<T: Send>(worth: bool, work: impl FnOnce() -> T + Send) -> T {
    let resources = Resources::granted();
    if resources.parallel && worth { rayon::scope(|_| resources.grant(work)) } else { work() }
}

/// Also after a panic.
struct Restore(Resources);

impl Drop for Restore {
    fn drop(&mut self) {
        GRANTED.set(self.0);
    }
}

/// [`Error::Timeout`] once the deadline has passed.
pub fn check_deadline() -> Result<()> {
    match GRANTED.get().deadline {
        Some(deadline) if Instant::now() > deadline => Err(Error::Timeout),
        _ if STOP.with_borrow(|stop| stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))) => {
            Err(Error::Timeout)
        }
        _ => Ok(()),
    }
}

/// [`check_deadline`] for loops whose steps may be shorter than a look at the clock.
#[inline]
pub fn count_work(multiplications: usize) -> Result<()> {
    let work = UNTIMED_WORK.get().saturating_add(multiplications);
    UNTIMED_WORK.set(if work < BETWEEN_LOOKS { work } else { 0 });
    if work < BETWEEN_LOOKS { Ok(()) } else { check_deadline() }
}
