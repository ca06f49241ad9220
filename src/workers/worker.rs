//! A Python process that has loaded one class or function. Between trials it waits in a pool.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::message::Message;
use crate::error::AtPath;
use crate::sys::process::PipedChild;
use crate::{Error, Result};

/// Inside the Python package it means the interpreter that the package is installed in, whatever PATH says.
pub(crate) const DEFAULT_INTERPRETER: &str = "python3";

const BOOTSTRAP: &str = include_str!("bootstrap.py");
/// In the order of their imports.
const PACKAGE: [(&str, &str); 7] = [
    ("grassbench_worker", include_str!("grassbench_worker/__init__.py")),
    ("grassbench_worker.pipes", include_str!("grassbench_worker/pipes.py")),
    ("grassbench_worker.inputs", include_str!("grassbench_worker/inputs.py")),
    ("grassbench_worker.loading", include_str!("grassbench_worker/loading.py")),
    ("grassbench_worker.method", include_str!("grassbench_worker/method.py")),
    ("grassbench_worker.functions", include_str!("grassbench_worker/functions.py")),
    ("grassbench_worker.serve", include_str!("grassbench_worker/serve.py")),
];
const IMPORT_LIMIT: Duration = Duration::from_secs(120);
/// Each holds an interpreter's memory, so the ones that have waited longest are ended.
static MOST_IDLE: LazyLock<usize> = LazyLock::new(|| 12 * std::thread::available_parallelism().map_or(1, usize::from));

static IDLE: Mutex<Vec<Process>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sort {
    Class,
    #[cfg(feature = "cli")]
    Function,
}

/// A class or a function, and where to run it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    sort: Sort,
    name: String,
    interpreter: String,
    folder: PathBuf,
}

impl Target {
    pub fn new(sort: Sort, name: &str, interpreter: &str, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(Path::new(".").join(folder)).at(folder)?;
        #[cfg(feature = "cli")]
        let interpreter = match super::host::Host::interpreter().and_then(|path| path.to_str()) {
            Some(own) if interpreter == DEFAULT_INTERPRETER => own,
            _ => interpreter,
        };
        Ok(Self { sort, name: name.into(), interpreter: interpreter.into(), folder })
    }

    /// Loads it, and has the worker check the entry that `request` describes.
    pub fn describe(&self, request: &Message) -> Result<Message> {
        match self.begin(request, None, Some(Instant::now() + IMPORT_LIMIT)) {
            Ok((_, reply)) => Ok(reply),
            Err(Error::Timeout) => {
                Err(Error::invalid(format_args!("importing `{}` took over {} s", self.name, IMPORT_LIMIT.as_secs())))
            }
            Err(error) => Err(error),
        }
    }

    /// Begins a trial's work with `request`. What the code prints is logged under `heading`; with none, that
    /// waits for the worker's next trial.
    pub fn begin(
        &self,
        request: &Message,
        heading: Option<String>,
        deadline: Option<Instant>,
    ) -> Result<(Worker, Message)> {
        loop {
            let mut process = self.take_idle().map_or_else(|| Process::start(self, deadline), Ok)?;
            process.child.begin(heading.clone(), deadline);
            let mut worker = Worker { process: Ok(process), files: Vec::new() };
            let reply = worker.ask(request)?;
            // Only a worker that has served before can be stale, so the loop ends with a new one at the latest.
            if reply.get("stale") != Some(true) {
                return Ok((worker, reply));
            }
            worker.process = Err(Error::Timeout);
        }
    }

    fn take_idle(&self) -> Option<Process> {
        let mut idle = idle();
        let last = idle.iter().rposition(|process| process.target == *self)?;
        Some(idle.remove(last))
    }
}

fn idle() -> MutexGuard<'static, Vec<Process>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Process {
    target: Target,
    child: PipedChild,
    /// As it last reported them.
    files: Vec<(PathBuf, String)>,
}

impl Process {
    fn start(target: &Target, deadline: Option<Instant>) -> Result<Self> {
        let sort = if target.sort == Sort::Class { "class" } else { "function" };
        // Unbuffered, so that what it printed survives a crash; and no bytecode beside the user's files.
        let arguments = ["-u", "-B", "-c", BOOTSTRAP, sort, &target.name];
        let mut child = PipedChild::spawn(&target.name, &target.interpreter, &arguments, &target.folder)?;
        child.begin(None, deadline);
        child.send(format!("{}\n", serde_json::json!(PACKAGE)).as_bytes())?;
        Message::receive(&mut child)?;
        Ok(Self { target: target.clone(), child, files: Vec::new() })
    }

    fn exchange(&mut self, request: &Message) -> Result<Message> {
        request.send(&mut self.child)?;
        let reply = Message::receive(&mut self.child)?;
        self.child.flush_log();
        if let Some(files) = reply.get("files") {
            self.files = files;
        }
        Ok(reply)
    }
}

/// A process on loan to one trial.
pub(crate) struct Worker {
    /// After a crash or a timeout the process is gone, and every call repeats the error.
    process: Result<Process>,
    files: Vec<(PathBuf, String)>,
}

impl Worker {
    pub fn ask(&mut self, request: &Message) -> Result<Message> {
        let process = self.process.as_mut().map_err(|error| error.clone())?;
        let exchanged = process.exchange(request).map(|reply| {
            self.files.clone_from(&process.files);
            match (reply.get::<String>("mistake"), reply.get::<String>("exception")) {
                (Some(text), _) => Err(Error::Invalid(text)),
                (_, Some(text)) => Err(process.child.failure(&format!("failed: {text}"))),
                _ => Ok(reply),
            }
        });
        exchanged.inspect_err(|error| self.process = Err(error.clone()))?
    }

    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.process.iter_mut().for_each(|process| process.child.set_deadline(deadline));
    }

    /// The most memory that the process has held since its trial began, where the system tells.
    pub fn peak_bytes(&self) -> Option<u64> {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.process.as_ref().ok()?.child.id())).ok()?;
        crate::sys::memory::field(&status, "VmHWM:").map(|kilobytes| kilobytes as u64 * 1024)
    }

    /// The user's files that the code has read, modules included, each with its SHA-256 at that time.
    pub fn files_read(&self) -> Vec<(PathBuf, String)> {
        self.files.clone()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let Ok(process) = std::mem::replace(&mut self.process, Err(Error::Timeout)) else { return };
        let mut idle = idle();
        idle.push(process);
        if idle.len() > *MOST_IDLE {
            idle.remove(0);
        }
    }
}
