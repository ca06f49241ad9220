//! A child in a process group of its own, whose leader is a watchdog.
//!
//! The watchdog is a shell that waits for its standard input to close, and then kills the group. Only we hold the
//! other end of that pipe, so it closes when we die in any way. Linux's parent-death signal would not do: it fires
//! when the spawning *thread* ends, and it never reaches grandchildren.

use std::io;
use std::ops::{Deref, DerefMut};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

const WATCHDOG: &str = "trap '' HUP INT TERM; read -r line; kill -s KILL 0";

/// A child that is killed, with all that it has started, when this is dropped or this process dies.
///
/// Ctrl-C at a terminal reaches only us, so we can finish a step that needs the child.
pub(crate) struct GuardedChild {
    child: Child,
    _watchdog: Watchdog,
}

impl GuardedChild {
    /// Takes the command, so that our copies of the child's pipes close with it.
    pub(crate) fn spawn(mut command: Command) -> io::Result<Self> {
        let watchdog = Watchdog::start()?;
        let child = command.process_group(watchdog.0.id() as i32).spawn()?;
        Ok(Self { child, _watchdog: watchdog })
    }
}

impl Deref for GuardedChild {
    type Target = Child;

    fn deref(&self) -> &Child {
        &self.child
    }
}

impl DerefMut for GuardedChild {
    fn deref_mut(&mut self) -> &mut Child {
        &mut self.child
    }
}

impl Drop for GuardedChild {
    fn drop(&mut self) {
        // `kill` and `wait` fail only for a process that is already gone.
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

struct Watchdog(Child);

impl Watchdog {
    fn start() -> io::Result<Self> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WATCHDOG]).process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        // The error's kind is not `NotFound`, which callers take to mean that their own program is missing.
        shell.spawn().map(Self).map_err(|cause| io::Error::other(format!("/bin/sh: {cause}")))
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // `wait` first closes the watchdog's standard input, upon which it kills the group.
        self.0.wait().ok();
    }
}
