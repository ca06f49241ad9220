//! Catches Ctrl-C (SIGINT), and SIGTERM, with which a cluster's scheduler announces the end of a job.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

static LAST_SIGNAL: AtomicI32 = AtomicI32::new(libc::SIGINT);
static HANDLER: OnceLock<SignalHandler> = OnceLock::new();

struct SignalHandler {
    on_signal: fn() -> bool,
    /// Opened in advance, because opening a file allocates, which a signal handler must not do.
    dev_null: Option<File>,
}

/// Calls `on_signal` at each SIGINT or SIGTERM. A process has one such function: that of its first call of `catch`.
///
/// `on_signal` runs inside a signal handler, so it may only use atomics. If it returns true, the program is going to
/// stop by itself, and standard input is ended so that no read keeps it waiting. If it returns false, the signal
/// kills the process as usual.
pub fn catch(on_signal: fn() -> bool) {
    HANDLER.get_or_init(|| SignalHandler { on_signal, dev_null: File::open("/dev/null").ok() });
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // SAFETY: `handle` uses only atomics and the calls that POSIX allows in a signal handler.
        unsafe { libc::signal(signal, handle as extern "C" fn(c_int) as libc::sighandler_t) };
    }
}

/// The number of the last signal that was caught, or that of SIGINT if none was. Shells expect the exit status 128
/// plus this number.
pub fn last() -> i32 {
    LAST_SIGNAL.load(SeqCst)
}

extern "C" fn handle(signal: c_int) {
    LAST_SIGNAL.store(signal, SeqCst);
    match HANDLER.get() {
        Some(SignalHandler { on_signal, dev_null }) if on_signal() => {
            if let Some(dev_null) = dev_null {
                // A read that waits on standard input restarts after this handler, and then finds the end of the file.
                // SAFETY: `dup2` is async-signal-safe, and standard input stays an open descriptor.
                unsafe { libc::dup2(dev_null.as_raw_fd(), libc::STDIN_FILENO) };
            }
        }
        // SAFETY: `signal` and `raise` are async-signal-safe.
        _ => unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        },
    }
}
