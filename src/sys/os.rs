//! Safe wrappers of single libc calls that the standard library doesn't offer.

use std::ffi::{CStr, c_void};
use std::io;
use std::ptr::NonNull;
use std::thread::JoinHandle;
use std::time::Duration;

/// The CPU time that the calling thread has used. Unlike wall time, it doesn't depend on the machine's load.
pub fn thread_cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `clock_gettime` writes only to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Lets a thread run only when no other thread wants the CPU. Does nothing outside Linux.
pub fn set_idle_priority(_thread: &JoinHandle<()>) {
    #[cfg(target_os = "linux")]
    // SAFETY: the handle keeps the thread's id valid, and zero is the only priority that `SCHED_IDLE` has.
    unsafe {
        use std::os::unix::thread::JoinHandleExt;
        libc::pthread_setschedparam(_thread.as_pthread_t(), libc::SCHED_IDLE, &std::mem::zeroed());
    }
}

/// Whether this machine certainly has no process with this id.
pub fn process_is_gone(id: i32) -> bool {
    // SAFETY: `kill` with signal 0 sends nothing, and only checks that the process exists.
    id > 0 && unsafe { libc::kill(id, 0) } != 0 && io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH)
}

/// Ends the process without running the exit handlers of any library, and without flushing any buffer.
pub fn exit_immediately(status: u8) -> ! {
    // SAFETY: `_exit` takes no pointer and doesn't return.
    unsafe { libc::_exit(status.into()) }
}

/// This machine's name, padded with zeros.
pub fn hostname() -> [u8; 256] {
    let mut name = [0; 256];
    // SAFETY: `gethostname` writes at most `name.len()` bytes.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len()) };
    name
}

/// The address of a symbol, if one of the loaded libraries exports it.
pub fn find_symbol(name: &CStr) -> Option<NonNull<c_void>> {
    // SAFETY: `name` ends in a zero byte, and `dlsym` only reads it.
    NonNull::new(unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) })
}

/// The bytes of memory that this machine has.
pub fn physical_memory() -> Option<f64> {
    // SAFETY: `sysconf` only reads settings.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    (pages > 0 && size > 0).then_some(pages as f64 * size as f64)
}

/// A resource that `ulimit` limits, in bytes.
#[derive(Clone, Copy)]
pub enum Ulimit {
    /// `ulimit -v`
    AddressSpace = libc::RLIMIT_AS as isize,
    /// `ulimit -d`
    Data = libc::RLIMIT_DATA as isize,
    /// `ulimit -f`
    #[cfg(test)]
    FileSize = libc::RLIMIT_FSIZE as isize,
}

impl Ulimit {
    /// The soft limit, or `None` if there is no limit.
    pub fn get(self) -> Option<f64> {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `getrlimit` writes only to `limit`.
        let known = unsafe { libc::getrlimit(self as _, &mut limit) } == 0;
        (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
    }

    /// Lowers the soft and the hard limit for the rest of this process's life.
    #[cfg(test)]
    pub fn set(self, bytes: u64) {
        // SAFETY: `setrlimit` only reads its argument.
        assert_eq!(unsafe { libc::setrlimit(self as _, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }) }, 0);
    }
}

/// Kills this process with SIGALRM after `seconds`, unless a later call sets a new time.
#[cfg(test)]
pub fn kill_self_after(seconds: u32) {
    // SAFETY: `alarm` only sets a timer.
    unsafe { libc::alarm(seconds) };
}
