//! The time and the threads that the work on this thread may use.
//!
//! They are granted around each call to an estimator. So every kernel under it can stop at the deadline, and no
//! method's state holds anything but what it has learnt.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use crate::interrupt::Interrupt;
use crate::{Error, Result};

/// The multiplications between two readings of the clock by [`count_work`]: under a millisecond.
const WORK_BETWEEN_CHECKS: usize = 1 << 20;

#[derive(Clone, Copy)]
pub struct Resources {
    pub deadline: Option<Instant>,
    /// Whether rayon's threads may help.
    pub parallel: bool,
}

thread_local! {
    static GRANTED: Cell<Resources> = const { Cell::new(Resources { deadline: None, parallel: false }) };
    static UNTIMED_WORK: Cell<usize> = const { Cell::new(0) };
    static INTERRUPT: RefCell<Option<Arc<Interrupt>>> = const { RefCell::new(None) };
}

/// Makes [`check_deadline`] on this thread fail once `interrupt` is requested.
pub fn watch_interrupt(interrupt: Arc<Interrupt>) {
    INTERRUPT.set(Some(interrupt));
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

/// Moves work that calls [`share_out`] many times onto one of rayon's threads. That thread does some of the parts
/// itself, where a thread outside the pool would sleep, and have to be woken after each call.
pub fn among_threads<T: Send>(worth: bool, work: impl FnOnce() -> T + Send) -> T {
    let resources = Resources::granted();
    if resources.parallel && worth { rayon::scope(|_| resources.grant(work)) } else { work() }
}

/// Restores the earlier resources when it is dropped, and so also after a panic.
struct Restore(Resources);

impl Drop for Restore {
    fn drop(&mut self) {
        GRANTED.set(self.0);
    }
}

/// Fails with [`Error::Timeout`] once the deadline has passed, and with [`Error::Interrupted`] after an interrupt.
pub fn check_deadline() -> Result<()> {
    match GRANTED.get().deadline {
        Some(deadline) if Instant::now() > deadline => Err(Error::Timeout),
        _ => INTERRUPT.with_borrow(|interrupt| interrupt.as_deref().map_or(Ok(()), Interrupt::check)),
    }
}

/// [`check_deadline`] for loops whose steps may be shorter than a reading of the clock.
#[inline]
pub fn count_work(multiplications: usize) -> Result<()> {
    let work = UNTIMED_WORK.get().saturating_add(multiplications);
    UNTIMED_WORK.set(if work < WORK_BETWEEN_CHECKS { work } else { 0 });
    if work < WORK_BETWEEN_CHECKS { Ok(()) } else { check_deadline() }
}
