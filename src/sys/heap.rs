//! The allocator: counting what one estimator allocates, and tuning how the system hands memory out.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// The bytes that this thread has allocated less those that it has freed, and the peak of that number.
    static BYTES: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

/// The system's allocator, with a count of the bytes that each thread holds.
pub struct CountingAllocator;

/// Adds `change` to this thread's count unless the allocation failed, and returns `memory`.
#[inline(always)]
fn count(memory: *mut u8, change: isize) -> *mut u8 {
    if !memory.is_null() {
        BYTES.with(|bytes| {
            let (now, peak) = bytes.get();
            let now = now.wrapping_add(change);
            bytes.set((now, if now > peak { now } else { peak }));
        });
    }
    memory
}

// SAFETY: each call goes to `System` unchanged. `BYTES` has no destructor and allocates nothing.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(unsafe { System.alloc(layout) }, layout.size() as isize)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(unsafe { System.alloc_zeroed(layout) }, layout.size() as isize)
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(unsafe { System.realloc(memory, layout, size) }, size as isize - layout.size() as isize)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        count(memory, -(layout.size() as isize));
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The peak memory of one estimator, apart from the other estimators in the process. Each call of the estimator goes
/// through [`measure`](Self::measure), and the calls may come from different threads.
#[derive(Default)]
pub struct PeakMemory {
    /// The bytes that the calls so far have allocated and not freed.
    live: isize,
    peak: isize,
}

impl PeakMemory {
    pub fn measure<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (before, _) = BYTES.get();
        BYTES.set((before, before));
        let outcome = work();
        let (after, peak) = BYTES.get();
        self.peak = self.peak.max(self.live + (peak - before));
        self.live = (self.live + (after - before)).max(0);
        outcome
    }

    /// The peak in bytes, or `None` in a program that doesn't install [`CountingAllocator`].
    pub fn peak(&self) -> Option<u64> {
        (self.peak > 0).then_some(self.peak as u64)
    }
}

/// Tunes malloc for running trials. Each trial frees its samples, and the next allocates as much again. By default
/// glibc returns that memory to the system in between, which stalls every thread.
pub fn keep_freed_memory() {
    tune_malloc(256, 64, 32);
}

/// Tunes malloc for reading a stream: it keeps enough freed memory for the few chunks that are in flight at once.
pub fn keep_freed_chunks() {
    tune_malloc(48, 1, 32);
}

/// Tunes malloc for reading a video. The decoder is the bottleneck, so keeping more would only raise the peak memory.
pub fn keep_freed_frames() {
    tune_malloc(24, 1, 12);
}

/// Sets three options of glibc's malloc, in megabytes: how much free memory the heap keeps, how much more than needed
/// it grows by, and the size from which an allocation gets its own mapping.
fn tune_malloc(_trim_threshold: i32, _top_pad: i32, _mmap_threshold: i32) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (option, megabytes) in [
        (libc::M_MMAP_THRESHOLD, _mmap_threshold),
        (libc::M_TRIM_THRESHOLD, _trim_threshold),
        (libc::M_TOP_PAD, _top_pad),
    ] {
        // SAFETY: `mallopt` only sets a number inside the allocator.
        unsafe { libc::mallopt(option, megabytes << 20) };
    }
}

/// Asks Linux for huge pages under an allocation of 4 MB or more, which spares most of its page faults and TLB misses.
pub fn advise_huge_pages<A>(_start: *const A, _entries: usize) {
    #[cfg(target_os = "linux")]
    if _entries * size_of::<A>() >= 4 << 20 {
        // The advice covers the whole first page, so that the mapping isn't split and can still grow in place.
        let (start, offset) = (_start.cast::<u8>(), _start.addr() % 4096);
        let bytes = offset + _entries * size_of::<A>();
        // SAFETY: `MADV_HUGEPAGE` changes the contents of no memory, whatever the range.
        unsafe { libc::madvise(start.wrapping_sub(offset).cast_mut().cast(), bytes, libc::MADV_HUGEPAGE) };
    }
}
