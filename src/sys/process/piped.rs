//! A user's program that we talk to through its stdin and stdout. No read or write can block past a deadline.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use super::guarded::GuardedChild;
use super::log::ChildLog;
use super::pipes::{self, BufferedPipe};
use crate::error::{AtPath, bail};
use crate::{Error, Result};

/// The environment variables that keep the child's linear algebra on one thread. Each BLAS library has its own.
const THREAD_VARIABLES: [&str; 5] =
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"];
/// The bytes of stderr that an error quotes, and the longest line that is read.
const MAX_QUOTED_BYTES: usize = 4096;
/// How often a wait looks at the deadline, and at whether the child has ended.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct PipedChild {
    /// What error messages call the child.
    name: String,
    process: GuardedChild,
    stdin: PipeWriter,
    /// Held open so that a write to a dead child blocks, and raises no SIGPIPE.
    _stdin_reader: PipeReader,
    stdout: BufferedPipe,
    stderr: BufferedPipe,
    /// The end of what the child has printed to stderr since `begin`.
    stderr_tail: Vec<u8>,
    log: ChildLog,
    deadline: Option<Instant>,
}

impl PipedChild {
    pub fn spawn(name: &str, program: &str, args: &[&str], folder: &Path) -> Result<Self> {
        let program = &locate(program, folder)?;
        let spawn = || -> io::Result<Self> {
            let ((stdin_reader, stdin), (stdout, stdout_writer)) = (io::pipe()?, io::pipe()?);
            let (stderr, stderr_writer) = io::pipe()?;
            pipes::set_nonblocking(&stdin)?;
            let mut command = Command::new(program);
            command.args(args).current_dir(Path::new(".").join(folder)).envs(THREAD_VARIABLES.map(|name| (name, "1")));
            command.stdin(stdin_reader.try_clone()?).stdout(stdout_writer).stderr(stderr_writer);
            Ok(Self {
                name: name.to_owned(),
                stdin,
                _stdin_reader: stdin_reader,
                stdout: BufferedPipe::new(stdout)?,
                stderr: BufferedPipe::new(stderr)?,
                stderr_tail: Vec::new(),
                log: ChildLog::default(),
                deadline: None,
                process: GuardedChild::spawn(command)?,
            })
        };
        spawn().map_err(|cause| Error::invalid(format_args!("`{}` could not be started: {cause}", program.display())))
    }

    /// Starts a piece of work with its own deadline. What the child prints to stderr is logged under `heading`.
    pub fn begin(&mut self, heading: Option<String>, deadline: Option<Instant>) {
        self.deadline = deadline;
        self.stderr_tail.clear();
        self.log.begin(heading);
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.deadline = deadline;
    }

    /// Logs all that the child has printed to stderr so far.
    pub fn flush_log(&mut self) {
        self.read_stderr();
        self.log.flush();
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Writes a request. Returns false if the child wrote to stdout before it had read the whole request.
    pub fn send(&mut self, mut bytes: &[u8]) -> Result<bool> {
        while !bytes.is_empty() {
            match self.stdin.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(_) if !self.stdout.bytes.is_empty() => return Ok(false),
                Err(cause) if pipes::is_transient(&cause) => self.wait(true)?,
                Err(cause) => return Err(self.failure(&format!("could not be written to ({cause})"))),
            }
        }
        Ok(true)
    }

    /// The next line of the child's stdout, without the line end.
    pub fn line(&mut self) -> Result<String> {
        loop {
            let end = self.stdout.bytes.iter().take(MAX_QUOTED_BYTES).position(|&byte| byte == b'\n');
            if let Some(last) = end.or((self.stdout.bytes.len() >= MAX_QUOTED_BYTES).then_some(MAX_QUOTED_BYTES - 1)) {
                return Ok(String::from_utf8_lossy(&self.bytes(last + 1)?).trim_end().to_owned());
            }
            self.wait(false)?;
        }
    }

    /// The next `count` bytes of the child's stdout.
    pub fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.stdout.bytes.len() < count {
            self.wait(false)?;
        }
        Ok(self.stdout.bytes.drain(..count).collect())
    }

    /// An error that says what the child did, and quotes the end of its stderr.
    pub fn failure(&mut self, what: &str) -> Error {
        self.read_stderr();
        match String::from_utf8_lossy(&self.stderr_tail).trim() {
            "" => Error::invalid(format_args!("{} {what}", self.name)),
            stderr => Error::invalid(format_args!("{} {what}\n{stderr}", self.name)),
        }
    }

    /// Passes the child's new stderr on to the log, and keeps the end of it for an error to quote.
    fn read_stderr(&mut self) {
        self.stderr.fill();
        self.log.push(&self.stderr.bytes);
        self.stderr_tail.append(&mut self.stderr.bytes);
        self.stderr_tail.drain(..self.stderr_tail.len().saturating_sub(MAX_QUOTED_BYTES));
    }

    /// Sleeps until a pipe is ready or `POLL_INTERVAL` has passed, and reads what came. Fails once the deadline has
    /// passed, or the child has ended with nothing left to read.
    fn wait(&mut self, to_write: bool) -> Result<()> {
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return Err(Error::Timeout);
        }
        // The exit status is taken before the pipes are read, so that all that the child wrote before it ended is seen.
        let ended = self.process.try_wait().ok().flatten();
        pipes::poll(to_write.then_some(&self.stdin), self.stdout.if_open(), &mut self.stderr, POLL_INTERVAL);
        self.flush_log();
        match (self.stdout.fill(), ended) {
            (0, Some(status)) => Err(self.exit_error(status)),
            _ => Ok(()),
        }
    }

    /// The error for a child that ended while we waited for its answer.
    fn exit_error(&mut self, status: ExitStatus) -> Error {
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
    let is_executable =
        |path: &PathBuf| path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    if program.contains('/') {
        let path = std::path::absolute(folder.join(program)).at(program)?;
        return if is_executable(&path) { Ok(path) } else { bail!("`{}` is not an executable file", path.display()) };
    }
    match std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .map(|dir| dir.join(program))
        .find(is_executable)
    {
        Some(path) => std::path::absolute(path).at(program),
        None => bail!("the program `{program}` is not on PATH: install it, or give its path, such as `./{program}`"),
    }
}
