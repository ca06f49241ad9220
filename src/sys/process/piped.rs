//! A user's program at the other end of three pipes, on which it can't hang us.

use std::io::{self, ErrorKind, PipeReader, PipeWriter, Read, Write};
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Instant;

use super::guarded::GuardedChild;
use super::log::Output;
use crate::error::{AtPath, bail};
use crate::{Error, Result};

/// Each library that might thread the program's linear algebra has its own variable.
const ONE_THREAD: [&str; 5] =
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"];
/// The bytes of stderr that an error quotes, and the longest line that is read.
const QUOTED: usize = 4096;
const TICK_MS: i32 = 20;

pub(crate) struct PipedChild {
    /// What errors call it.
    name: String,
    process: GuardedChild,
    stdin: PipeWriter,
    /// Held open so that a write to a dead child blocks, and raises no SIGPIPE.
    _stdin_reader: PipeReader,
    stdout: Incoming,
    stderr: Incoming,
    output: Output,
    deadline: Option<Instant>,
}

impl PipedChild {
    pub fn spawn(name: &str, program: &str, args: &[&str], folder: &Path) -> Result<Self> {
        let program = &locate(program, folder)?;
        let spawn = || -> io::Result<Self> {
            let ((stdin_reader, stdin), (stdout, stdout_writer)) = (io::pipe()?, io::pipe()?);
            let (stderr, stderr_writer) = io::pipe()?;
            for fd in [stdin.as_raw_fd(), stdout.as_raw_fd(), stderr.as_raw_fd()] {
                never_block(fd)?;
            }
            let mut command = Command::new(program);
            command.args(args).current_dir(Path::new(".").join(folder)).envs(ONE_THREAD.map(|name| (name, "1")));
            command.stdin(stdin_reader.try_clone()?).stdout(stdout_writer).stderr(stderr_writer);
            let process = GuardedChild::spawn(command)?;
            let (stdout, stderr) = (Incoming::new(stdout), Incoming::new(stderr));
            let (name, output) = (name.to_owned(), Output::default());
            Ok(Self { name, process, stdin, _stdin_reader: stdin_reader, stdout, stderr, output, deadline: None })
        };
        spawn().map_err(|cause| Error::invalid(format_args!("`{}` could not be started: {cause}", program.display())))
    }

    /// Starts a piece of work with its own deadline. What the child prints to stderr is logged under `heading`.
    pub fn begin(&mut self, heading: Option<String>, deadline: Option<Instant>) {
        self.deadline = deadline;
        self.stderr.bytes.clear();
        self.output.begin(heading);
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }

    /// Logs all that it has printed so far.
    pub fn flush_log(&mut self) {
        self.read_stderr();
        self.output.flush();
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Writes a request. Returns false if the child spoke before it had all of it.
    pub fn send(&mut self, mut bytes: &[u8]) -> Result<bool> {
        while !bytes.is_empty() {
            match self.stdin.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(_) if !self.stdout.bytes.is_empty() => return Ok(false),
                Err(cause) if is_transient(&cause) => self.wait(true)?,
                Err(cause) => return Err(self.failure(&format!("could not be written to ({cause})"))),
            }
        }
        Ok(true)
    }

    /// The next line of its stdout, without the line end.
    pub fn line(&mut self) -> Result<String> {
        loop {
            let end = self.stdout.bytes.iter().take(QUOTED).position(|&byte| byte == b'\n');
            if let Some(last) = end.or((self.stdout.bytes.len() >= QUOTED).then_some(QUOTED - 1)) {
                return Ok(String::from_utf8_lossy(&self.bytes(last + 1)?).trim_end().to_owned());
            }
            self.wait(false)?;
        }
    }

    /// The next `count` bytes of its stdout.
    pub fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.stdout.bytes.len() < count {
            self.wait(false)?;
        }
        Ok(self.stdout.bytes.drain(..count).collect())
    }

    /// An error that says what the child did, and quotes the end of its stderr.
    pub fn failure(&mut self, what: &str) -> Error {
        self.read_stderr();
        match String::from_utf8_lossy(&self.stderr.bytes).trim() {
            "" => Error::invalid(format_args!("{} {what}", self.name)),
            stderr => Error::invalid(format_args!("{} {what}\n{stderr}", self.name)),
        }
    }

    /// Passes what is new on to the log, and keeps the end for an error to quote.
    fn read_stderr(&mut self) {
        let before = self.stderr.bytes.len();
        self.stderr.fill();
        self.output.push(&self.stderr.bytes[before..]);
        self.stderr.bytes.drain(..self.stderr.bytes.len().saturating_sub(QUOTED));
    }

    /// Sleeps until a pipe is ready or a tick has passed, and reads what came.
    fn wait(&mut self, to_write: bool) -> Result<()> {
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Error::Timeout);
        }
        // Asked before reading, so that all it wrote before it ended is seen.
        let ended = self.process.try_wait().ok().flatten();
        let watch =
            |wanted: bool, fd: RawFd, events| libc::pollfd { fd: if wanted { fd } else { -1 }, events, revents: 0 };
        let mut pipes = [
            watch(to_write, self.stdin.as_raw_fd(), libc::POLLOUT),
            watch(self.stdout.open, self.stdout.pipe.as_raw_fd(), libc::POLLIN),
            watch(self.stderr.open, self.stderr.pipe.as_raw_fd(), libc::POLLIN),
        ];
        // SAFETY: the array has the length given. An interrupted call is only a short tick.
        unsafe { libc::poll(pipes.as_mut_ptr(), 3, TICK_MS) };
        self.flush_log();
        match (self.stdout.fill(), ended) {
            (0, Some(status)) => Err(self.ended(status)),
            _ => Ok(()),
        }
    }

    fn ended(&mut self, status: ExitStatus) -> Error {
        match String::from_utf8_lossy(&self.stdout.bytes) {
            text if text.is_empty() || text.contains(['\0', char::REPLACEMENT_CHARACTER]) => {
                self.failure(&format!("ended before it had answered ({status})"))
            }
            text => self.failure(&format!("printed {text:?} and ended ({status})")),
        }
    }
}

/// Finds a program as a shell in `folder` would.
pub(crate) fn locate(program: &str, folder: &Path) -> Result<PathBuf> {
    let runs =
        |path: &PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    if program.contains('/') {
        let path = std::path::absolute(folder.join(program)).at(program)?;
        return if runs(&path) { Ok(path) } else { bail!("`{}` is not an executable file", path.display()) };
    }
    match std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).map(|dir| dir.join(program)).find(runs) {
        Some(path) => std::path::absolute(path).at(program),
        None => bail!("the program `{program}` is not on PATH: install it, or give its path, such as `./{program}`"),
    }
}

struct Incoming {
    pipe: PipeReader,
    bytes: Vec<u8>,
    open: bool,
}

impl Incoming {
    fn new(pipe: PipeReader) -> Self {
        Self { pipe, bytes: Vec::new(), open: true }
    }

    /// Reads what is there, up to a bound that keeps a flood from holding us. Returns how much.
    fn fill(&mut self) -> usize {
        let before = self.bytes.len();
        match (&self.pipe).take(1 << 20).read_to_end(&mut self.bytes) {
            Ok(count) => self.open = count > 0,
            Err(cause) => self.open = is_transient(&cause),
        }
        self.bytes.len() - before
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

fn never_block(fd: RawFd) -> io::Result<()> {
    // SAFETY: sets a flag on a descriptor that the caller owns.
    if unsafe { libc::fcntl(fd, libc::F_SETFL, libc::O_NONBLOCK) } < 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}
