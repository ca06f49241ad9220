//! Waiting on a child's pipes. Its stderr is drained during every wait, so that a full pipe can't block the child.

use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read};
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::time::Duration;

/// The read end of a pipe, which never blocks, and the bytes that have come through it.
pub struct BufferedPipe {
    pipe: PipeReader,
    open: bool,
    /// The caller removes the bytes that it has used.
    pub bytes: Vec<u8>,
}

impl BufferedPipe {
    pub fn new(pipe: PipeReader) -> io::Result<Self> {
        set_nonblocking(&pipe)?;
        Ok(Self { pipe, open: true, bytes: Vec::new() })
    }

    /// The pipe, until the child has closed its end.
    pub fn if_open(&self) -> Option<&PipeReader> {
        self.open.then_some(&self.pipe)
    }

    /// Appends what is in the pipe to `bytes`, and returns how much that was. It stops at 1 MB, so that a child which
    /// writes without end can't keep the caller here.
    pub fn fill(&mut self) -> usize {
        let before = self.bytes.len();
        match (&self.pipe).take(1 << 20).read_to_end(&mut self.bytes) {
            Ok(count) => self.open = count > 0,
            Err(cause) => self.open = is_transient(&cause),
        }
        self.bytes.len() - before
    }
}

/// Why [`poll`] returned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wakeup {
    /// `stdin` has room, or a read of `stdout` won't block.
    Ready,
    /// The child wrote to `stderr` or closed it, or a signal cut the wait short.
    Stderr,
    Timeout,
}

/// Sleeps until one of the given pipes is ready or `timeout` has passed, and reads what came on `stderr`.
pub fn poll(
    stdin: Option<&PipeWriter>,
    stdout: Option<&PipeReader>,
    stderr: &mut BufferedPipe,
    timeout: Duration,
) -> Wakeup {
    // The system skips a negative descriptor.
    let watch = |fd: Option<RawFd>, events| libc::pollfd { fd: fd.unwrap_or(-1), events, revents: 0 };
    let mut pipes = [
        watch(stdin.map(AsRawFd::as_raw_fd), libc::POLLOUT),
        watch(stdout.map(AsRawFd::as_raw_fd), libc::POLLIN),
        watch(stderr.if_open().map(AsRawFd::as_raw_fd), libc::POLLIN),
    ];
    // SAFETY: `pipes` has the length that is given.
    if unsafe { libc::poll(pipes.as_mut_ptr(), pipes.len() as _, timeout.as_millis() as i32) } == 0 {
        return Wakeup::Timeout;
    }
    let [stdin_ready, stdout_ready, stderr_ready] = pipes.map(|pipe| pipe.revents != 0);
    if stderr_ready {
        stderr.fill();
    }
    if stdin_ready || stdout_ready { Wakeup::Ready } else { Wakeup::Stderr }
}

/// Asks Linux to let a pipe hold 1 MB, so that bulk data needs fewer context switches. A refusal only costs speed.
pub fn enlarge(_pipe: &PipeReader) {
    #[cfg(target_os = "linux")]
    // SAFETY: `fcntl` sets the size of a pipe that is open, and takes no pointer.
    unsafe {
        libc::fcntl(_pipe.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
    }
}

pub(super) fn set_nonblocking(pipe: impl AsFd) -> io::Result<()> {
    // SAFETY: `fcntl` sets a flag of a descriptor that is open, and takes no pointer.
    let status = unsafe { libc::fcntl(pipe.as_fd().as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Whether a read or write that failed with `error` can simply be tried again.
pub(super) fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
