//! A Python process that has loaded one class or function. Between trials it waits in a pool.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::message::Message;
use crate::error::AtPath;
use crate::sys::process::PipedChild;
use crate::{Error, Result};

/// Inside the Python package, this stands for the interpreter that the package is installed in, whatever PATH says.
pub(crate) const DEFAULT_INTERPRETER: &str = "python3";

const BOOTSTRAP: &str = include_str!("bootstrap.py");
/// The name and source of each module of the worker. A module imports only from those before it.
const PACKAGE: [(&str, &str); 7] = [
    ("grassbench_worker", include_str!("grassbench_worker/__init__.py")),
    ("grassbench_worker.pipes", include_str!("grassbench_worker/pipes.py")),
    ("grassbench_worker.inputs", include_str!("grassbench_worker/inputs.py")),
    ("grassbench_worker.loading", include_str!("grassbench_worker/loading.py")),
    ("grassbench_worker.method", include_str!("grassbench_worker/method.py")),
    ("grassbench_worker.functions", include_str!("grassbench_worker/functions.py")),
    ("grassbench_worker.serve", include_str!("grassbench_worker/serve.py")),
];
const IMPORT_TIMEOUT: Duration = Duration::from_secs(120);
/// The most workers that wait in the pool. Each holds an interpreter's memory, so beyond this the oldest is ended.
static MAX_IDLE_WORKERS: LazyLock<usize> =
    LazyLock::new(|| 12 * std::thread::available_parallelism().map_or(1, usize::from));

/// The workers that wait for another trial, the oldest first.
static IDLE_WORKERS: Mutex<Vec<WorkerProcess>> = Mutex::new(Vec::new());

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum CallableKind {
    Class,
    Function,
}

/// A class or a function, and where to run it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PythonCallable {
    kind: CallableKind,
    name: String,
    interpreter: String,
    folder: PathBuf,
}

impl PythonCallable {
    pub fn new(kind: CallableKind, name: &str, interpreter: &str, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(Path::new(".").join(folder)).at(folder)?;
        let interpreter = match super::host::Host::interpreter().and_then(|path| path.to_str()) {
            Some(own) if interpreter == DEFAULT_INTERPRETER => own,
            _ => interpreter,
        };
        Ok(Self { kind, name: name.into(), interpreter: interpreter.into(), folder })
    }

    /// Imports the class or function, and has the worker check the experiment's entry that `request` describes.
    pub fn describe(&self, request: &Message) -> Result<Message> {
        match self.begin(request, None, Some(Instant::now() + IMPORT_TIMEOUT)) {
            Ok((_, reply)) => Ok(reply),
            Err(Error::Timeout) => {
                Err(Error::invalid(format_args!("importing `{}` took over {} s", self.name, IMPORT_TIMEOUT.as_secs())))
            }
            Err(error) => Err(error),
        }
    }

    /// Begins a trial's work with `request`. What the user's code prints is logged under `heading`. With no heading,
    /// the output is held until the worker's next trial.
    pub fn begin(
        &self,
        request: &Message,
        heading: Option<String>,
        deadline: Option<Instant>,
    ) -> Result<(Worker, Message)> {
        loop {
            let mut process = self.take_idle().map_or_else(|| WorkerProcess::start(self, deadline), Ok)?;
            process.child.begin(heading.clone(), deadline);
            let mut worker = Worker { process: Ok(process), files: Vec::new() };
            let reply = worker.ask(request)?;
            // A worker is stale if a file that it has read has changed. A new worker never is, so the loop ends.
            if reply.get("stale") != Some(true) {
                return Ok((worker, reply));
            }
            // Dropping the process here keeps the stale worker out of the pool.
            worker.process = Err(Error::Timeout);
        }
    }

    fn take_idle(&self) -> Option<WorkerProcess> {
        let mut idle = idle();
        let last = idle.iter().rposition(|process| process.target == *self)?;
        Some(idle.remove(last))
    }
}

fn idle() -> MutexGuard<'static, Vec<WorkerProcess>> {
    IDLE_WORKERS.lock().unwrap_or_else(PoisonError::into_inner)
}

struct WorkerProcess {
    target: PythonCallable,
    child: PipedChild,
    /// The user's files that the process has read, with their SHA-256, as it last reported them.
    files: Vec<(PathBuf, String)>,
}

impl WorkerProcess {
    fn start(target: &PythonCallable, deadline: Option<Instant>) -> Result<Self> {
        let kind = if target.kind == CallableKind::Class { "class" } else { "function" };
        // `-u` lets what the code printed survive a crash, and `-B` writes no bytecode beside the user's files.
        let arguments = ["-u", "-B", "-c", BOOTSTRAP, kind, &target.name];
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

/// A worker process that one trial is using. Dropping this returns the process to the pool.
pub(crate) struct Worker {
    /// After a crash or a timeout the process is gone, and every call repeats the error.
    process: Result<WorkerProcess>,
    files: Vec<(PathBuf, String)>,
}

impl Worker {
    /// Sends a request and waits for the reply. An exception in the user's code is an error, but the process lives on.
    pub fn ask(&mut self, request: &Message) -> Result<Message> {
        let process = self.process.as_mut().map_err(|error| error.clone())?;
        let exchanged = process.exchange(request).map(|reply| {
            self.files.clone_from(&process.files);
            match (reply.get::<String>("usage_error"), reply.get::<String>("exception")) {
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

    /// The process's peak resident memory since its trial began. Only Linux reports it.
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
        if idle.len() > *MAX_IDLE_WORKERS {
            idle.remove(0);
        }
    }
}
