//! Decoding on several threads: as many as rayon's pool has, so that `--jobs` holds.
//!
//! The threads are not the pool's own. A trial waits for its samples on a thread of the pool, and with every such
//! thread in a trial, work that was handed to the pool would wait for ever. Here the caller works too, and needs no
//! help to finish.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

/// A chunk takes a few milliseconds to decode, which is too little to pay for starting more threads.
const MAX_THREADS: usize = 12;

/// The number of helper threads that are running, for all files together.
static HELPER_THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// What `threads` gives on a thread that this module or `read_ahead` has started. Asking rayon there would
    /// start its global pool.
    static INHERITED: Cell<Option<usize>> = const { Cell::new(None) };
}

/// How many threads may work on what this one reads.
pub fn threads() -> usize {
    INHERITED.get().unwrap_or_else(rayon::current_num_threads)
}

/// Sets what `threads` gives on the calling thread, which is new.
pub fn inherit(threads: usize) {
    INHERITED.set(Some(threads));
}

/// The right to run one more thread.
struct ThreadPermit;

impl ThreadPermit {
    fn take() -> Option<Self> {
        let one_more = |helping: usize| (helping + 1 < threads()).then_some(helping + 1);
        HELPER_THREADS.fetch_update(Relaxed, Relaxed, one_more).ok().map(|_| Self)
    }
}

impl Drop for ThreadPermit {
    fn drop(&mut self) {
        HELPER_THREADS.fetch_sub(1, Relaxed);
    }
}

/// The outcome of each task, in their order. A thread takes the next task when it is free.
pub fn map<T: Send, R: Send>(tasks: impl Iterator<Item = T> + Send, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let mut tasks = tasks.fuse();
    let first: Vec<T> = tasks.by_ref().take(2).collect();
    let max_threads = first.len().saturating_add(tasks.size_hint().1.unwrap_or(usize::MAX));
    let max_threads = if first.len() < 2 { 1 } else { max_threads.min(MAX_THREADS) };
    let tasks = Mutex::new(first.into_iter().chain(tasks).enumerate());
    let next = || tasks.lock().unwrap_or_else(PoisonError::into_inner).next();
    let run = || std::iter::from_fn(next).map(|(at, task)| (at, work(task))).collect::<Vec<_>>();
    let mut done = thread::scope(|scope| {
        let start = |permit: ThreadPermit| {
            let help = move || {
                let _held = permit;
                inherit(1);
                run()
            };
            thread::Builder::new().spawn_scoped(scope, help).ok()
        };
        let helpers: Vec<_> = (1..max_threads).map_while(|_| start(ThreadPermit::take()?)).collect();
        let mut done = run();
        done.extend(helpers.into_iter().flat_map(|helper| helper.join().unwrap_or_else(|panic| resume_unwind(panic))));
        done
    });
    done.sort_by_key(|(at, _)| *at);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}

/// An unstable sort, which leaves equal items in the same order on any number of threads.
pub fn sort<T: Send>(items: &mut [T], key: impl Fn(&T) -> u64 + Sync) {
    const LONG: usize = 1 << 16;
    if items.is_sorted_by_key(&key) {
        return;
    }
    let mut parts = vec![items];
    while parts.len() < MAX_THREADS / 2 && parts[0].len() > LONG {
        let halves = map(parts.into_iter(), |part| {
            let (below, _, above) = part.select_nth_unstable_by_key(part.len() / 2, &key);
            [below, above]
        });
        parts = halves.into_flattened();
    }
    map(parts.into_iter(), |part| part.sort_unstable_by_key(&key));
}
